import { constants, createBrotliDecompress } from 'node:zlib' with { load: 'late' };
import { ForeignData, MAX_OWN_ZEROS, TruncatedArchive, ZeroTailReader } from './archive-reader';
import type { ArchiveReader } from './archive-reader';
import { decodeChunk } from './zlib-stream';

const INPUT_STEP = 64 * 1024;

/** A few bytes of brotli can expand to gigabytes, so the output is read one chunk at a time. */
export async function* unbrotli(source: ArchiveReader): AsyncGenerator<Buffer> {
  const params = { [constants.BROTLI_DECODER_PARAM_LARGE_WINDOW]: 1 };
  const stream = createBrotliDecompress({ chunkSize: 64 * 1024, params });
  const input = new ZeroTailReader(source);
  async function* decode(chunk: Buffer): AsyncGenerator<Buffer> {
    const usedBefore = stream.bytesWritten;
    yield* decodeChunk(stream, chunk);
    if (stream.bytesWritten - usedBefore < chunk.length) throw new ForeignData();
  }
  try {
    for (let chunk; (chunk = await input.next(INPUT_STEP));) {
      if (chunk.length > 0) yield* decode(chunk);
    }
    if (source.position === 0) return;
    // Node does not say whether the stream is complete, but only a complete stream leaves input
    // unused. So write the trailing zeros, which may belong to it, and one byte more.
    const rest = decode(Buffer.alloc(Math.min(input.zeros, MAX_OWN_ZEROS) + 1));
    const held: Buffer[] = [];
    try {
      for await (const bytes of rest) held.push(bytes);
    } catch (error) {
      if (error instanceof ForeignData) return yield* held;
    }
    throw new TruncatedArchive();
  } finally {
    stream.destroy();
  }
}
