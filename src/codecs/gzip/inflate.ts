import { TruncatedArchive } from '../archive-reader';
import { GZIP_MAGIC } from '../magic-numbers';
import type { ZeroTailReader } from '../zero-tail';
import { createInflater } from './inflater';
import type { Inflater } from './inflater';

/**
 * Input is written in small steps to bound memory: deflate can expand a thousandfold, and before
 * 20.11.1 Node's zlib ignores back-pressure.
 */
const INPUT_STEPS = { min: 8 * 1024, max: 128 * 1024 };

/**
 * Yields the text of one deflate stream, and leaves what follows the stream in `input`. Each chunk
 * is valid only until the next one is requested.
 */
export async function* inflate(input: ZeroTailReader): AsyncGenerator<Buffer, void> {
  const inflater = createInflater();
  try {
    for (let chunk; (chunk = await nextStep(input, inflater.used));) {
      const usedBefore = inflater.used;
      yield* inflater.decode(chunk);
      // Only the end of the deflate stream leaves input unused.
      const unused = chunk.subarray(inflater.used - usedBefore);
      if (unused.length > 0) return input.putBack(unused);
    }
    if (!(await endsInZeros(inflater, input))) throw new TruncatedArchive();
  } finally {
    inflater.close();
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
async function endsInZeros(inflater: Inflater, input: ZeroTailReader): Promise<boolean> {
  const [zeros, usedBefore] = [Buffer.alloc(3), inflater.used];
  const first = await inflater
    .decode(zeros)
    .next()
    .catch(() => undefined);
  const used = inflater.used - usedBefore;
  return first?.done === true && used < zeros.length && input.claimZeros(used);
}
