import type { Moment } from '../system/clock';
import type { TerminalSize } from '../system/terminals/terminals';

export const LF = 0x0a;
export const CR = 0x0d;

export type StreamName = 'stdin' | 'stdout' | 'stderr';

/** Where a chunk came from, and when. */
export interface Origin {
  readonly stream: StreamName;
  /** The time of each line in the chunk: when its first byte arrived, unless a filter says otherwise. */
  readonly time: Moment;
  /** When this very chunk arrived, if it continues a line. Otherwise that is `time`. */
  readonly arrival?: Moment;
  /**
   * If the chunk continues a line: when text or an erasure last arrived for that line. A line's
   * ending does not move it, so it is still right behind a filter that waits for the ending.
   */
  readonly lastDrawn?: Moment;
  /** The size of the terminal that a command wrote it to, at that moment. */
  readonly screen?: TerminalSize | undefined;
  readonly file?: FileOrigin | undefined;
}

/** One of several files that make up the input. Its chunks all have the same object. */
export interface FileOrigin {
  readonly name: string;
  /** How the file begins, if it is read from further on. */
  readonly skippedHead?: Buffer | undefined;
}

export function arrivalOf({ arrival, time }: Origin): Moment {
  return arrival ?? time;
}

/** Bare bytes have the origin of the chunk that brought them out. */
export type FilterOutput = Buffer | { readonly bytes: Buffer; readonly origin: Origin };

export function bytesOf(piece: FilterOutput): Buffer {
  return 'origin' in piece ? piece.bytes : piece;
}

/**
 * Turns bytes into bytes, with no I/O, and with the same result wherever its input is cut.
 *
 * A chunk is lent until its step has finished, so a filter copies what it keeps and changes none
 * of it. A piece that it yields is lent until the next is asked for, so it can reuse one buffer;
 * yielding often is how a filter that multiplies its input stays in flat memory. A filter that
 * throws fails the outputs behind it.
 */
export interface Filter {
  step(chunk: Buffer, origin: Origin): Iterable<FilterOutput>;
  end?(origin: Origin): Iterable<FilterOutput>;
  /** When it wants `tick`, on the scale of `sinceStart`. This is read after each call. */
  readonly due?: bigint | undefined;
  /** Acts because time has passed. It never overlaps another call, and may come early. */
  tick?(now: Origin): Iterable<FilterOutput>;
}

/** A filter with its settings, before it has any state. */
export interface FilterStep {
  /** Steps with equal keys give equal bytes, so outputs can share them. */
  readonly key: string;
  readonly usesKernels?: boolean;
  readonly usesTime?: boolean;
  /** It yields pieces with origins of their own. A line has the time of its first piece. */
  readonly setsTimes?: boolean;
  readonly skipsTerminals?: boolean;
  /** It removes bytes from within a line, so it can put a secret together. */
  readonly joinsText?: boolean;
  readonly stripsEscapes?: boolean;
  /** It neither waits for the end of a line nor drops one, so a prompt shows through it. */
  readonly isInteractive?: boolean;
  /** It takes a command's two streams as they arrive, and from it on they are one. */
  readonly mergesStreams?: boolean;
  /** What it masks. */
  readonly secrets?: readonly string[];
  create(context: FilterContext): Filter;
}

export interface FilterContext {
  /** The most bytes of one line that a filter may hold. */
  readonly maxLine: number;
  readonly notices: Notices;
  /** Whether any step reads the times. If none does, a filter need not split its pieces by them. */
  readonly isTimed?: boolean;
}

/** How a filter speaks up and goes on. Each distinct notice is shown once. */
export interface Notices {
  /** The same warning is given only once, unless it `mayRepeat`. */
  warn(subject: string, reason: string, options?: { readonly mayRepeat?: boolean }): void;
  /** As `warn`, and the run ends with a failing status. */
  complain(subject: string, reason: string): void;
}

export function stepKey(name: string, ...settings: unknown[]): string {
  return JSON.stringify([name, ...settings]);
}
