// Members are framed here (RFC 1952) because Node's gunzip drops the last of its output when
// anything but another member follows.
import { TruncatedArchive } from './archive-reader';
import type { ArchiveReader } from './archive-reader';
import { requireZlib } from './compressor';
import { crc32 } from './crc32';
import { ZlibStream } from './zlib-stream';

export const GZIP_MAGIC = Buffer.of(0x1f, 0x8b, 8);

const FLAGS = { headerCrc: 2, extra: 4, name: 8, comment: 16 };

// Deflate expands at most about a thousandfold, so this bounds one step's output to 8 MiB.
const INPUT_STEP = 8 * 1024;

export async function* gunzip(input: ArchiveReader): AsyncGenerator<Buffer> {
  do {
    await skipHeader(input);
    let [crc, length] = [0, 0];
    for await (const bytes of inflate(input)) {
      crc = crc32(bytes, crc);
      length = (length + bytes.length) % 2 ** 32;
      yield bytes;
    }
    const trailer = await input.exactly(8);
    if (trailer.readUInt32LE(0) !== crc || trailer.readUInt32LE(4) !== length) {
      throw new Error('the compressed data fails its checksum');
    }
  } while (await skipPadding(input));
}

async function skipHeader(input: ArchiveReader): Promise<void> {
  const nextByte = async (): Promise<number> => (await input.exactly(1)).readUInt8();
  for (const expected of GZIP_MAGIC) {
    if ((await nextByte()) !== expected) throw new Error('other data follows the compressed data');
  }
  const flags = (await input.exactly(7)).readUInt8();
  if (flags & FLAGS.extra) await input.exactly((await input.exactly(2)).readUInt16LE());
  if (flags & FLAGS.name) while ((await nextByte()) !== 0);
  if (flags & FLAGS.comment) while ((await nextByte()) !== 0);
  if (flags & FLAGS.headerCrc) await input.exactly(2);
}

async function* inflate(input: ArchiveReader): AsyncGenerator<Buffer> {
  const stream = requireZlib().createInflateRaw({ chunkSize: 64 * 1024 });
  const zlib = new ZlibStream(stream);
  try {
    for (let piece; (piece = await input.next(INPUT_STEP));) {
      const usedBefore = stream.bytesWritten;
      try {
        await zlib.call((done) => stream.write(piece, done));
      } catch (error) {
        yield* zlib.output;
        throw new Error('the compressed data is damaged', { cause: error });
      }
      yield* zlib.output.splice(0);
      // Only the end of the deflate stream leaves input unused.
      const unused = piece.subarray(stream.bytesWritten - usedBefore);
      if (unused.length > 0) return input.putBack(unused);
    }
    throw new TruncatedArchive();
  } finally {
    stream.destroy();
  }
}

/** Skips the NULs with which tape blocking pads an archive, and tells whether more follows. */
async function skipPadding(input: ArchiveReader): Promise<boolean> {
  for (let piece; (piece = await input.next(INPUT_STEP));) {
    const start = piece.findIndex((byte) => byte !== 0);
    if (start === -1) continue;
    input.putBack(piece.subarray(start));
    return true;
  }
  return false;
}
