// A filter turns one stream of text into another. It does no I/O, and knows of no other filter.
//
// For example, the filter of `--strip-ansi` is given `a ESC [ 3` and yields "a". It is then given
// `1 m b` and yields "b", because it remembers that it was inside a sequence.
import type { DeclaredSecrets } from '../search/secrets/declared-secrets';
import type { Notices } from '../system/errors';
import type { Origin, Text } from '../text/events';

/** A bare buffer has the origin of the input that is being processed. */
export type FilterOutput = Buffer | Text;

/**
 * A filter must give the same bytes wherever its input is cut. If it throws, the outputs after it
 * fail.
 *
 * What it yields need only stay valid until the next item is requested, so it can reuse one buffer.
 * A filter that multiplies its input must yield often, to bound its memory.
 */
export interface Filter<Output = FilterOutput> {
  step(chunk: Buffer, origin: Origin): Iterable<Output>;
  /** Yields whatever is still held when the input has ended. */
  end?(origin: Origin): Iterable<Output>;
  /** Yields what it holds, because the caller is about to write something and end the line. */
  flush?(origin: Origin): Iterable<Output>;
  /** When `tick` should be called, on the scale of `sinceStart`. It is read after every call. */
  readonly due?: bigint | undefined;
  /** Yields output that is due because time has passed. It may be called early. */
  tick?(now: Origin): Iterable<Output>;
}

export interface FilterContext {
  /** The most bytes of one line that a filter may hold. */
  readonly maxLine: number;
  readonly notices: Notices;
  readonly declared: DeclaredSecrets;
  /** Whether any step reads the times. If none does, a filter may join text of different times. */
  readonly isTimed: boolean;
}
