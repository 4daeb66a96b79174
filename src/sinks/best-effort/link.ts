import type { StackSettings } from '../layers/stack';
import { aroundWrites } from '../sink';
import type { DestinationSink, OnError, Receipt, Sink } from '../sink';

/** A best-effort output while it is open: one connection, one run of a command, or an open log. */
export interface Link extends DestinationSink {
  /**
   * Called after `abort`, to give a compressed file a valid end. Returns how many lines the
   * compressor took that are missing from the file, or undefined if that is not known.
   */
  finishArchive?(): Promise<number | undefined>;
}

export interface LinkSetup {
  /** Receives a failure that happens between calls. It ends the link. */
  readonly onError: OnError;
  /** Aborted once the link is no longer wanted, even if it is still opening. */
  readonly signal: AbortSignal;
  /** Whether the output has failed, and has not worked since. */
  readonly isRetry: boolean;
  /** Reports a failure that leaves the link usable, and resolves when it is time to try again. */
  readonly waitToRetry: (error: unknown) => Promise<void>;
}

/** Makes a link of any output other than a log file. `stack` is `destination` with its layers. */
export function streamLink(
  stack: Sink,
  destination: DestinationSink,
  { compression, layout }: Pick<StackSettings, 'compression' | 'layout'>,
): Link {
  let taken = 0;
  const write = async (bytes: Buffer): Promise<void> => {
    await stack.write(bytes);
    taken += bytes.length;
  };
  const receipt = (): Receipt => {
    const { arrived, isCertain } = destination.receipt();
    // We cannot tell which lines are in the part of a compressed stream that arrived.
    if (compression && arrived > 0) return { arrived: taken, isCertain: false };
    return { arrived: Math.max(arrived - layout.mark.length, 0), isCertain };
  };
  return { ...aroundWrites(stack, write), receipt };
}
