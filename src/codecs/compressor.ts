/** Its methods are called one at a time. Bytes passed either way are lent until the call settles. */
export interface Compressor {
  write(bytes: Buffer): Promise<void>;
  /** Emits enough for a reader to get back every byte written so far. */
  flush(): Promise<void>;
  finish(): Promise<void>;
  abort(): void;
}

export interface CompressorSetup {
  readonly level: number;
  readonly flushInterval: number;
  readonly emit: (compressed: Buffer) => Promise<void>;
  /** For a failure between calls. */
  readonly onError: (error: unknown) => void;
}

export type CompressorFactory = (setup: CompressorSetup) => Compressor;

export function requireZlib(): typeof import('node:zlib') {
  return require('node:zlib') as typeof import('node:zlib');
}
