// What the options have said so far. compile.ts turns these into a plan.
import type { Compression } from '../../codecs/formats';
import type { FilterStep } from '../../filters/filter';
import type { Numbering } from '../../filters/label/label-text';
import type { OutputErrorMode } from '../../pipeline/plan/plan';
import type { BufferMode } from '../../sinks/layers/stack';
import type { ColorChoice } from '../../system/terminals/color';
import type { TerminalSize } from '../../system/terminals/terminals';
import type { PtyMode } from '../../wrap/terminal/choose-terminals';
import type { Buffering } from '../../wrap/unbuffering';

type Editable<Settings> = { -readonly [Name in keyof Settings]?: Settings[Name] };

export type LabelKind = 'number' | 'prefix' | 'timestamp' | 'elapsed' | 'delta' | 'tag';

/** Called once every option has been read, since a later one may adjust the step. */
type StepMaker = (output: OutputDraft, process: ProcessDraft) => FilterStep;

export interface OutputDraft {
  /** In the order typed. A later option with the same key takes the earlier one's place. */
  readonly clean: Map<string | symbol, StepMaker>;
  readonly matches: RegExp[];
  /** Each is the patterns of `--exclude` options with no other step between them. */
  readonly exclusions: { readonly key: symbol; readonly patterns: RegExp[] }[];
  ignoreCase?: boolean;
  context?: number;
  /** In the order typed, each with its text or format. */
  readonly labels: Map<LabelKind, string | undefined>;
  readonly numbering: Editable<Numbering>;
  utc?: boolean;
  json?: boolean;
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
  rotateEvery?: number;
  keep?: number;
  stream?: 'stdout' | 'stderr';
}

export interface ProcessDraft {
  readonly buffering: Editable<Buffering>;
  quiet?: boolean;
  ignoreInterrupts?: boolean;
  outputError?: OutputErrorMode;
  color?: ColorChoice;
  screenSize?: TerminalSize;
  fromEncoding?: string;
  decompress?: boolean;
  rotated?: boolean;
  follow?: boolean;
  last?: number;
  raw?: boolean;
  progress?: boolean;
  stats?: boolean;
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
  return { clean: new Map(), matches: [], exclusions: [], labels: new Map(), numbering: {} };
}
