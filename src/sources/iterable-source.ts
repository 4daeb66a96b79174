import { WINDOW_SIZE } from '../kernels/workspace';
import { stoppableSource } from './source';
import type { Source } from './source';

type Chunks = Iterable<Uint8Array | string> | AsyncIterable<Uint8Array | string>;

/** A source from memory or from any stream. */
export function iterableSource(chunks: Chunks): Source {
  const pieces = inPieces(chunks);
  return stoppableSource(
    async () => (await pieces.next()).value ?? null,
    () => void pieces.return(undefined).catch(() => undefined),
  );
}

/** A view of the same memory, where there is any. */
export function toBuffer(data: Uint8Array | string): Buffer {
  if (typeof data === 'string') return Buffer.from(data);
  if (!ArrayBuffer.isView(data)) throw new TypeError('expected a string or bytes');
  return Buffer.from(data.buffer, data.byteOffset, data.byteLength);
}

async function* inPieces(chunks: Chunks): AsyncGenerator<Buffer, undefined> {
  for await (const chunk of chunks) {
    const bytes = toBuffer(chunk);
    for (let at = 0; at < bytes.length; at += WINDOW_SIZE) {
      yield bytes.subarray(at, at + WINDOW_SIZE);
    }
  }
}
