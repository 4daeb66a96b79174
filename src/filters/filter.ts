// A filter turns one stream of bytes into another, and does no I/O. A `FilterStep` describes a
// filter and its settings. The pipeline reads its flags to decide where it goes and what it needs,
// then calls `create` once for each stream that passes through it.
//
// For example, `stripAnsi()` returns a step. Its filter is given `a ESC [ 3` and yields "a". It is
// then given `1 m b` and yields "b", because it remembers that it was inside a sequence.
import type { Moment } from '../system/clock';
import type { TerminalSize } from '../system/terminals/terminals';

export const LF = 0x0a;
export const CR = 0x0d;

export type StreamName = 'stdin' | 'stdout' | 'stderr';

/** Where a chunk came from, and when. */
export interface Origin {
  readonly stream: StreamName;
  /** The time of each line in the chunk. Unless a filter sets it, it is when the line began. */
  readonly time: Moment;
  /** When the chunk itself arrived, if it continues a line. `arrivalOf` gives it for any chunk. */
  readonly arrival?: Moment;
  /**
   * If the chunk continues a line, this is when text or an erasure last arrived for that line. The
   * newline does not change it, so it is still right after a filter that waits for newlines.
   */
  readonly lastDrawn?: Moment;
  /** The size that the command's terminal had when the chunk was written to it. */
  readonly screen?: TerminalSize | undefined;
  /** The file that the chunk was read from, if the input is made of files. */
  readonly file?: FileOrigin | undefined;
  /** The parts of the chunk, if it holds merged files and an output tells them apart. */
  readonly runs?: readonly FileRun[] | undefined;
  /** The chunk's lines get no label, but still count as lines. The chunk starts at a line's start. */
  readonly isUnlabelled?: boolean | undefined;
  /** The lines that `--head` and `--tail` left out just before the chunk. */
  readonly omitted?: Omission | undefined;
  /** The chunk is the line that stands for `omitted`. It has no label, and does not count itself. */
  readonly isGap?: boolean | undefined;
  /** The chunk is a newline that was put into its stream's line, so that another could be written. */
  readonly breaksLine?: boolean | undefined;
}

/** Lines that were left out. The parts of a chunk have the same object, so it is counted once. */
export interface Omission {
  /** The number of the first of them, counted from 1. */
  readonly first: number;
  readonly count: number;
  /** How many of them were empty. It is 0 unless a label leaves empty lines unnumbered. */
  readonly empty: number;
  /** When the last of them began. */
  readonly lastTime: Moment;
}

/** Consecutive lines of one file, which end at this offset in their chunk. */
export interface FileRun {
  readonly end: number;
  readonly file: FileOrigin;
}

/** One of several files that make up the input. Its chunks all have the same object. */
export interface FileOrigin {
  readonly name: string;
  /** The FILE as it was typed. A log and its rotated pieces have the same object. */
  readonly operand: { readonly path: string };
  /** The file's first bytes, if reading starts later. They may hold a byte-order mark. */
  readonly skippedHead?: Buffer | undefined;
  /** It takes turns with other followed files, each of which may go on where it stopped. */
  readonly isInterleaved?: boolean;
}

export function arrivalOf({ arrival, time }: Origin): Moment {
  return arrival ?? time;
}

/** A chunk that a filter yields. A bare buffer has the origin of the input being processed. */
export type FilterOutput = Buffer | { readonly bytes: Buffer; readonly origin: Origin };

export function bytesOf(output: FilterOutput): Buffer {
  return 'origin' in output ? output.bytes : output;
}

/**
 * A filter must give the same bytes wherever its input is cut. If it throws, the outputs after it
 * fail.
 *
 * An input chunk is valid only until `step` has finished, so a filter copies what it keeps and
 * changes none of it. A chunk that it yields need only stay valid until the next is requested, so
 * it can reuse one buffer. A filter that multiplies its input must yield often to bound its memory.
 */
export interface Filter {
  step(chunk: Buffer, origin: Origin): Iterable<FilterOutput>;
  /** Yields whatever is still held when the input has ended. */
  end?(origin: Origin): Iterable<FilterOutput>;
  /** A filter with `tick` can make `end` wait for this. Outputs that it does not feed end at once. */
  readonly mayEnd?: Promise<unknown> | undefined;
  /** When `tick` should be called, on the scale of `sinceStart`. It is read after every call. */
  readonly due?: bigint | undefined;
  /**
   * Yields output that is due because time has passed. It may come early, but never during a call.
   */
  tick?(now: Origin): Iterable<FilterOutput>;
  /** Yields the finished lines that it holds, because a line is about to be written past it. */
  flush?(): Iterable<FilterOutput>;
}

/**
 * How a CI system's command passes a step of the console:
 *
 * - `around`: it bypasses the filter.
 * - `counted`: the filter counts it as a line, but does not change it.
 * - `kept`: it goes through a filter that never drops an unlabelled line.
 * - `edited`, `selected`: the filter changes or drops it like any other line.
 */
export type CommandRoute = 'around' | 'counted' | 'kept' | 'edited' | 'selected';

/** Describes a filter and its settings. It has no state, so several outputs can use it. */
export interface FilterStep {
  /** Steps with equal keys give equal bytes, so outputs can share them. */
  readonly key: string;
  /** It runs WebAssembly, so input is read straight into the kernels' memory to save a copy. */
  readonly usesKernels?: boolean;
  /** It reads `origin.time`, so the pipeline must track when each line began. */
  readonly usesTime?: boolean;
  /**
   * It yields chunks with their own origins, so the times of lines are worked out again after it.
   */
  readonly setsTimes?: boolean;
  /** It is left out of an output that is a terminal, as `--strip-ansi=auto` is. */
  readonly skipsTerminals?: boolean;
  /**
   * It removes bytes within a line, which can join up a secret, so redaction runs again after it.
   */
  readonly joinsText?: boolean;
  /**
   * No escape sequence survives it, so `--html` need not render, and no query reaches a terminal.
   */
  readonly stripsEscapes?: boolean;
  /** It neither waits for the end of a line nor drops one, so a prompt shows through it. */
  readonly isInteractive?: boolean;
  /**
   * It needs stdout and stderr in order of arrival, so one filter gets both and outputs one stream.
   */
  readonly mergesStreams?: boolean;
  /** It treats each FILE by itself, so a FILE's unfinished last line is ended before the next. */
  readonly separatesFiles?: boolean;
  /** Whether it needs that only where the lines of several FILEs are interleaved. */
  readonly separatesInterleavedFiles?: boolean;
  /** The secrets that it masks. `guardSecrets` masks them again wherever a later step needs it. */
  readonly secrets?: readonly string[];
  /** A step that can change the start of a line, or drop one, needs this. */
  readonly commandRoute?: CommandRoute;
  /** Returns the step to use in front of `--html`, where colours are not part of the text. */
  forPage?(): FilterStep;
  /** It cannot turn text into a CI command, so its output need not be searched for one. */
  readonly makesNoCommands?: boolean;
  /** Makes a filter with fresh state. Code that is slow to load should be required here. */
  create(context: FilterContext): Filter;
}

export interface FilterContext {
  /** The most bytes of one line that a filter may hold. */
  readonly maxLine: number;
  readonly notices: Notices;
  /**
   * Whether any step reads the times. If none does, a filter may join chunks of different times.
   */
  readonly isTimed?: boolean;
  /** Whether the FILEs are one text, as they are unless an option such as `-H` keeps them apart. */
  readonly joinsFiles?: boolean | undefined;
}

/** Lets a filter report a problem and carry on. Each distinct notice is shown once. */
export interface Notices {
  /** Prints a warning without changing the exit status. `mayRepeat` shows it every time. */
  warn(subject: string, reason: string, options?: { readonly mayRepeat?: boolean }): void;
  /** Prints the message, and makes the run end with a failing status. */
  complain(subject: string, reason: string): void;
}

export function stepKey(name: string, ...settings: unknown[]): string {
  return JSON.stringify([name, ...settings]);
}
