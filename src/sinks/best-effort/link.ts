import type { DestinationSink, OnError } from '../sink';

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
  /** Reports a failure that leaves the link usable, and resolves when it is time to try again. */
  readonly waitToRetry: (error: unknown) => Promise<void>;
}

export type OpenLink = (setup: LinkSetup) => Promise<Link>;
