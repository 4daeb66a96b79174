// A ring buffer in shared memory, with one thread that writes and one that reads.
//
// A record is a header (length and time) followed by bytes. A record that starts near the end of
// the ring runs on into spare room behind it, so none is ever split. The two positions count bytes
// and wrap around at 32 bits.
import type { Moment } from '../../system/clock';

export const MAX_RECORD_BYTES = 64 * 1024;

const CAPACITY = 1024 * 1024;
const HEADER = { length: 0, sinceEpoch: 4, sinceStart: 12, size: 20 } as const;
const WORD = { written: 0, read: 1, progress: 2, isReaderAsleep: 3 } as const;
const WORDS_SIZE = 32;

/** The bytes that `peek` has copied. */
interface QueuedChunk {
  readonly length: number;
  readonly time: Moment;
  /** The position to give to `release`. */
  readonly end: number;
}

export class SharedQueue {
  private readonly words: Int32Array;
  private readonly bytes: Buffer;
  private readonly view: DataView;

  constructor(
    readonly memory = new SharedArrayBuffer(WORDS_SIZE + CAPACITY + HEADER.size + MAX_RECORD_BYTES),
  ) {
    this.words = new Int32Array(memory, 0, WORDS_SIZE / 4);
    this.bytes = Buffer.from(memory, WORDS_SIZE);
    this.view = new DataView(memory, WORDS_SIZE);
  }

  get isEmpty(): boolean {
    return this.used === 0;
  }

  /** Whether a record of the largest size would fit. */
  get hasRoom(): boolean {
    return this.used + HEADER.size + MAX_RECORD_BYTES <= CAPACITY;
  }

  /** Adds a record. The queue must have room, and the data must fit in `MAX_RECORD_BYTES`. */
  push(data: Buffer | string, time: Moment): void {
    const position = Atomics.load(this.words, WORD.written);
    const at = position & (CAPACITY - 1);
    const start = at + HEADER.size;
    const length =
      typeof data === 'string' ? this.bytes.write(data, start) : data.copy(this.bytes, start);
    this.view.setUint32(at + HEADER.length, length);
    this.view.setBigInt64(at + HEADER.sinceEpoch, time.sinceEpoch);
    this.view.setBigInt64(at + HEADER.sinceStart, time.sinceStart);
    Atomics.store(this.words, WORD.written, position + HEADER.size + length);
  }

  /** Copies the oldest records that have the same time. They stay in the queue until `release`. */
  peek(into: Buffer): QueuedChunk {
    const written = Atomics.load(this.words, WORD.written);
    let end = Atomics.load(this.words, WORD.read);
    const first = end & (CAPACITY - 1);
    const sinceEpoch = this.view.getBigInt64(first + HEADER.sinceEpoch);
    const sinceStart = this.view.getBigInt64(first + HEADER.sinceStart);
    let length = 0;
    while (end !== written) {
      const at = end & (CAPACITY - 1);
      const size = this.view.getUint32(at + HEADER.length);
      if (length + size > into.length) break;
      if (this.view.getBigInt64(at + HEADER.sinceStart) !== sinceStart) break;
      length += this.bytes.copy(into, length, at + HEADER.size, at + HEADER.size + size);
      end = (end + HEADER.size + size) | 0;
    }
    return { length, time: { sinceEpoch, sinceStart }, end };
  }

  release(end: number): void {
    Atomics.store(this.words, WORD.read, end);
    this.announceProgress();
  }

  /** Makes a blocked writer check its condition again. */
  announceProgress(): void {
    Atomics.add(this.words, WORD.progress, 1);
    Atomics.notify(this.words, WORD.progress);
  }

  /** The reader calls this before it sleeps, and must then check once more for records. */
  requestWakeUp(): void {
    Atomics.store(this.words, WORD.isReaderAsleep, 1);
  }

  /** Returns true once for each `requestWakeUp`. */
  takeWakeUpRequest(): boolean {
    return Atomics.exchange(this.words, WORD.isReaderAsleep, 0) === 1;
  }

  /**
   * Blocks the writer's thread until the condition is met. Returns false if the reader makes no
   * progress for `timeout` milliseconds.
   */
  blockUntil(isMet: () => boolean, timeout: number): boolean {
    for (;;) {
      const progress = Atomics.load(this.words, WORD.progress);
      if (isMet()) return true;
      if (Atomics.wait(this.words, WORD.progress, progress, timeout) === 'timed-out') return false;
    }
  }

  private get used(): number {
    return (Atomics.load(this.words, WORD.written) - Atomics.load(this.words, WORD.read)) | 0;
  }
}
