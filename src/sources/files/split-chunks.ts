import type { FileChunk, FileChunks } from './input-file';

/** Cuts chunks into parts of at most `size` bytes, without copying them. */
export async function* splitChunks(chunks: AsyncIterable<FileChunk>, size: number): FileChunks {
  for await (const { bytes, file } of chunks) {
    for (let start = 0; start < bytes.length; start += size) {
      yield { bytes: bytes.subarray(start, start + size), file };
    }
  }
}
