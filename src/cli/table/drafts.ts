// A draft collects the settings of the options that have been applied so far. There is one for each
// output, and one for the process. `compile.ts` copies their fields into the plan by name.
import type { Multiline } from '../../search/records';
import type { Label, Numbering } from '../../formats/labels/label-text';
import { FORMAT_KINDS } from '../../formats/table';
import type { FormatSpec } from '../../formats/table';
import type { OutputErrorMode, OutputOptions, Stage } from '../../pipeline/plan/spec';
import { ignoringCase } from '../../search/user-patterns';
import type { ColorChoice } from '../../system/terminals/color';
import type { TerminalSize } from '../../system/terminals/terminals';
import type { PtyMode } from '../../wrap/terminal/choose-terminals';
import type { Buffering } from '../../wrap/wrapping';

type Editable<Settings> = { -readonly [Name in keyof Settings]?: Settings[Name] };

/** It is called once every option has been read, since a later option may adjust the stage. */
type StageMaker = (output: OutputDraft, process: ProcessDraft) => Stage;

export interface OutputDraft {
  /** The options that go into the spec as they are. */
  readonly options: Partial<OutputOptions>;
  /** The cleaning stages, in the order typed. A later option with the same key replaces one. */
  readonly clean: Map<string | symbol, StageMaker>;
  readonly matches: RegExp[];
  /** The patterns of `--exclude`. Those with no other stage between them form one group. */
  readonly exclusions: { readonly key: symbol; readonly patterns: RegExp[] }[];
  readonly selecting: { ignoreCase?: boolean; context?: number; before?: number; after?: number };
  multiline?: Pick<Multiline, 'start'>;
  readonly view: { head?: number; tail?: number; readonly marks: RegExp[] };
  /** The labels, in the order typed. Like the stages, they are made once every option is read. */
  readonly labels: Map<Label['kind'], (output: OutputDraft) => Label>;
  readonly numbering: Editable<Numbering>;
  /** The formats, other than labels. They run in the order of their table. */
  readonly formats: Map<FormatSpec['kind'], StageMaker>;
  octetCounting?: boolean;
  toEncoding?: string;
  stream?: 'stdout' | 'stderr';
}

export interface ProcessDraft {
  readonly buffering: Editable<Buffering>;
  quiet?: boolean;
  ignoreInterrupts?: boolean;
  outputError: OutputErrorMode;
  color: ColorChoice;
  screenSize?: TerminalSize;
  fromEncoding?: string;
  decompress: boolean;
  rotated?: boolean;
  follow?: boolean;
  waitsForFiles?: boolean;
  last?: number;
  /** Whether lines' times are read. `time-options.ts` reads the values, since they need the zone. */
  readsTimes?: boolean;
  byTime?: boolean;
  logTime?: boolean;
  raw?: boolean;
  progress: boolean;
  stats: boolean;
  keepBuffering?: boolean;
  pty?: PtyMode;
  shell?: boolean;
  merge?: boolean;
  timeout?: number;
  idleTimeout?: number;
  timeoutSignal?: NodeJS.Signals;
  signalDescendants?: boolean;
  killAfter?: number;
  linger?: number;
  json?: boolean;
}

export function emptyOutputDraft(): OutputDraft {
  return {
    options: {},
    clean: new Map(),
    matches: [],
    exclusions: [],
    selecting: {},
    view: { marks: [] },
    labels: new Map(),
    numbering: {},
    formats: new Map(),
  };
}

export function emptyProcessDraft(): ProcessDraft {
  return {
    buffering: {},
    outputError: 'sigpipe',
    color: 'auto',
    decompress: false,
    progress: false,
    stats: false,
  };
}

/** Whatever the order of the options, an output is cleaned, shortened, labelled and encoded. */
export function stagesOf(draft: OutputDraft, process: ProcessDraft): Stage[] {
  const { clean, view, formats, toEncoding } = draft;
  const stages = [...clean.values()].map((make) => make(draft, process));
  if ((view.head ?? view.tail) !== undefined || (formats.has('html') && view.marks.length > 0)) {
    stages.push({ kind: 'view', ...view, marks: withCase(view.marks, draft) });
  }
  // A format may take the labels for itself, so the formats are made first.
  const formatStages = FORMAT_KINDS.flatMap((kind) => formats.get(kind)?.(draft, process) ?? []);
  const labels = labelsIn(draft);
  if (labels.length > 0) stages.push({ kind: 'labels', labels });
  stages.push(...formatStages);
  if (toEncoding) stages.push({ kind: 'encode', encoding: toEncoding });
  return stages;
}

export function labelsIn(draft: OutputDraft): Label[] {
  return [...draft.labels.values()].map((make) => make(draft));
}

/** Removes the labels from the text, for a format that has fields in their place. */
export function takeLabels(draft: OutputDraft): Label[] {
  const labels = labelsIn(draft);
  draft.labels.clear();
  return labels;
}

export function withCase(
  patterns: readonly RegExp[],
  { selecting }: OutputDraft,
): readonly RegExp[] {
  return selecting.ignoreCase ? patterns.map(ignoringCase) : patterns;
}

export function multilineIn({ multiline, options }: OutputDraft): Multiline | undefined {
  return multiline && { ...multiline, flushInterval: options.flushInterval };
}
