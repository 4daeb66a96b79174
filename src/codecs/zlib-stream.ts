// Drives Node's zlib streams one call at a time, so that each call can be awaited with its output.
import type { Transform } from 'node:stream';
import type { Zlib } from 'node:zlib';
import { Condition } from '../system/waiting';
import { DamagedArchive } from './archive-reader';
import type { Compressor, CompressorSetup } from './compressor';

/**
 * Writes `bytes` to a decompressing stream and yields the text. Reading one chunk starts zlib on the
 * next, so it works while the caller handles this one.
 */
export async function* decodeChunk(stream: Transform, bytes: Buffer): AsyncGenerator<Buffer, void> {
  const changed = new Condition();
  const notify = (): void => changed.notify();
  let isConsumed = false;
  // The error listener stays until the next call, in case the caller stops reading before a failure.
  stream.removeAllListeners('error').on('error', notify).on('readable', notify);
  stream.write(bytes, () => {
    isConsumed = true;
    notify();
  });
  for (;;) {
    const text = stream.read() as Buffer | null;
    if (text) yield text;
    else if (stream.errored) throw new DamagedArchive({ cause: stream.errored });
    else if (isConsumed) return void stream.off('readable', notify);
    else await changed.wait();
  }
}

/** Adapts Node's brotli or zstd stream to `Compressor`. */
export function zlibCompressor(stream: Transform & Zlib, { emit }: CompressorSetup): Compressor {
  const output: Buffer[] = [];
  let failCall: ((error: Error) => void) | undefined;
  stream.on('data', (bytes: Buffer) => output.push(bytes));
  // zlib never calls the callback of a call that fails.
  stream.on('error', (error) => failCall?.(error));
  const callAndEmit = async (start: (done: () => void) => void): Promise<void> => {
    await new Promise<void>((resolve, reject) => {
      failCall = reject;
      start(() => (stream.errored ? reject(stream.errored) : resolve()));
    });
    // Reading makes the stream emit, as 'data', the output that it still buffers.
    while (stream.read() !== null);
    for (const bytes of output.splice(0)) await emit(bytes);
  };
  return {
    write: (bytes) => callAndEmit((done) => stream.write(bytes, done)),
    flush: () => callAndEmit((done) => stream.flush(done)),
    finish: () => callAndEmit((done) => stream.end().on('end', done)),
    abort: () => stream.destroy(),
  };
}
