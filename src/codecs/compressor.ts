import type { Pending } from '../system/pending';
import type { ReadAt } from './repair';

/** Call one method at a time. A buffer, passed either way, is valid only until its call settles. */
export interface Compressor {
  write(bytes: Buffer): Pending;
  /** Emits enough for a reader to get back every byte written so far. */
  flush(): Promise<void>;
  /** Emits the remaining data and the end of the archive. */
  finish(): Promise<void>;
  /** Releases its resources and leaves the archive unfinished. */
  abort(): void;
}

/** What a file holds already. It is read only while the compressor is being created. */
export interface ExistingBytes {
  readonly size: number;
  readonly read: ReadAt;
}

export interface CompressorSetup {
  /** This is set if the archive is appended to a file. */
  readonly existing?: ExistingBytes | undefined;
  readonly level: number;
  /** In milliseconds. Only a program that flushes on its own timer needs it. */
  readonly flushInterval: number;
  /** Receives the compressed bytes, in order. */
  readonly emit: (compressed: Buffer) => Promise<void>;
  /** Receives a failure that happens in the background, between two calls. */
  readonly onError: (error: unknown) => void;
}

export type CompressorFactory = (setup: CompressorSetup) => Compressor;
