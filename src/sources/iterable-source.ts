import { WINDOW_SIZE } from '../kernels/workspace';
import { toBuffer } from '../text/encodings';
import { sourceOf } from './source';
import type { Source, SourceChunk } from './source';

type ChunkIterable = Iterable<Uint8Array | string> | AsyncIterable<Uint8Array | string>;

/** A source from memory or from any stream. */
export function iterableSource(chunks: ChunkIterable): Source {
  const windows = inWindows(chunks);
  return sourceOf(
    async () => (await windows.next()).value ?? null,
    () => void windows.return(undefined).catch(() => undefined),
  );
}

async function* inWindows(chunks: ChunkIterable): AsyncGenerator<SourceChunk, undefined> {
  for await (const chunk of chunks) {
    const bytes = toBuffer(chunk);
    for (let at = 0; at < bytes.length; at += WINDOW_SIZE) {
      yield { bytes: bytes.subarray(at, at + WINDOW_SIZE) };
    }
  }
}
