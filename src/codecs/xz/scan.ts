import { crc32 } from '../crc32';
import { cutAt, retryWithoutZeros, littleEndian, readerFrom, readThrough } from '../repair';
import type { ReadAt, Repair, ScanResult } from '../repair';
import { createCheck } from './checks';
import type { XzDecoder } from './liblzma';
import { checkSizeOf, checkTypeOf, indexFields, paddingAfter, unxz } from './streams';
import type { XzBlock, XzStream, XzProgress } from './streams';

const MAX_STORED_CHUNK_SIZE = 64 * 1024;
const BLOCK_FLAGS = { moreFilters: 0x03, compressedSize: 0x40, contentLength: 0x80 };

export function scanXz(decode: XzDecoder, read: ReadAt): Promise<ScanResult> {
  return retryWithoutZeros(async (zeros) => {
    const progress: XzProgress = { completeUntil: 0, verifiedLength: 0 };
    const { length } = await readThrough(unxz(decode, readerFrom(read, 0), progress, zeros));
    const { stream, completeUntil } = progress;
    if (!stream) return { length, repair: cutAt(completeUntil) };
    if (!stream.block) {
      return { length, repair: { at: stream.blocksEnd, ending: streamEnding(stream) } };
    }
    const again = { ...zeros, wereUsed: false };
    const content = unxz(decode, readerFrom(read, stream.start), undefined, again);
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
