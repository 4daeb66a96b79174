// Finds the places where a gzip archive of ours can be entered, and reads on from them.
//
// Every few MiB the writer starts deflate's dictionary afresh, and puts a mark there. A mark counts
// only at the offset that it names, in a file that begins as its own did. So the marks of an archive
// that was logged, or joined on with `cat`, are refused. compressor.ts also keeps text that was
// made to look like a mark away from the offset that it names.
import type { ArchiveReader } from '../archive-reader';
import { crc32 } from '../crc32';
import { littleEndian } from '../repair';
import type { ReadAt } from '../repair';
import { gunzip } from './gunzip';

/** A place in a gzip file from which its text can be read without what comes before. */
export interface EntryPoint {
  /** The offset of its mark in the file. */
  readonly position: number;
  /** The checksum of its member's text so far. */
  readonly crc: number;
  /** The length of that text, modulo 2³². It is a multiple of `TEXT_ALIGNMENT`. */
  readonly length: number;
  /** If not, the text of earlier members may have put it in the middle of a UTF-16 code unit. */
  readonly isInFirstMember: boolean;
}

/** This many bytes without a mark are taken for another writer's. Ours are closer together. */
const MAX_GAP = 6 * 1024 * 1024;
const READ_SIZE = 128 * 1024;

/**
 * The first entry point in [from, before). Text after it may start in mid-line. The work is bounded,
 * so one that has a long stretch of another writer's data on both sides may be passed over.
 */
export function findEntryPoint(read: ReadAt, from: number, before: number): EntryPoint | undefined {
  const firstNear = (start: number): EntryPoint | undefined =>
    entryPointsIn(read, start, Math.min(start + MAX_GAP, before))[0];
  const near = firstNear(from);
  if (near) return near;
  // Our runs may have been appended to another writer's archive. Bisection finds where they begin.
  let low = from + MAX_GAP;
  let found = findLastEntryPoint(read, low, before);
  for (let high = found?.position ?? low; low < high;) {
    const middle = low + Math.floor(Math.max(high - low - MAX_GAP, 0) / 2);
    const entry = firstNear(middle);
    if (entry) [found, high] = [entry, middle];
    else low = middle + MAX_GAP;
  }
  return found;
}

/** The last entry point in [from, before), unless it is far from `before`. */
export function findLastEntryPoint(
  read: ReadAt,
  from: number,
  before: number,
): EntryPoint | undefined {
  const floor = Math.max(from, before - MAX_GAP);
  for (let end = before; end > floor; end -= READ_SIZE) {
    const entry = entryPointsIn(read, Math.max(end - READ_SIZE, floor), end).at(-1);
    if (entry) return entry;
  }
  return undefined;
}

/** Whether the file has this entry point, as a copy of the file in which it was found does. */
export function hasEntryPoint(read: ReadAt, entry: EntryPoint): boolean {
  if (entry.position < FILE_HEAD_SIZE) return false;
  return read(entry.position, MARK_SIZE).equals(markOf(entry, read(0, FILE_HEAD_SIZE)));
}

/** The entry points of the first read in [from, before) that has any. */
function entryPointsIn(read: ReadAt, from: number, before: number): EntryPoint[] {
  const found: EntryPoint[] = [];
  for (let start = from; start < before && found.length === 0; start += READ_SIZE) {
    const bytes = read(start, Math.min(READ_SIZE, before - start) + MARK_SIZE - 1);
    if (bytes.length === 0) break;
    for (const { at, entry } of candidatesIn(bytes)) {
      if (entry.position === start + at && hasEntryPoint(read, entry)) found.push(entry);
    }
  }
  return found;
}

/**
 * The text from `entry` to the end of the file, through later members too. `input` must begin at
 * the entry's position. It fails as a whole read does, except for damage before the entry.
 */
export function gunzipFrom(entry: EntryPoint, input: ArchiveReader): AsyncGenerator<Buffer, void> {
  const { crc, length } = entry;
  return gunzip(input, { completeUntil: 0, member: { start: 0, end: 0, crc, length } });
}

// The stored form of an entry point must not change. docs/reference/archive-format.md specifies it.
//
// A mark is a run of empty stored blocks. Every decoder skips them, and ignores the five bits that
// pad each one's first byte. Four of those bits hold one hexadecimal digit of the mark's fields.
// The fifth is always set, which zlib never does, so a flush is never part of a mark.

/** The size of the widest code unit, that of UTF-32. */
export const TEXT_ALIGNMENT = 4;

/** A mark's check covers this many bytes at the start of the file, and no mark lies among them. */
export const FILE_HEAD_SIZE = 4096;

export const EMPTY_STORED_BLOCK = Buffer.of(0, 0, 0, 0xff, 0xff);

const SIGNATURE = Buffer.of(0xe1);
const FIELDS_AT = { position: 1, crc: 7, length: 11, isInFirstMember: 15, check: 16, end: 20 };
const BLOCK_SIZE = EMPTY_STORED_BLOCK.length;

/** Node searches four times as fast for a pattern of under eight bytes. */
const MARK_START = toBlocks(SIGNATURE).subarray(0, 7);

export const MARK_SIZE = FIELDS_AT.end * 2 * BLOCK_SIZE;

export function markOf(entry: EntryPoint, fileHead: Buffer): Buffer {
  const fields = Buffer.concat([
    SIGNATURE,
    littleEndian(entry.position, 6),
    littleEndian(entry.crc, 4),
    littleEndian(entry.length, 4),
    Buffer.of(Number(entry.isInFirstMember)),
  ]);
  return toBlocks(Buffer.concat([fields, littleEndian(crc32(fields, crc32(fileHead, 0)), 4)]));
}

/** Yields what each run of bytes that begins like a mark claims. None of it has been checked. */
export function* candidatesIn(bytes: Buffer): Generator<{ at: number; entry: EntryPoint }> {
  for (let at = -1; (at = bytes.indexOf(MARK_START, at + 1)) !== -1;) {
    if (at + MARK_SIZE > bytes.length) return;
    const fields = fromBlocks(bytes.subarray(at, at + MARK_SIZE));
    const entry = {
      position: fields.readUIntLE(FIELDS_AT.position, 6),
      crc: fields.readUInt32LE(FIELDS_AT.crc),
      length: fields.readUInt32LE(FIELDS_AT.length),
      isInFirstMember: fields[FIELDS_AT.isInFirstMember] === 1,
    };
    yield { at, entry };
  }
}

function toBlocks(fields: Buffer): Buffer {
  const blocks = Buffer.alloc(fields.length * 2 * BLOCK_SIZE, EMPTY_STORED_BLOCK);
  fields.forEach((byte, index) => {
    blocks[2 * index * BLOCK_SIZE] = 0x80 | ((byte >> 4) << 3);
    blocks[(2 * index + 1) * BLOCK_SIZE] = 0x80 | ((byte & 15) << 3);
  });
  return blocks;
}

function fromBlocks(blocks: Buffer): Buffer {
  const digit = (index: number): number => (blocks[index * BLOCK_SIZE]! >> 3) & 15;
  const fields = Buffer.alloc(FIELDS_AT.end);
  for (let at = 0; at < fields.length; at++) fields[at] = (digit(2 * at) << 4) | digit(2 * at + 1);
  return fields;
}
