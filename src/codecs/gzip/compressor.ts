// Writes gzip. `GzipCompressor` deflates the text in blocks, `EntrySchedule` decides which blocks
// begin at an entry point, and `MarkWriter` puts the marks of those among the deflated blocks.
import { promisify } from 'node:util';
import { constants, deflateRaw, deflateRawSync } from 'node:zlib';
import type { Pending } from '../../system/pending';
import { usableCores } from '../../system/thread-pool';
import type { Compressor, CompressorSetup, ExistingBytes } from '../compressor';
import { crc32 } from '../crc32';
import {
  candidatesIn,
  EMPTY_STORED_BLOCK,
  FILE_HEAD_SIZE,
  findLastEntryPoint,
  MARK_SIZE,
  markOf,
  TEXT_ALIGNMENT,
} from './entry-points';
import type { EntryPoint } from './entry-points';
import { trailerOf } from './gunzip';

const BLOCK_SIZE = 1024 * 1024;
const DICTIONARY_SIZE = 32 * 1024;
const RECENT_SIZE = 2 * DICTIONARY_SIZE;

/** The header of RFC 1952 for deflate on Unix, with no file name and no time. */
const HEADER = Buffer.of(0x1f, 0x8b, 8, 0, 0, 0, 0, 0, 0, 3);
const EMPTY_LAST_BLOCK = Buffer.of(3, 0);
const TRAILER_SIZE = 8;

/** How every archive written here ends, before its trailer: a flush marker, then the last block. */
const OWN_ENDING = Buffer.of(0, 0, 0xff, 0xff, ...EMPTY_LAST_BLOCK);

export function hasOwnGzipEnding(tail: Buffer): boolean {
  // A length of zero may mean that a power cut zeroed the trailer.
  if (!tail.subarray(-4).some(Boolean)) return false;
  return tail.subarray(-TRAILER_SIZE - OWN_ENDING.length, -TRAILER_SIZE).equals(OWN_ENDING);
}

/**
 * Writes one gzip member from blocks that are deflated in parallel on the thread pool. Each block
 * has the 32 KiB before it as its dictionary and ends on a byte boundary, so the blocks join into
 * one stream, and a flush is just a short block. A block at an entry point has no dictionary.
 */
export class GzipCompressor implements Compressor {
  // The four extra blocks keep every core busy while we wait for the oldest block.
  private readonly maxInFlight = usableCores() + 4;
  private readonly spareBlocks: Buffer[] = [];
  private block = this.takeBlock();
  private length = 0;
  /** The latest text: twice the size of a dictionary, for the schedule to measure. */
  private recent = Buffer.alloc(0);
  /** How much of the latest text the next block may refer to. None precedes an entry point. */
  private dictionaryLength = 0;
  private readonly schedule: EntrySchedule;
  private readonly marks: MarkWriter;
  private crc = 0;
  private totalLength = 0;
  /** One promise for each block in progress, oldest first. It resolves when that is emitted. */
  private readonly inFlight: Promise<void>[] = [];
  private lastEmitted: Promise<void> | undefined;
  private isAborted = false;

  constructor(private readonly setup: CompressorSetup) {
    const { existing, level } = setup;
    this.schedule = new EntrySchedule(level, existing !== undefined && needsEntryAfter(existing));
    this.marks = new MarkWriter(existing);
  }

  write(bytes: Buffer): Pending {
    for (let at = 0; at < bytes.length;) {
      const copied = bytes.copy(this.block, this.length, at);
      at += copied;
      this.length += copied;
      if (this.length < BLOCK_SIZE) continue;
      this.startBlock();
      if (this.inFlight.length <= this.maxInFlight) continue;
      return this.inFlight.shift()!.then(() => this.write(bytes.subarray(at)));
    }
    return undefined;
  }

  async flush(): Promise<void> {
    if (this.length > 0) this.startBlock();
    this.inFlight.length = 0;
    await this.lastEmitted;
  }

  async finish(): Promise<void> {
    await this.flush();
    const trailer = trailerOf(this.crc, this.totalLength);
    await this.emitInTurn(Promise.resolve(Buffer.concat([EMPTY_LAST_BLOCK, trailer])));
  }

  abort(): void {
    this.isAborted = true;
  }

  private startBlock(): void {
    const { block } = this;
    const bytes = block.subarray(0, this.length);
    this.block = this.takeBlock();
    this.length = 0;
    const toAlignment = (TEXT_ALIGNMENT - (this.totalLength % TEXT_ALIGNMENT)) % TEXT_ALIGNMENT;
    const isEntry = this.schedule.isDue(this.recent) && bytes.length > toAlignment;
    const start = isEntry ? toAlignment : 0;
    if (start > 0) void this.compress(Buffer.from(bytes.subarray(0, start)), false);
    const release = (): unknown => this.spareBlocks.push(block);
    this.inFlight.push(this.compress(bytes.subarray(start), isEntry, release));
  }

  /** Resolves when `bytes` have been emitted. `release` is called once they have been deflated. */
  private compress(bytes: Buffer, isEntry: boolean, release?: () => unknown): Promise<void> {
    const entry = isEntry ? { crc: this.crc, length: this.totalLength } : undefined;
    if (isEntry) this.dictionaryLength = 0;
    const dictionary = this.recent.subarray(this.recent.length - this.dictionaryLength);
    const kept = bytes.subarray(-RECENT_SIZE);
    this.recent = Buffer.concat([this.recent, kept]).subarray(-RECENT_SIZE);
    this.dictionaryLength = Math.min(this.dictionaryLength + bytes.length, DICTIONARY_SIZE);
    this.crc = crc32(bytes, this.crc);
    this.totalLength += bytes.length;
    this.schedule.noteBlock(bytes.length, isEntry);
    const deflated = deflateBlock(bytes, dictionary, this.setup.level);
    return this.emitInTurn(deflated.finally(release), entry);
  }

  private emitInTurn(compressed: Promise<Buffer>, entry?: TextSoFar): Promise<void> {
    const { emit, onError } = this.setup;
    const turn = this.lastEmitted ?? emit(this.marks.place(HEADER));
    this.lastEmitted = Promise.all([compressed, turn]).then(([bytes]) =>
      this.isAborted ? undefined : emit(this.marks.place(bytes, entry)),
    );
    this.lastEmitted.catch(onError);
    return this.lastEmitted;
  }

  private takeBlock(): Buffer {
    return this.spareBlocks.pop() ?? Buffer.allocUnsafeSlow(BLOCK_SIZE);
  }
}

function deflateBlock(bytes: Buffer, dictionary: Buffer, level: number): Promise<Buffer> {
  const options = {
    level,
    memLevel: 9,
    dictionary: dictionary.length > 0 ? dictionary : undefined,
    finishFlush: constants.Z_SYNC_FLUSH,
    // The buffer is large because a job that fills it waits for the main thread, and idles a core.
    chunkSize: (bytes.length >> 1) + 1024,
  };
  return promisify(deflateRaw)(bytes, options);
}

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

type TextSoFar = Pick<EntryPoint, 'crc' | 'length'>;

/** Follows the text that goes into the compressor. */
class EntrySchedule {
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
function needsEntryAfter({ size, read }: ExistingBytes): boolean {
  const from = size - MIN_BYTES_BEFORE_MEMBER;
  return from >= 0 && !findLastEntryPoint(read, from, size);
}

/** Follows the bytes that come out of the compressor, and so knows their offsets in the file. */
class MarkWriter {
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
