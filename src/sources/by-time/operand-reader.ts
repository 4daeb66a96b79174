import { monotonicMilliseconds } from '../../system/clock';
import { isLog, nameOf } from '../files/input-file';
import { readTimedOperand } from '../files/operand';
import type { Operand } from '../files/operand';
import { LineQueue } from './time-merger';
import type { LineBlock, TimeMerger } from './time-merger';

/** How long a followed line waits for the other FILEs. With the time to notice it, that is 1 s. */
const MAX_WAIT_MS = 900;
/**
 * A FILE that has just given a block of this size probably has more, so its next read is awaited.
 */
const MIN_BURST_SIZE = 16 * 1024;
const BURST_WAIT_MS = 50;
/** About what a queued block costs besides its text. */
const BLOCK_OVERHEAD = 1024;
/** The deadline of text that a FILE held at the start, which has always passed. */
const OLD_TEXT = 0;

interface WaitingBlock extends LineBlock {
  /** When its lines stop waiting for FILEs that have nothing new. */
  readonly deadline: number;
}

export interface OperandReaderSettings {
  readonly merger: TimeMerger;
  /** If false, the FILEs' old text goes in their order, and new lines go as they come. */
  readonly byTime: boolean;
  /**
   * How much may be queued under `-f`. Otherwise there is one block at a time, which needs no copy.
   */
  readonly readAheadSize: number | undefined;
  /** Whether all of a pipe's text counts as old, so that the others wait for its end. */
  readonly awaitsPipes: boolean;
  /** Called when a read has ended, or the FILE has caught up. */
  readonly onChange: () => void;
}

/** Reads one FILE into its queue, and knows how long the others have to wait for it. */
export class OperandReader {
  readonly isStream: boolean;
  hasEnded = false;
  failure: { error: unknown } | undefined;
  private readonly queue: LineQueue<WaitingBlock>;
  private readonly blocks: AsyncGenerator<LineBlock, void>;
  /** When the read in progress began. */
  private readingSince: number | undefined;
  /** The sizes of the last two blocks. A line that spans two reads is a small block of its own. */
  private lastSizes: readonly [number, number] = [0, 0];
  /** Whether it is followed, and has given all that it held at the start. */
  private hasCaughtUp: boolean;

  /** The operand must have a buffer and a `stopping` of its own. */
  constructor(
    private readonly operand: Operand,
    rank: number,
    private readonly settings: OperandReaderSettings,
  ) {
    const { context, follower } = operand;
    const name = nameOf(context.operand);
    this.queue = new LineQueue(rank, { name, operand: context.operand });
    this.blocks = readTimedOperand(operand);
    this.isStream = !isLog(context.operand.path);
    this.hasCaughtUp = this.isStream && !settings.awaitsPipes;
    void follower?.caughtUp.then(() => {
      this.hasCaughtUp = true;
      settings.onChange();
    });
  }

  /** When its next line stops waiting. */
  get deadline(): number {
    return this.queue.blocks[0]?.deadline ?? Infinity;
  }

  /** Whether some of the text that it held at the start has yet to be merged. */
  get hasOldText(): boolean {
    return (!this.hasEnded && !this.hasCaughtUp) || this.deadline === OLD_TEXT;
  }

  get isFull(): boolean {
    let size = 0;
    for (const { bytes } of this.queue.blocks) size += bytes.length + BLOCK_OVERHEAD;
    return size > (this.settings.readAheadSize ?? 0);
  }

  /**
   * When the other FILEs stop waiting for its next line. `deadline` is that of the line that has
   * waited longest. If a queue is full, the lines behind it have been waiting unread, so the wait
   * is then counted from when this FILE fell silent.
   */
  awaitedUntil(deadline: number, isAnyFull: boolean): number {
    if (this.hasEnded || this.queue.blocks.length > 0) return 0;
    if (!this.hasCaughtUp || this.readingSince === undefined) return Infinity;
    const silentAt = this.readingSince + MAX_WAIT_MS;
    // A pipe does not show where its old text ends.
    if (deadline === OLD_TEXT && this.isStream) return silentAt;
    const isInBurst = Math.max(...this.lastSizes) >= MIN_BURST_SIZE;
    const earliest = isInBurst ? this.readingSince + BURST_WAIT_MS : 0;
    return Math.max(earliest, isAnyFull ? Math.min(deadline, silentAt) : deadline);
  }

  /** Starts to read the next block, unless a read is in progress or there is no room. */
  fill(): void {
    if (this.hasEnded || this.readingSince !== undefined || this.isFull) return;
    this.readingSince = monotonicMilliseconds();
    void this.read();
  }

  /** What was taken from a pipe cannot be read again, so an open one is drained. */
  stop(): void {
    const { stopping } = this.operand.context;
    stopping.isStopped = true;
    const isOpening = this.readingSince !== undefined && stopping.streams.size === 0;
    if (!this.isStream || isOpening) this.hasEnded = true;
    for (const stream of stopping.streams) stream.stop();
  }

  private async read(): Promise<void> {
    try {
      const { value } = await this.blocks.next();
      if (!value) this.hasEnded = true;
      else if (!this.hasEnded) this.enqueue(value);
    } catch (error) {
      this.failure = { error };
    }
    this.readingSince = undefined;
    this.settings.onChange();
  }

  private enqueue(block: LineBlock): void {
    const { merger, readAheadSize, byTime } = this.settings;
    const { bytes } = block;
    this.lastSizes = [this.lastSizes[1], bytes.length];
    const deadline = this.hasCaughtUp
      ? monotonicMilliseconds() + (byTime ? MAX_WAIT_MS : 0)
      : OLD_TEXT;
    // Without `--by-time`, a block is sorted whole by when it was read. Old text ties, and goes by
    // rank.
    const { ends, times } = byTime ? block : { ends: [bytes.length], times: [deadline] };
    merger.add(this.queue, {
      bytes: readAheadSize ? Buffer.from(bytes) : bytes,
      ends,
      times,
      deadline,
    });
  }
}
