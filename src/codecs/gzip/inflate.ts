import type { InflateRaw } from 'node:zlib';
import { freeNow } from '../../system/memory';
import { TruncatedArchive } from '../archive-reader';
import { requireZlib } from '../compressor';
import type { ZeroTailReader } from '../zero-tail';
import { decodeChunk } from '../zlib-stream';

export const GZIP_MAGIC = Buffer.of(0x1f, 0x8b, 8);

/** The output buffer is large because each one costs a round trip to the thread pool. */
const OUTPUT_SIZE = 512 * 1024;

/**
 * Input is written in small steps to bound memory: deflate can expand a thousandfold, and before
 * 20.11.1 Node's zlib ignores back-pressure.
 */
const INPUT_STEPS = { min: 8 * 1024, max: 128 * 1024 };

/** Yields the text of one deflate stream, and leaves what follows the stream in `input`. */
export async function* inflate(input: ZeroTailReader): AsyncGenerator<Buffer, void> {
  const stream = requireZlib().createInflateRaw({ chunkSize: OUTPUT_SIZE });
  try {
    for (let chunk; (chunk = await nextStep(input, stream.bytesWritten));) {
      const usedBefore = stream.bytesWritten;
      for await (const text of decodeChunk(stream, chunk)) {
        yield text;
        // zlib never uses a buffer again once it has filled it.
        if (text.byteOffset + text.length >= OUTPUT_SIZE) freeNow(text);
      }
      // Only the end of the deflate stream leaves input unused.
      const unused = chunk.subarray(stream.bytesWritten - usedBefore);
      if (unused.length > 0) return input.putBack(unused);
    }
    if (!(await endsInZeros(stream, input))) throw new TruncatedArchive();
  } finally {
    stream.destroy();
  }
}

/**
 * When zlib finds damage, it discards the output of that step. To lose little, a step is at most an
 * eighth of the input so far. It also ends before a gzip magic number, since the usual damage is a
 * new member that was appended to an unfinished one.
 */
async function nextStep(input: ZeroTailReader, used: number): Promise<Buffer | null> {
  const { min, max } = INPUT_STEPS;
  const chunk = await input.next(Math.min(Math.max(min, Math.floor(used / 8)), max));
  const nextMember = chunk?.indexOf(GZIP_MAGIC, 1) ?? -1;
  if (!chunk || nextMember === -1) return chunk;
  input.putBack(chunk.subarray(nextMember));
  return chunk.subarray(0, nextMember);
}

/**
 * Whether withheld zeros end the stream without producing text. That happens in an empty member,
 * whose last block ends in a zero and whose trailer is all zeros.
 */
async function endsInZeros(stream: InflateRaw, input: ZeroTailReader): Promise<boolean> {
  const [zeros, usedBefore] = [Buffer.alloc(3), stream.bytesWritten];
  const first = await decodeChunk(stream, zeros)
    .next()
    .catch(() => undefined);
  const used = stream.bytesWritten - usedBefore;
  return first?.done === true && used < zeros.length && input.claimZeros(used);
}
