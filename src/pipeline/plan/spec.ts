// What the command line or the library's caller asks for. It is plain data that can be cloned and
// compared. Only a user's own filter or sink is a reference.
//
// For example, `tee --to a.gz --strip-ansi -n -z` has two outputs. The second is:
//
//   { name: 'a.gz', target: { kind: 'file', path: 'a.gz' }, streams: ['stdin'], compression: {},
//     stages: [{ kind: 'strip-ansi', when: 'always' }, { kind: 'labels', labels: [...] }] }
//
// `checkOutputSpec` in rules.ts turns such an `OutputSpec` into an `OutputPlan`.
import type { Compression } from '../../codecs/formats';
import type { Multiline } from '../../search/records';
import type { FilterSpec } from '../../filters/table';
import type { Label } from '../../formats/labels/label-text';
import { formatRow, isFormat } from '../../formats/table';
import type { FormatSpec } from '../../formats/table';
import type { CallerSink } from '../../sinks/destinations/caller-sink';
import type { SocketAddress } from '../../sinks/destinations/socket-sink';
import type { BufferMode } from '../../sinks/layers/stack';
import type { Retention, Rotation } from '../../sinks/logs/log-settings';
import type { Environment } from '../../system/processes/process-rules';
import type { ColorChoice } from '../../system/terminals/color';
import type { TerminalSize } from '../../system/terminals/terminals';
import type { Period } from '../../system/zones/periods';
import type { StreamName } from '../../text/events';
import type { ViewSettings } from '../short-view';

/** One thing that is done to an output's text: a filter, a short view or a format. */
export type Stage = FilterSpec | ({ readonly kind: 'view' } & ViewSettings) | FormatSpec;

export type Target =
  | { readonly kind: 'console' | 'descriptor'; readonly fd: number }
  | { readonly kind: 'file'; readonly path: string; readonly isOperand?: boolean }
  | { readonly kind: 'socket'; readonly address: SocketAddress }
  | { readonly kind: 'command'; readonly command: string; readonly env?: Environment }
  | { readonly kind: 'caller'; readonly sink: CallerSink };

/** The options of one output. The library's are named the same, and the flags alike. */
export interface OutputOptions {
  append: boolean;
  /** Whether the missing folders of a file are created. */
  mkdir: boolean;
  /** Whether the time codes in a file's name are expanded. */
  dated: boolean;
  utc: boolean;
  rotateSize: number;
  rotateEvery: number | Period;
  keep: number;
  keepSize: number;
  keepAge: number;
  tlsCert: string;
  tlsKey: string;
  /** The most bytes of one line that a step may hold. */
  maxLine: number;
  /** `auto` means line buffering for a terminal, and full buffering for anything else. */
  buffer: BufferMode | 'auto';
  /** How many milliseconds a buffer, a compressor or the renderer may hold bytes back. */
  flushInterval: number;
  /** The output never holds up or fails the run, and this many bytes may queue for it. */
  bestEffort: number;
  /** Whether it is written only if the command fails. */
  onFailure: boolean;
  /** With no format, the suffix of the file's name chooses one. */
  compression: Partial<Compression>;
}

export interface OutputSpec extends Readonly<Partial<OutputOptions>> {
  /** The name of the output in messages. */
  readonly name: string;
  readonly target: Target;
  /** The input streams that it receives. */
  readonly streams: readonly StreamName[];
  /** In the order in which they run. */
  readonly stages: readonly Stage[];
}

/** An output that has passed the rules, with its defaults filled in and its name expanded. */
export interface OutputPlan
  extends
    Pick<
      OutputSpec,
      'name' | 'target' | 'streams' | 'stages' | 'flushInterval' | 'bestEffort' | 'onFailure'
    >,
    Readonly<Pick<OutputOptions, 'append' | 'mkdir' | 'dated' | 'maxLine' | 'buffer'>> {
  readonly compression: Compression | undefined;
  readonly rotation: Rotation | undefined;
  readonly retention: Retention | undefined;
  /** Whether it is one of the two descriptors of a console, which share their numbers and view. */
  readonly isHalfOfConsole?: boolean;
}

/** What the outputs of one run have in common. */
export interface InputSettings {
  /** The streams that are read: stdin for `tee` and `cat`, and the command's for `run`. */
  readonly streams?: readonly StreamName[];
  /** The input's encoding, or `binary`. If it is not set, only a byte-order mark selects one. */
  readonly fromEncoding?: string | undefined;
  /** When labels are coloured. */
  readonly color?: ColorChoice;
  /** The screen size for rendering, and for a command's terminals. */
  readonly screenSize?: TerminalSize | undefined;
  /** Whether several FILEs take turns, as they do when they are followed or merged by time. */
  readonly interleavesFiles?: boolean;
  /** Whether one chunk of the input may hold lines of several files. */
  readonly mergesFiles?: boolean;
  /** Whether those runs of lines have times of their own. */
  readonly logTime?: boolean | undefined;
  /** Whether the input may have gaps already, as that from the library's inlets may. */
  readonly takesGaps?: boolean;
}

/** All that a command line asks of the pipeline. */
export interface Plan extends InputSettings {
  readonly streams: readonly StreamName[];
  readonly outputs: readonly OutputPlan[];
  /** Whether compressed input is detected and decompressed. */
  readonly decompress: boolean;
  /** What the failure of one output means for the run. */
  readonly outputError: OutputErrorMode;
  /** Whether a closed pipe is noticed while there is nothing to write, in every mode. */
  readonly watchesReaders?: boolean | undefined;
  /** Whether a progress bar is shown, if stderr is a terminal. */
  readonly progress: boolean;
  /** Whether byte and line counts are reported at the end. */
  readonly stats: boolean;
}

/** GNU tee's modes; `sigpipe` is the one in force when none is given. */
export type OutputErrorMode = 'sigpipe' | 'warn' | 'warn-nopipe' | 'exit' | 'exit-nopipe';

export const DEFAULT_MAX_LINE = 64 * 1024 * 1024;

export const DEFAULT_BEST_EFFORT_BYTES = 8 * 1024 * 1024;

let ownFilterCount = 0;

/** Returns a string that is equal for equal parts of a spec. No two own filters are equal. */
export function keyOf(part: unknown): string {
  return JSON.stringify(part, (name, value: unknown) => {
    if (name === 'filter') return ownFilterCount++;
    return value instanceof RegExp ? String(value) : value;
  });
}

/** A user's own `chunk` filter works on raw bytes, so the input need not be decoded for it. */
export function readsText(stage: Stage): boolean {
  return !(stage.kind === 'own' && 'chunk' in stage.filter);
}

export function hasTextFilter({ stages }: Pick<OutputSpec, 'stages'>): boolean {
  return stages.some(readsText);
}

export function hasStage({ stages }: Pick<OutputSpec, 'stages'>, kind: Stage['kind']): boolean {
  return stages.some((stage) => stage.kind === kind);
}

/** Whether each line becomes a record that tells its stream, and so has to wait for its end. */
export function isRecordFormat(stage: { kind: string }): boolean {
  return isFormat(stage) && formatRow(stage).wholeLines;
}

export function labelsOf(stages: readonly { kind: string; labels?: readonly Label[] }[]): Label[] {
  return stages.flatMap(({ labels }) => labels ?? []);
}

export function multilineOf(stage: {
  kind: string;
  multiline?: Multiline | undefined;
}): Multiline | undefined {
  return stage.multiline;
}

/** The patterns of `--match`. */
export function matchPatternsOf(stages: readonly { kind: string }[]): RegExp[] {
  return (stages as readonly Stage[]).flatMap((stage) =>
    stage.kind === 'select' && stage.action === 'keep' ? stage.patterns : [],
  );
}

export function secretsIn(
  stages: readonly { kind: string; secrets?: readonly string[] }[],
): string[] {
  return stages.flatMap(({ secrets }) => secrets ?? []);
}

export function countsOctets({ stages }: Pick<OutputSpec, 'stages'>): boolean {
  return stages.some((stage) => stage.kind === 'syslog' && stage.octetCounting);
}

/** The encoding that is written, if one was asked for. */
export function encodingOf({ stages }: Pick<OutputSpec, 'stages'>): string | undefined {
  return stages.findLast((stage) => stage.kind === 'encode')?.encoding;
}

/** Whether any step may run in WebAssembly. If so, input is read straight into its memory. */
export function usesKernels({ outputs }: Plan): boolean {
  return outputs.some(hasTextFilter);
}
