// Decides where a gzip member gets entry points, and puts their marks among its deflated blocks.
import { deflateRawSync } from 'node:zlib' with { load: 'late' };
import type { ExistingBytes } from '../compressor';
import { candidatesIn, EMPTY_STORED_BLOCK, FILE_HEAD_SIZE, MARK_SIZE, markOf } from './entry-mark';
import type { EntryPoint } from './entry-mark';
import { findLastEntryPoint } from './entry-points';

export const DICTIONARY_SIZE = 32 * 1024;

/** The text between two entry points, which is about what a reader unpacks in vain. */
const MIN_TEXT_BETWEEN = 4 * 1024 * 1024;

/** What entry points may add to the size. It is under the promised 1%, since it is estimated. */
const MAX_OVERHEAD = 0.005;

/** The fastest level can stand in for the others, except on text that shrinks more than this. */
const MAX_RATIO_FOR_QUICK_ESTIMATE = 16;

/** About what a flush adds. Counting it keeps the entry points of a line-flushed archive close. */
const FLUSH_SIZE = 8;

/** A member begins with an entry point if this many bytes before it have none. */
const MIN_BYTES_BEFORE_MEMBER = 64 * 1024;

export type TextSoFar = Pick<EntryPoint, 'crc' | 'length'>;

/** Follows the text that goes into the compressor. */
export class EntrySchedule {
  private sinceEntry = 0;
  private nextCheck = MIN_TEXT_BETWEEN;

  constructor(
    private readonly level: number,
    private isPending: boolean,
  ) {}

  /** Whether the next block should begin with an entry point. `recent` is the text before it. */
  isDue(recent: Buffer): boolean {
    if (!this.isPending && this.sinceEntry >= this.nextCheck) {
      this.isPending = this.sinceEntry >= textToPayForEntry(recent, this.level);
      this.nextCheck = this.sinceEntry + MIN_TEXT_BETWEEN;
    }
    return this.isPending;
  }

  noteBlock(length: number, isEntry: boolean): void {
    if (isEntry) [this.sinceEntry, this.nextCheck, this.isPending] = [0, MIN_TEXT_BETWEEN, false];
    this.sinceEntry += length + FLUSH_SIZE;
  }
}

/**
 * An entry point costs its mark and the matches that are lost with the dictionary. That is a large
 * share where text repeats itself, so it is measured on the latest text.
 */
function textToPayForEntry(recent: Buffer, realLevel: number): number {
  const sample = recent.subarray(-DICTIONARY_SIZE);
  const dictionary = recent.subarray(0, -DICTIONARY_SIZE);
  const quickSize = deflateRawSync(sample, { level: 1, dictionary }).length;
  const level = sample.length > quickSize * MAX_RATIO_FOR_QUICK_ESTIMATE ? realLevel : 1;
  const usualSize = level === 1 ? quickSize : deflateRawSync(sample, { level, dictionary }).length;
  const cost = MARK_SIZE + deflateRawSync(sample, { level }).length - usualSize;
  return (cost / MAX_OVERHEAD) * (sample.length / usualSize);
}

/** Whether a member that is appended should begin with an entry point, as short runs need. */
export function needsEntryAfter({ size, read }: ExistingBytes): boolean {
  const from = size - MIN_BYTES_BEFORE_MEMBER;
  return from >= 0 && !findLastEntryPoint(read, from, size);
}

/** Follows the bytes that come out of the compressor, and so knows their offsets in the file. */
export class MarkWriter {
  private position: number;
  private fileHead: Buffer;
  private readonly isInFirstMember: boolean;

  constructor(existing: ExistingBytes | undefined) {
    this.position = existing?.size ?? 0;
    this.fileHead = existing?.read(0, FILE_HEAD_SIZE) ?? Buffer.alloc(0);
    this.isInFirstMember = this.position === 0;
  }

  /** Returns what to write for the next `bytes`. With `entry`, they begin at an entry point. */
  place(bytes: Buffer, entry?: TextSoFar): Buffer {
    const { position, fileHead, isInFirstMember } = this;
    const mark =
      entry && fileHead.length === FILE_HEAD_SIZE
        ? markOf({ ...entry, position, isInFirstMember }, fileHead)
        : Buffer.alloc(0);
    const padding = paddingBefore(bytes, position + mark.length);
    const placed = mark.length + padding.length > 0 ? Buffer.concat([mark, padding, bytes]) : bytes;
    if (position < FILE_HEAD_SIZE) {
      const length = Math.min(fileHead.length + placed.length, FILE_HEAD_SIZE);
      this.fileHead = Buffer.concat([fileHead, placed], length);
    }
    this.position += placed.length;
    return placed;
  }
}

/**
 * Deflate stores text that it cannot compress as it is, so a block may hold what looks like a mark.
 * Returns the empty blocks, nearly always none, that move each of those off the offset it names.
 */
function paddingBefore(bytes: Buffer, position: number): Buffer {
  const unsafeSizes = new Set<number>();
  for (const { at, entry } of candidatesIn(bytes)) unsafeSizes.add(entry.position - position - at);
  let size = 0;
  while (unsafeSizes.has(size)) size += EMPTY_STORED_BLOCK.length;
  return Buffer.alloc(size, EMPTY_STORED_BLOCK);
}
