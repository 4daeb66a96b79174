// Parses the xz container, to know where a truncated archive ends. A file is a series of streams. A
// stream has a header, blocks, an index and a footer, and a block is a series of LZMA2 chunks.
// liblzma or the xz program does the decoding.
import {
  DamagedArchive,
  ForeignData,
  MAX_OWN_ZEROS,
  TruncatedArchive,
  ZeroTailReader,
} from '../archive-reader';
import type { ArchiveReader } from '../archive-reader';
import { XZ_MAGIC } from '../magic-numbers';
import type { ZeroPolicy } from '../repair';

export type XzDecoder = (
  parts: AsyncGenerator<Buffer>,
  zeros: ZeroPolicy,
) => AsyncGenerator<Buffer>;

export interface XzBlock {
  readonly start: number;
  readonly header: Buffer;
  /** The offset at which its last complete chunk ends. */
  chunksEnd: number;
  /** The length of the text in its complete chunks. */
  length: number;
}

export interface XzStream {
  readonly start: number;
  readonly flags: Buffer;
  /** The index entry of each complete block. */
  readonly records: { unpaddedSize: number; length: number }[];
  /** The offset at which the last complete block ends. */
  blocksEnd: number;
  /** The unfinished block. */
  block?: XzBlock | undefined;
}

export interface XzProgress {
  /** The offset at which the last complete stream ends. */
  completeUntil: number;
  /** The length of the text of all chunks that were complete without the file's trailing zeros. */
  verifiedLength: number;
  /** Whether the next chunk was completed with those zeros, so the decoder has yet to verify it. */
  isUnverified?: boolean;
  /** The unfinished stream. */
  stream?: XzStream | undefined;
}

export const paddingAfter = (size: number): number => (4 - (size % 4)) % 4;
export const checkTypeOf = ({ flags }: XzStream): number => flags.readUInt8(1) & 15;

export function checkSizeOf(stream: XzStream): number {
  const type = checkTypeOf(stream);
  return type === 0 ? 0 : 4 << Math.floor((type - 1) / 3);
}

export async function* unxz(
  decode: XzDecoder,
  source: ArchiveReader,
  zeros: ZeroPolicy,
  progress: XzProgress = { completeUntil: 0, verifiedLength: 0 },
): AsyncGenerator<Buffer> {
  // The text of a chunk that was completed with zeros is held until the decoder has accepted it.
  const unverified: Buffer[] = [];
  let length = 0;
  try {
    const parts = streamParts(new ZeroTailReader(source), progress, zeros);
    for await (const bytes of decode(parts, zeros)) {
      const verified = progress.isUnverified
        ? Math.max(progress.verifiedLength - length, 0)
        : bytes.length;
      length += bytes.length;
      if (verified < bytes.length) unverified.push(Buffer.from(bytes.subarray(verified)));
      if (verified > 0) yield bytes.subarray(0, verified);
    }
  } catch (error) {
    if (error instanceof TruncatedArchive) yield* unverified;
    throw error;
  }
}

async function* streamParts(
  input: ZeroTailReader,
  progress: XzProgress,
  zeros: ZeroPolicy,
): AsyncGenerator<Buffer> {
  while (await input.skipPadding()) {
    const start = input.position;
    if (paddingAfter(start - progress.completeUntil) !== 0) throw new DamagedArchive();
    const magic = await input.upTo(XZ_MAGIC.length);
    if (!XZ_MAGIC.subarray(0, magic.length).equals(magic)) throw new ForeignData();
    const rest = await input.exactly(6);
    const flags = rest.subarray(0, 2);
    const stream: XzStream = { start, flags, records: [], blocksEnd: input.position };
    progress.stream = stream;
    yield Buffer.concat([magic, rest]);
    for (let size; (size = (await input.exactly(1)).readUInt8()) !== 0;) {
      const header = Buffer.concat([Buffer.of(size), await input.exactly(size * 4 + 3)]);
      const block = { start: stream.blocksEnd, header, chunksEnd: input.position, length: 0 };
      stream.block = block;
      yield header;
      yield* chunks(input, block, progress, zeros);
      const [unpadded, checkSize] = [input.position - block.start, checkSizeOf(stream)];
      yield await input.exactly(paddingAfter(unpadded) + checkSize);
      stream.records.push({ unpaddedSize: unpadded + checkSize, length: block.length });
      stream.blocksEnd = input.position;
      stream.block = undefined;
    }
    // What remains is the index, whose first byte has been read, and the footer.
    const { length } = indexFields(stream.records);
    yield Buffer.concat([
      Buffer.of(0),
      await input.exactly(length - 1 + paddingAfter(length) + 16),
    ]);
    progress.stream = undefined;
    progress.completeUntil = input.position;
  }
}

/**
 * In LZMA2 a control byte of 0 ends the block, 1 or 2 starts a stored chunk, and 128 or more starts
 * a compressed one.
 */
async function* chunks(
  input: ZeroTailReader,
  block: XzBlock,
  progress: XzProgress,
  zeros: ZeroPolicy,
): AsyncGenerator<Buffer> {
  for (let control; (control = (await input.exactly(1)).readUInt8()) !== 0;) {
    const isCompressed = control >= 0x80;
    if (!isCompressed && control > 2) throw new DamagedArchive();
    const fields = await input.exactly(isCompressed ? (control >= 0xc0 ? 5 : 4) : 2);
    const length = (isCompressed ? (control & 0x1f) << 16 : 0) + fields.readUInt16BE(0) + 1;
    const size = isCompressed ? fields.readUInt16BE(2) + 1 : length;
    const trusts = (missing: number): boolean => {
      if (!isCompressed) return input.endsWithOwnZeros(missing);
      return (zeros.wereUsed = zeros.areTrusted && missing <= Math.min(MAX_OWN_ZEROS, input.zeros));
    };
    const body = await input.readPadded(size, trusts, zeros.isPrompt);
    progress.isUnverified = zeros.wereUsed && input.hasEnded;
    yield Buffer.concat([Buffer.of(control), fields, body]);
    if (body.length < size) throw new TruncatedArchive();
    if (progress.isUnverified) {
      // The decoder may not verify a chunk until it has seen the next byte.
      yield Buffer.of(0);
    } else {
      progress.verifiedLength += length;
      zeros.wereUsed = false;
    }
    block.chunksEnd = input.position;
    block.length += length;
  }
  yield Buffer.of(0);
}

/** Encodes an index, without its padding and checksum. */
export function indexFields(records: XzStream['records']): Buffer {
  const numbers = records.flatMap(({ unpaddedSize, length }) => [unpaddedSize, length]);
  return Buffer.from([0, records.length, ...numbers].flatMap(encodeVarint));
}

function encodeVarint(value: number): number[] {
  return value < 128 ? [value] : [(value % 128) | 128, ...encodeVarint(Math.floor(value / 128))];
}
