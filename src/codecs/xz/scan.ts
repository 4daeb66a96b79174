// Finds where a truncated xz archive ends, and computes the checksum, index and footer that finish
// it.
import { createHash } from 'node:crypto' with { load: 'late' };
import { crc32 } from '../crc32';
import { cutAt, littleEndian, readerFrom, readThrough, retryWithoutZeros } from '../repair';
import type { ReadAt, Repair, ScanResult } from '../repair';
import { checkSizeOf, checkTypeOf, indexFields, paddingAfter, unxz } from './streams';
import type { XzBlock, XzDecoder, XzProgress, XzStream } from './streams';

const MAX_STORED_CHUNK_SIZE = 64 * 1024;
const BLOCK_FLAGS = { moreFilters: 0x03, compressedSize: 0x40, contentLength: 0x80 };

export function scanXz(decode: XzDecoder, read: ReadAt): Promise<ScanResult> {
  return retryWithoutZeros(async (zeros) => {
    const progress: XzProgress = { completeUntil: 0, verifiedLength: 0 };
    const length = await readThrough(unxz(decode, readerFrom(read, 0), zeros, progress));
    const { stream, completeUntil } = progress;
    if (!stream) return { length, repair: cutAt(completeUntil) };
    if (!stream.block) {
      return { length, repair: { at: stream.blocksEnd, ending: streamEnding(stream) } };
    }
    const content = unxz(decode, readerFrom(read, stream.start), { ...zeros, wereUsed: false });
    return { length, repair: await closeBlock(stream, stream.block, content) };
  });
}

/**
 * A compressed chunk cannot be ended early, so a truncated one is replaced by stored chunks that
 * hold the text decoded from it.
 */
async function closeBlock(
  stream: XzStream,
  block: XzBlock,
  content: AsyncIterable<Buffer>,
): Promise<Repair> {
  if (block.header.readUInt8(1) & BLOCK_FLAGS.moreFilters) {
    throw new Error('it is unfinished, and its xz filters rule out repairing it');
  }
  const blockOffset = stream.records.reduce((sum, { length }) => sum + length, 0);
  const check = createCheck(checkTypeOf(stream));
  const tornChunks: Buffer[] = [];
  await readThrough(content, (bytes, offset) => {
    check.update(bytes.subarray(Math.max(blockOffset - offset, 0)));
    const tornFrom = Math.max(blockOffset + block.length - offset, 0);
    if (tornFrom < bytes.length) tornChunks.push(Buffer.from(bytes.subarray(tornFrom)));
  });
  const tornText = Buffer.concat(tornChunks);
  const chunks = storedChunks(tornText, block.length === 0);
  const size = block.chunksEnd - block.start + chunks.length;
  const record = {
    unpaddedSize: size + checkSizeOf(stream),
    length: block.length + tornText.length,
  };
  const ending = Buffer.concat([
    chunks,
    Buffer.alloc(paddingAfter(size)),
    check.digest(),
    streamEnding({ ...stream, records: [...stream.records, record] }),
  ]);
  const header = { at: block.start, bytes: withoutSizes(block.header) };
  return { at: block.chunksEnd, ending, movesText: tornText.length > 0, header };
}

/**
 * Encodes text as stored chunks and ends the block. A block's first chunk resets the dictionary.
 */
function storedChunks(text: Buffer, beginsBlock: boolean): Buffer {
  const parts: Buffer[] = [];
  for (let at = 0; at < text.length; at += MAX_STORED_CHUNK_SIZE) {
    const chunk = text.subarray(at, at + MAX_STORED_CHUNK_SIZE);
    const size = chunk.length - 1;
    parts.push(Buffer.of(beginsBlock && at === 0 ? 1 : 2, size >> 8, size & 0xff), chunk);
  }
  return Buffer.concat([...parts, Buffer.of(0)]);
}

/** Multithreaded xz declares a block's sizes in its header. This replaces them with padding. */
function withoutSizes(header: Buffer): Buffer {
  const flags = header.readUInt8(1);
  let filters = 2;
  for (const flag of [BLOCK_FLAGS.compressedSize, BLOCK_FLAGS.contentLength]) {
    if (flags & flag) while (header.readUInt8(filters++) >= 128);
  }
  const start = Buffer.of(header.readUInt8(0), flags & BLOCK_FLAGS.moreFilters);
  const fields = Buffer.concat([start, header.subarray(filters, -4)], header.length - 4);
  return Buffer.concat([fields, checksumOf(fields)]);
}

function streamEnding({ records, flags }: XzStream): Buffer {
  const fields = indexFields(records);
  const index = Buffer.concat([fields], fields.length + paddingAfter(fields.length));
  const footer = Buffer.concat([littleEndian(index.length / 4, 4), flags]);
  return Buffer.concat([index, checksumOf(index), checksumOf(footer), footer, Buffer.from('YZ')]);
}

function checksumOf(bytes: Buffer): Buffer {
  return littleEndian(crc32(bytes, 0), 4);
}

interface Check {
  update(bytes: Buffer): unknown;
  digest(): Buffer;
}

/** Creates the checksum that a stream's header names: 0 is none, 1 CRC32, 4 CRC64, 10 SHA-256. */
function createCheck(type: number): Check {
  if (type === 0) return { update: () => undefined, digest: () => Buffer.alloc(0) };
  if (type === 4) return createCrc64();
  if (type === 10) return createHash('sha256');
  if (type !== 1) throw new Error('the compressed data has an unknown kind of checksum');
  let crc = 0;
  return { update: (bytes) => (crc = crc32(bytes, crc)), digest: () => littleEndian(crc, 4) };
}

/** The CRC of ECMA-182 is computed in two halves of 32 bits, because BigInt is slow. */
function createCrc64(): Check {
  const [lows, highs] = [new Int32Array(256), new Int32Array(256)];
  for (let byte = 0; byte < 256; byte++) {
    let crc = BigInt(byte);
    for (let bit = 0; bit < 8; bit++) crc = (crc >> 1n) ^ (crc & 1n ? 0xc96c5795d7870f42n : 0n);
    lows[byte] = Number(crc & 0xffffffffn);
    highs[byte] = Number(crc >> 32n);
  }
  const halves = Int32Array.of(-1, -1);
  return {
    update(bytes) {
      let [low, high] = [halves[0]!, halves[1]!];
      for (let at = 0; at < bytes.length; at++) {
        const index = (low ^ bytes[at]!) & 0xff;
        low = ((low >>> 8) | (high << 24)) ^ lows[index]!;
        high = (high >>> 8) ^ highs[index]!;
      }
      halves.set([low, high]);
    },
    digest: () => Buffer.concat(Array.from(halves, (half) => littleEndian(~half >>> 0, 4))),
  };
}
