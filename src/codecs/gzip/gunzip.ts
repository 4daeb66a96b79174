// Members are parsed here (RFC 1952) because Node's gunzip drops the last of its output when a
// member is followed by anything but another member.
import { ForeignData, TruncatedArchive } from '../archive-reader';
import type { ArchiveReader } from '../archive-reader';
import { crc32 } from '../crc32';
import { GZIP_MAGIC } from '../magic-numbers';
import { littleEndian } from '../repair';
import { ZeroTailReader } from '../zero-tail';
import { inflate } from './inflate';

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
