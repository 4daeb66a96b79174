// Parses frames and blocks (RFC 8878). Each of the three decoders then gets only complete blocks,
// and none has to detect a truncated archive.
import {
  DamagedArchive,
  ForeignData,
  TruncatedArchive,
  UnsupportedArchive,
  ZeroTailReader,
} from '../archive-reader';
import type { ArchiveReader } from '../archive-reader';
import { ZSTD_FRAME_MAGIC, ZSTD_MAGICS } from '../magic-numbers';
import { littleEndian } from '../repair';
import type { ZeroPolicy } from '../repair';

const BLOCK = { raw: 0, repeated: 1, compressed: 2 };
const LITERALS = { raw: 0, repeated: 1 };
const MAX_BLOCK_SIZE = 128 * 1024;

/** The largest window that libzstd can decode, as a power of two. Its default limit is 27. */
export const MAX_WINDOW_LOG = process.arch.endsWith('64') ? 31 : 30;

/**
 * A block that repeats a newline zero times. The zstd program drops what it has decoded past a
 * multiple of 128 KiB unless more input follows, so this is sent as that input. An empty raw block
 * would work too, but it is all zeros and looks like the result of a power cut.
 */
export const EMPTY_BLOCK = Buffer.of(BLOCK.repeated << 1, 0, 0, 0x0a);

export interface Frame {
  readonly start: number;
  readonly header: Buffer;
  readonly hasChecksum: boolean;
  /**
   * The size in bytes of the header's last field, which declares the text's length. It may be 0.
   */
  readonly lengthWidth: number;
  /** The offset at which the last complete block ends. */
  blocksEnd: number;
  hasLastBlock: boolean;
  /** The text of a raw block that was truncated. */
  tornText?: Buffer;
}

export interface ZstdProgress {
  /** The offset at which the last complete frame ends. */
  completeUntil: number;
  /** The unfinished frame. */
  frame?: Frame | undefined;
}

/** A checksum is too short to be taken for a header, and no valid block begins with that magic. */
export function isFrameHeader(part: Buffer): boolean {
  return part.length > 4 && part.subarray(0, 4).equals(ZSTD_FRAME_MAGIC);
}

export function rawBlock(text: Buffer, isLast: boolean): Buffer {
  return Buffer.concat([littleEndian((text.length << 3) | Number(isLast), 3), text]);
}

/**
 * Yields the header, blocks and checksum of each data frame, in buffers that the caller may keep.
 */
export async function* frameParts(
  source: ArchiveReader,
  zeros: ZeroPolicy,
  progress: ZstdProgress = { completeUntil: 0 },
): AsyncGenerator<Buffer> {
  const input = new ZeroTailReader(source);
  while (await input.skipPadding()) {
    const start = input.position;
    // The zstd program stops at zeros between frames, and would never show what follows.
    if (start !== progress.completeUntil) throw new ForeignData();
    const magic = await input.upTo(4);
    if (!ZSTD_MAGICS.some((known) => known.subarray(0, magic.length).equals(magic))) {
      throw new ForeignData();
    }
    if (magic.length < 4) throw new TruncatedArchive();
    if (magic.equals(ZSTD_FRAME_MAGIC)) {
      const frame = (progress.frame = await readHeader(input, start));
      yield frame.header;
      yield* blocks(input, frame, zeros);
    } else {
      await skipFrame(input);
    }
    progress.frame = undefined;
    progress.completeUntil = input.position;
  }
}

async function readHeader(input: ZeroTailReader, start: number): Promise<Frame> {
  const flags = (await input.exactly(1)).readUInt8();
  const isOneSegment = (flags >> 5) & 1;
  const lengthWidth = flags >> 6 ? 1 << (flags >> 6) : isOneSegment;
  const [dictionaryStart, dictionaryWidth] = [1 - isOneSegment, (1 << (flags & 3)) >> 1];
  const lengthStart = dictionaryStart + dictionaryWidth;
  const rest = await input.exactly(lengthStart + lengthWidth);
  if (rest.subarray(dictionaryStart, lengthStart).some(Boolean)) {
    throw new UnsupportedArchive('a zstd dictionary');
  }
  // A frame of one segment has a window as long as its text.
  const windowSize = isOneSegment
    ? rest.subarray(lengthStart).reduceRight((sum, byte) => sum * 256 + byte, 0)
    : 2 ** (7 + (rest.readUInt8() >> 3)) * (8 + (rest.readUInt8() & 7));
  if (windowSize > 2 ** MAX_WINDOW_LOG) {
    throw new UnsupportedArchive(`a zstd window of over ${2 ** (MAX_WINDOW_LOG - 30)} GiB`);
  }
  const header = Buffer.concat([ZSTD_FRAME_MAGIC, Buffer.of(flags), rest]);
  const [hasChecksum, blocksEnd] = [(flags & 4) !== 0, input.position];
  return { start, header, hasChecksum, lengthWidth, blocksEnd, hasLastBlock: false };
}

async function* blocks(
  input: ZeroTailReader,
  frame: Frame,
  zeros: ZeroPolicy,
): AsyncGenerator<Buffer> {
  const tryZeros = (): boolean => (zeros.wereUsed = zeros.areTrusted);
  while (!frame.hasLastBlock) {
    const header = await input.readPadded(3, (missing) => missing < 3 && tryZeros());
    if (header.length < 3) return yield* endTruncated(frame);
    const fields = header.readUIntLE(0, 3);
    const [isLast, type, size] = [(fields & 1) === 1, (fields >> 1) & 3, fields >> 3];
    if (type > BLOCK.compressed || size > MAX_BLOCK_SIZE) {
      yield EMPTY_BLOCK;
      throw new DamagedArchive();
    }
    const length = type === BLOCK.repeated ? 1 : size;
    const body = await input.readPadded(length, (missing, present) => {
      const endsFile = isLast && !frame.hasChecksum && missing === input.zeros;
      const areOwnZeros = endsFile || input.endsWithOwnZeros(missing);
      if (type !== BLOCK.compressed) return areOwnZeros;
      // A compressed block ends in a zero only if that is its count of sequences. More zeros can
      // come before it only as uncompressed literals, or their header.
      return (
        (missing === 1 || (areOwnZeros && hasOnlyPlainLiterals(present, length))) && tryZeros()
      );
    });
    if (body.length < length) {
      if (type === BLOCK.raw && body.length > 0) frame.tornText = body;
      return yield* endTruncated(frame);
    }
    yield Buffer.concat([header, body]);
    frame.blocksEnd = input.position;
    frame.hasLastBlock = isLast;
  }
  if (!frame.hasChecksum) return;
  const checksum = await input.readPadded(4, (missing) => missing < 4 && tryZeros());
  if (checksum.length < 4) {
    // One byte of the checksum makes the zstd program write out the text that it buffers.
    yield Buffer.of(0);
    throw new TruncatedArchive();
  }
  yield checksum;
}

/** Whether a compressed block is uncompressed literals, and then one byte to count sequences. */
function hasOnlyPlainLiterals(blockStart: Buffer, blockSize: number): boolean {
  const fields = Buffer.concat([blockStart], 3).readUIntLE(0, 3);
  const type = fields & 3;
  if (type > LITERALS.repeated) return false;
  const headerSize = fields & 4 ? (fields & 8 ? 3 : 2) : 1;
  const count = (fields % 256 ** headerSize) >> (headerSize === 1 ? 3 : 4);
  return headerSize + (type === LITERALS.raw ? count : 1) + 1 === blockSize;
}

function* endTruncated({ tornText }: Frame): Generator<Buffer, never> {
  if (tornText) yield rawBlock(tornText, false);
  yield EMPTY_BLOCK;
  throw new TruncatedArchive();
}

async function skipFrame(input: ZeroTailReader): Promise<void> {
  // A skippable frame holds no text, so trusting zeros here cannot invent any.
  const size = await input.readPadded(4, () => true);
  if (size.length < 4) throw new TruncatedArchive();
  let left = size.readUInt32LE();
  for (let chunk; left > 0 && (chunk = await input.next(left));) left -= chunk.length;
  if (!input.claimZeros(left)) throw new TruncatedArchive();
}
