import type { Pending } from '../system/pending';

/**
 * Writes bytes to a destination, or to the next layer in front of one. Its methods are called one
 * at a time, except for `abort`.
 */
export interface Sink {
  /** The caller may reuse `bytes` once this is done. Waiting for it is the only back-pressure. */
  write(bytes: Buffer): Pending;
  /** Writes out all that is buffered, and releases what the sink opened. */
  close(): Promise<void>;
  /** Releases what the sink opened and stops writing. It may be called at any time, and twice. */
  abort(): void;
}

/** Tells how much of what was written to a destination has reached it. */
export interface Receipt {
  /** The number of bytes that arrived, counted from the first write. */
  readonly arrived: number;
  /** If this is false, some of those bytes may still have been lost in transit. */
  readonly isCertain: boolean;
}

/** The last sink of an output, which writes to a descriptor, a socket or a command. */
export interface DestinationSink extends Sink {
  /** Call this just after `abort`, to learn what has to be sent again. */
  receipt(): Receipt;
}

export interface BufferingSink extends Sink {
  /** Passes all that is buffered to the next sink. */
  flush(): Pending;
}

/** Receives a failure that happens between calls, such as one from a timer or a peer. */
export type OnError = (error: unknown) => void;

/** Returns a sink with the given `write`, which passes `close` and `abort` on to `sink`. */
export function aroundWrites(sink: Sink, write: Sink['write']): Sink {
  return { write, close: () => sink.close(), abort: () => sink.abort() };
}
