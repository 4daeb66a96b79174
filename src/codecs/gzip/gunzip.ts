// Members are parsed here (RFC 1952) because Node's gunzip drops the last of its output when a
// member is followed by anything but another member.
import { ForeignData, TruncatedArchive, ZeroTailReader } from '../archive-reader';
import type { ArchiveReader } from '../archive-reader';
import { crc32 } from '../crc32';
import { GZIP_MAGIC } from '../magic-numbers';
import { littleEndian } from '../repair';
import { createInflater } from './inflater';
import type { Inflater } from './inflater';

const FLAGS = { headerCrc: 2, extra: 4, name: 8, comment: 16 };

export interface GzipProgress {
  /** The offset at which the last complete member ends. */
  completeUntil: number;
  /** The unfinished member: the offsets of its deflate stream, and its text's CRC and length. */
  member?: { start: number; end: number; crc: number; length: number } | undefined;
}

export function trailerOf(crc: number, length: number): Buffer {
  return Buffer.concat([littleEndian(crc, 4), littleEndian(length, 4)]);
}

export async function* gunzip(
  source: ArchiveReader,
  progress: GzipProgress = { completeUntil: 0 },
): AsyncGenerator<Buffer, void> {
  const input = new ZeroTailReader(source);
  while (await input.skipPadding()) {
    // A caller that enters the archive in mid-member has set `progress.member`.
    if (!progress.member) await skipHeader(input);
    const member = (progress.member ??= { start: input.position, end: 0, crc: 0, length: 0 });
    try {
      for await (const bytes of inflate(input)) {
        member.crc = crc32(bytes, member.crc);
        member.length += bytes.length;
        yield bytes;
      }
    } finally {
      member.end = input.position;
    }
    await checkTrailer(input, trailerOf(member.crc, member.length));
    progress.member = undefined;
    progress.completeUntil = input.position;
  }
}

async function checkTrailer(input: ZeroTailReader, expected: Buffer): Promise<void> {
  const areExpected = (count: number): boolean => !expected.subarray(-count).some(Boolean);
  const trailer = await input.readPadded(expected.length, areExpected);
  if (!trailer.equals(expected.subarray(0, trailer.length))) {
    throw new Error('the compressed data fails its checksum');
  }
  if (trailer.length < expected.length) throw new TruncatedArchive();
}

async function skipHeader(input: ArchiveReader): Promise<void> {
  const nextByte = async (): Promise<number> => (await input.exactly(1)).readUInt8();
  for (const expected of GZIP_MAGIC) {
    if ((await nextByte()) !== expected) throw new ForeignData();
  }
  const flags = (await input.exactly(7)).readUInt8();
  if (flags & FLAGS.extra) await input.exactly((await input.exactly(2)).readUInt16LE());
  if (flags & FLAGS.name) while ((await nextByte()) !== 0);
  if (flags & FLAGS.comment) while ((await nextByte()) !== 0);
  if (flags & FLAGS.headerCrc) await input.exactly(2);
}

/**
 * Input is written in small steps to bound memory: deflate can expand a thousandfold, and before
 * 20.11.1 Node's zlib ignores back-pressure.
 */
const INPUT_STEPS = { min: 8 * 1024, max: 128 * 1024 };

/**
 * Yields the text of one deflate stream, and leaves what follows the stream in `input`. Each chunk
 * is valid only until the next one is requested.
 */
async function* inflate(input: ZeroTailReader): AsyncGenerator<Buffer, void> {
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
