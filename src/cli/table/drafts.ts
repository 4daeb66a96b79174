// A draft collects the settings of the options that have been applied so far. There is one for each
// output, and one for the process. `compile.ts` copies their fields into the plan by name.
import { compressionOf, formatOfSuffix } from '../../codecs/formats';
import type { Compression } from '../../codecs/formats';
import { ignoringCase } from '../../filters/clean/patterns';
import type { FilterStep } from '../../filters/filter';
import type { Label, Numbering } from '../../filters/label/label-text';
import type { Multiline } from '../../filters/records/settings';
import type { OutputRequest } from '../../pipeline/plan/describe-output';
import type { OutputErrorMode, Target } from '../../pipeline/plan/plan';
import type { Stage } from '../../pipeline/plan/stages';
import { isTlsTarget, withClientCertificate } from '../../pipeline/plan/targets';
import type { BufferMode } from '../../sinks/layers/stack';
import { UsageError } from '../../system/errors';
import type { ColorChoice } from '../../system/terminals/color';
import type { TerminalSize } from '../../system/terminals/terminals';
import type { PtyMode } from '../../wrap/terminal/choose-terminals';
import type { Buffering } from '../../wrap/unbuffering';

type Editable<Settings> = { -readonly [Name in keyof Settings]?: Settings[Name] };

/** It is called once every option has been read, since a later option may adjust the step. */
type StepMaker = (output: OutputDraft, process: ProcessDraft) => FilterStep;

export interface OutputDraft {
  /** The cleaning steps, in the order typed. A later option with the same key replaces the step. */
  readonly clean: Map<string | symbol, StepMaker>;
  readonly matches: RegExp[];
  /** The patterns of `--exclude`. Those with no other step between them form one group. */
  readonly exclusions: { readonly key: symbol; readonly patterns: RegExp[] }[];
  ignoreCase?: boolean;
  context?: number;
  before?: number;
  after?: number;
  multiline?: Pick<Multiline, 'start'>;
  head?: number;
  tail?: number;
  readonly marks: RegExp[];
  /** The labels, in the order typed. Like the steps, they are made once every option is read. */
  readonly labels: Map<Label['kind'], (output: OutputDraft) => Label>;
  prefix?: string;
  readonly numbering: Editable<Numbering>;
  utc?: boolean;
  json?: { merges: boolean };
  syslog?: { tag: string | undefined };
  html?: boolean;
  toEncoding?: string;
  compression?: Compression | 'by suffix';
  buffer?: BufferMode | 'auto';
  flushInterval?: number;
  maxLine?: number;
  append?: boolean;
  mkdir?: boolean;
  dated?: boolean;
  bestEffort?: number;
  onFailure?: boolean;
  rotateSize?: number;
  rotateEvery?: OutputRequest['rotateEvery'];
  keep?: number;
  keepSize?: number;
  keepAge?: number;
  tlsCert?: string;
  tlsKey?: string;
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
  raw?: boolean;
  progress: boolean;
  stats: boolean;
  keepBuffering?: boolean;
  pty?: PtyMode;
  shell?: boolean;
  merge?: boolean;
  timeout?: number;
  idleTimeout?: number;
  killAfter?: number;
  linger?: number;
  json?: boolean;
}

export function emptyOutputDraft(): OutputDraft {
  return {
    clean: new Map(),
    matches: [],
    exclusions: [],
    marks: [],
    labels: new Map(),
    numbering: {},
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
  const { clean, json, labels, numbering, prefix, syslog, toEncoding } = draft;
  const multiline = multilineOf(draft);
  const stages: Stage[] = [];
  for (const make of clean.values()) stages.push({ kind: 'step', step: make(draft, process) });
  const { head, tail } = draft;
  const marks = draft.ignoreCase ? draft.marks.map(ignoringCase) : draft.marks;
  if ((head ?? tail) !== undefined || (draft.html && marks.length > 0)) {
    stages.push({ kind: 'view', settings: { head, tail, marks } });
  }
  const withFile = labels.has('filename');
  const settings = { firstLine: numbering.start ?? 1, prefix, withFile, multiline };
  if (json) stages.push({ kind: 'json', settings: { ...settings, ...json } });
  else for (const make of labels.values()) stages.push({ kind: 'label', label: make(draft) });
  if (syslog) stages.push({ kind: 'syslog', settings: { ...syslog, multiline } });
  if (draft.html) stages.push({ kind: 'html' });
  if (toEncoding) stages.push({ kind: 'encode', encoding: toEncoding });
  return stages;
}

export function multilineOf({ multiline, flushInterval }: OutputDraft): Multiline | undefined {
  return multiline && { ...multiline, flushInterval };
}

export function compressionFor(draft: OutputDraft, target: Target): Compression | undefined {
  if (draft.compression !== 'by suffix') return draft.compression;
  return compressionOf((target.kind === 'file' && formatOfSuffix(target.path)) || 'gzip');
}

export function targetFor({ tlsCert: cert, tlsKey: key }: OutputDraft, target: Target): Target {
  if (cert !== undefined) return withClientCertificate(target, { cert, key });
  // The rule in the option's row is also met by another output's certificate.
  if (key !== undefined && isTlsTarget(target)) throw new UsageError('--tls-key: needs --tls-cert');
  return target;
}
