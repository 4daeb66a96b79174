import { constants, deflateRaw } from 'node:zlib' with { load: 'late' };
import type { Pending } from '../../system/pending';
import { usableCores } from '../../system/thread-pool';
import type { Compressor, CompressorSetup } from '../compressor';
import { crc32 } from '../crc32';
import { TEXT_ALIGNMENT } from './entry-mark';
import { DICTIONARY_SIZE, EntrySchedule, MarkWriter, needsEntryAfter } from './entry-writer';
import type { TextSoFar } from './entry-writer';
import { trailerOf } from './gunzip';

const BLOCK_SIZE = 1024 * 1024;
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
  return new Promise((resolve, reject) => {
    deflateRaw(bytes, options, (error, result) => (error ? reject(error) : resolve(result)));
  });
}
