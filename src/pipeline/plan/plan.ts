import type { Compression } from '../../codecs/formats';
import type { StreamName } from '../../filters/filter';
import type { LineTally } from '../../filters/label/label-text';
import type { Multiline } from '../../filters/records/settings';
import type { Retention, Rotation } from '../../sinks/logs/log-settings';
import type { SocketAddress } from '../../sinks/destinations/socket-sink';
import type { BufferMode } from '../../sinks/layers/stack';
import type { OnError, Sink } from '../../sinks/sink';
import type { ColorChoice } from '../../system/terminals/color';
import type { TerminalSize } from '../../system/terminals/terminals';
import type { Stage } from './stages';

/** All that a command line asks for, checked and with its defaults. It holds no state. */
export interface Plan {
  /** The streams that are read: stdin for `tee` and `cat`, and the command's for `run`. */
  readonly streams: readonly StreamName[];
  readonly outputs: readonly OutputPlan[];
  /** The input's encoding, or `binary`. If it is not set, only a byte-order mark selects one. */
  readonly fromEncoding?: string | undefined;
  /** Whether compressed input is detected and decompressed. */
  readonly decompress: boolean;
  /** What the failure of one output means for the run. */
  readonly outputError: OutputErrorMode;
  /** Whether a closed pipe is noticed while there is nothing to write, in every mode. */
  readonly watchesReaders?: boolean | undefined;
  /** Whether a chunk of the input may hold lines of several files. */
  readonly mergesFiles?: boolean | undefined;
  /** Whether several FILEs take turns, as they do when they are followed or merged by time. */
  readonly interleavesFiles?: boolean | undefined;
  /** When labels are coloured. */
  readonly color: ColorChoice;
  /** The screen size for rendering, and for a command's terminals. */
  readonly screenSize?: TerminalSize | undefined;
  /** Whether a progress bar is shown, if stderr is a terminal. */
  readonly progress: boolean;
  /** Whether byte and line counts are reported at the end. */
  readonly stats: boolean;
}

/** GNU tee's modes; `sigpipe` is the one in force when none is given. */
export type OutputErrorMode = 'sigpipe' | 'warn' | 'warn-nopipe' | 'exit' | 'exit-nopipe';

export type Target =
  | { readonly kind: 'console' | 'descriptor'; readonly fd: number }
  | { readonly kind: 'file'; readonly path: string; readonly isOperand?: boolean }
  | { readonly kind: 'socket'; readonly address: SocketAddress }
  | { readonly kind: 'command'; readonly command: string }
  /** This is a sink that the library's caller supplied. */
  | { readonly kind: 'caller'; readonly open: (onError: OnError) => Sink };

export interface OutputPlan {
  /** The name of the output in messages. */
  readonly name: string;
  readonly target: Target;
  /** The input streams that it receives. */
  readonly streams: readonly StreamName[];
  readonly append: boolean;
  /** Whether the missing folders of a file are created. */
  readonly mkdir?: boolean | undefined;
  /** The most bytes of one line that a filter may hold. */
  readonly maxLine: number;
  /** The filters, in the order in which they run. */
  readonly stages: readonly Stage[];
  /** How those filters group lines into records, which a merge of files must not split. */
  readonly multiline?: Multiline | undefined;
  readonly compression?: Compression | undefined;
  /** `auto` means line buffering for a terminal, and full buffering for anything else. */
  readonly buffer: BufferMode | 'auto';
  /** How many milliseconds a buffer, a compressor or the renderer may hold bytes back. */
  readonly flushInterval?: number | undefined;
  readonly rotation?: Rotation | undefined;
  readonly retention?: Retention | undefined;
  /** Whether the file's name was made from time codes. */
  readonly isDated?: boolean | undefined;
  /** If set, the output never holds up or fails the run, and this many bytes may queue for it. */
  readonly bestEffort?: number | undefined;
  /** Whether it is written only if the command fails. */
  readonly onFailure?: boolean | undefined;
  /**
   * The line count and last time for labels, which stdout and stderr share if they are two outputs.
   */
  readonly tally?: LineTally;
}

export const DEFAULT_MAX_LINE = 64 * 1024 * 1024;

export const DEFAULT_BEST_EFFORT_BYTES = 8 * 1024 * 1024;

/** Whether any filter runs in WebAssembly, in which case input is read straight into its memory. */
export function usesKernels({ outputs }: Plan): boolean {
  return outputs
    .flatMap(({ stages }) => stages)
    .some((stage) => (stage.kind === 'step' ? stage.step.usesKernels : stage.kind !== 'encode'));
}
