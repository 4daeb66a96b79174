import { WINDOW_SIZE } from '../kernels/workspace';
import { stoppableSource } from './source';
import type { Source } from './source';

type ChunkIterable = Iterable<Uint8Array | string> | AsyncIterable<Uint8Array | string>;

/** A source from memory or from any stream. */
export function iterableSource(chunks: ChunkIterable): Source {
  const windows = inWindows(chunks);
  return stoppableSource(
    async () => (await windows.next()).value ?? null,
    () => void windows.return(undefined).catch(() => undefined),
  );
}

/** Converts to a Buffer. Only a string is copied. */
export function toBuffer(data: Uint8Array | string): Buffer {
  if (typeof data === 'string') return Buffer.from(data);
  if (!ArrayBuffer.isView(data)) throw new TypeError('expected a string or bytes');
  return Buffer.from(data.buffer, data.byteOffset, data.byteLength);
}

async function* inWindows(chunks: ChunkIterable): AsyncGenerator<Buffer, undefined> {
  for await (const chunk of chunks) {
    const bytes = toBuffer(chunk);
    for (let at = 0; at < bytes.length; at += WINDOW_SIZE) {
      yield bytes.subarray(at, at + WINDOW_SIZE);
    }
  }
}
