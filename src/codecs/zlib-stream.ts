import type { Transform } from 'node:stream';
import type { Zlib } from 'node:zlib';
import type { Compressor, CompressorSetup } from './compressor';

/** Drives one of Node's zlib streams a call at a time. */
export class ZlibStream {
  /** What the calls so far have produced. The caller empties it. */
  readonly output: Buffer[] = [];
  private onError: (error: Error) => void = () => undefined;

  constructor(readonly stream: Transform & Zlib) {
    stream.on('data', (bytes: Buffer) => this.output.push(bytes));
    // A failing call never calls back.
    stream.on('error', (error) => this.onError(error));
  }

  async call(start: (done: () => void) => void): Promise<void> {
    await new Promise<void>((resolve, reject) => {
      this.onError = reject;
      start(() => (this.stream.errored ? reject(this.stream.errored) : resolve()));
    });
    // Reading hands over, as 'data', whatever the stream has not emitted yet.
    while (this.stream.read() !== null);
  }
}

/** A compressor from Node's own brotli or zstd stream. */
export function zlibCompressor(stream: Transform & Zlib, { emit }: CompressorSetup): Compressor {
  const zlib = new ZlibStream(stream);
  const callAndEmit = async (start: (done: () => void) => void): Promise<void> => {
    await zlib.call(start);
    for (const bytes of zlib.output.splice(0)) await emit(bytes);
  };
  return {
    write: (bytes) => callAndEmit((done) => stream.write(bytes, done)),
    flush: () => callAndEmit((done) => stream.flush(done)),
    finish: () => callAndEmit((done) => stream.end().on('end', done)),
    abort: () => stream.destroy(),
  };
}
