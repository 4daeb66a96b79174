// Reads all the FILEs of `cat --by-time` at once, and decides when their lines can be merged.
//
// A line is written once every other FILE has a later line ready, or has ended. Under `-f` no FILE
// ends, so a new line waits only until its deadline. Old text, which is what the FILEs held at the
// start, is merged in full, however long it takes to read, and does not wait for new lines.
//
// For example, A gets a line stamped 10.5 while B is silent. If B gets one stamped 10.3 in time,
// that is written at once. A's line waits until its deadline, in case B has another.
//
// `--last` keeps the end of the merged old text. With a range of time it needs that even without
// `--by-time`, and `--log-time` needs the runs of a merged chunk. The FILEs are then merged by when
// their text was read, so old text keeps their order.
import { DECODED } from '../../filters/decode-text';
import { monotonicMilliseconds } from '../../system/clock';
import { attempt } from '../../system/errors';
import { Condition, yieldToEventLoop } from '../../system/waiting';
import type { FileOrigin } from '../../text/events';
import { isLog, nameOf, SILENT_NOTICES, Stopping } from '../files/input-file';
import type { ReadSettings } from '../files/input-file';
import { keepLastLines } from '../files/last-lines';
import { openOperands, readTimedOperand } from '../files/operand';
import type { FilesRequest, Operand } from '../files/operand';
import { Scheduler } from '../scheduler';
import { takeAll } from '../source';
import type { Source, Take } from '../source';
import { countNewlines, LastMergedLines, LineQueue, TimeMerger } from './time-merger';
import type { LineBlock, MergedChunk } from './time-merger';

/**
 * How much all the followed FILEs together read ahead, so that their lines wait at the same time.
 */
const READ_AHEAD_SIZE = 4 * 1024 * 1024;

/** The origin of every chunk, whose `runs` tell the real files. */
const MERGED_ORIGIN: FileOrigin = { name: 'input', operand: { path: '' }, encoding: DECODED };

export class MergeSource implements Source {
  private readonly readers: OperandReader[] = [];
  private readonly scheduler = new Scheduler();
  private readonly merger = new TimeMerger();
  private readonly chunks = this.merge();
  private readonly stopping = new Stopping();

  constructor(
    private readonly request: FilesRequest,
    private readonly settings: ReadSettings,
  ) {}

  run(take: Take): Promise<void> {
    return takeAll(async () => {
      const { value } = await this.chunks.next();
      return value ? { ...value, file: MERGED_ORIGIN } : null;
    }, take);
  }

  stop(): void {
    for (const reader of this.readers) reader.stop();
    this.stopping.stop();
    this.scheduler.wake();
  }

  close(): void {}

  private async *merge(): AsyncGenerator<MergedChunk, void> {
    const { readers, merger, request } = this;
    await this.open();
    if (request.last !== undefined) yield* await this.lastLinesOfOldText(request.last);
    while (!this.isAbandoned && !(merger.isEmpty && readers.every((reader) => reader.hasEnded))) {
      if (await this.canMerge()) yield merger.nextChunk();
    }
  }

  /** Merges all that the FILEs held at the start, and returns only the end of it. */
  private async lastLinesOfOldText(count: number): Promise<Iterable<MergedChunk>> {
    const lastLines = new LastMergedLines(count);
    while (this.readers.some((reader) => reader.hasOldText)) {
      if (this.isAbandoned) return [];
      if (!(await this.canMerge())) continue;
      lastLines.add(this.merger.nextChunk());
      // Nothing is output meanwhile, so nothing else would let a signal be handled.
      await yieldToEventLoop();
    }
    return lastLines.chunks();
  }

  /** After a signal, queued lines are written only if they are new or may come from a pipe. */
  private get isAbandoned(): boolean {
    const { readers } = this;
    if (!this.stopping.isStopped || readers.some((reader) => reader.isStream)) return false;
    return readers.some((reader) => reader.hasOldText);
  }

  private async open(): Promise<void> {
    const { request, merger, scheduler, stopping } = this;
    const { last, follow, byTime = false } = request;
    const operands: Operand[] = [];
    for (const operand of await openOperands(request, this.settings, true, stopping)) {
      const isWhole = last === undefined || stopping.isStopped;
      operands.push(isWhole ? operand : await skipToLastLines(operand, last));
    }
    if (stopping.isStopped) return;
    const readAheadSize = follow ? READ_AHEAD_SIZE / operands.length : undefined;
    const awaitsPipes = !follow || last !== undefined;
    const settings = { merger, scheduler, byTime, readAheadSize, awaitsPipes };
    for (const operand of operands) {
      this.readers.push(new OperandReader(operand, this.readers.length, settings));
    }
  }

  /** Returns true if the earliest line may be written now. If not, it first waits for a change. */
  private async canMerge(): Promise<boolean> {
    this.scheduler.throwIfFailed();
    let [deadline, isAnyFull, waitEnd] = [Infinity, false, this.merger.isEmpty ? Infinity : 0];
    for (const reader of this.readers) {
      reader.fill();
      deadline = Math.min(deadline, reader.deadline);
      isAnyFull ||= reader.isFull;
    }
    for (const reader of this.readers) {
      waitEnd = Math.max(waitEnd, reader.awaitedUntil(deadline, isAnyFull));
    }
    const wait = waitEnd - monotonicMilliseconds();
    if (wait > 0) await this.scheduler.wait(wait === Infinity ? undefined : wait);
    return wait <= 0;
  }
}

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
  readonly scheduler: Scheduler;
  /** If false, the FILEs' old text goes in their order, and new lines go as they come. */
  readonly byTime: boolean;
  /**
   * How much may be queued under `-f`. Otherwise there is one block at a time, which needs no copy.
   */
  readonly readAheadSize: number | undefined;
  /** Whether all of a pipe's text counts as old, so that the others wait for its end. */
  readonly awaitsPipes: boolean;
}

/** Reads one FILE into its queue, and knows how long the others have to wait for it. */
export class OperandReader {
  readonly isStream: boolean;
  hasEnded = false;
  private readonly queue: LineQueue<WaitingBlock>;
  private readonly hasRoom = new Condition();
  /** When the read in progress began. */
  private readingSince: number | undefined = monotonicMilliseconds();
  /** The sizes of the last two blocks. A line that spans two reads is a small block of its own. */
  private lastSizes: readonly [number, number] = [0, 0];
  /** Whether it is followed, and has given all that it held at the start. */
  private hasCaughtUp: boolean;

  /** The operand must have a buffer of its own. */
  constructor(
    private readonly operand: Operand,
    rank: number,
    private readonly settings: OperandReaderSettings,
  ) {
    const { context, follower } = operand;
    const name = nameOf(context.operand);
    this.queue = new LineQueue(rank, { name, operand: context.operand });
    this.isStream = !isLog(context.operand.path);
    this.hasCaughtUp = this.isStream && !settings.awaitsPipes;
    void follower?.caughtUp.then(() => {
      this.hasCaughtUp = true;
      settings.scheduler.wake();
    });
    const reading = settings.scheduler.read(readTimedOperand(operand), (block) =>
      this.accept(block),
    );
    void reading.then(() => {
      this.hasEnded = true;
      settings.scheduler.wake();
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
    this.hasRoom.notify();
  }

  /** What was taken from a pipe cannot be read again, so an open one is drained. */
  stop(): void {
    const { stopping, operand } = this.operand.context;
    const isOpening = this.readingSince !== undefined && !stopping.streams.has(operand);
    if (!this.isStream || isOpening) this.hasEnded = true;
  }

  /** Queues a block, and resolves when `fill` asks for the next. */
  private async accept(block: LineBlock): Promise<void> {
    if (!this.hasEnded) this.enqueue(block);
    this.readingSince = undefined;
    this.settings.scheduler.wake();
    await this.hasRoom.wait();
  }

  private enqueue(block: LineBlock): void {
    const { merger, readAheadSize, byTime } = this.settings;
    const { bytes, ends, times } = block;
    this.lastSizes = [this.lastSizes[1], bytes.length];
    const deadline = this.hasCaughtUp
      ? monotonicMilliseconds() + (byTime ? MAX_WAIT_MS : 0)
      : OLD_TEXT;
    // Without `--by-time`, a block is sorted whole by when it was read. Old text ties, and goes by
    // rank.
    merger.add(this.queue, {
      bytes: readAheadSize ? Buffer.from(bytes) : bytes,
      ends,
      times: byTime ? times : new Float64Array(times.length).fill(deadline),
      logTimes: this.operand.times!.logTime ? times : undefined,
      deadline,
    });
  }
}

/** `--last` reads only the end of a FILE that takes more space than this. */
const MAX_WHOLE_READ_SIZE = 4 * 1024 * 1024;
/** This many more lines are read, since a line may take its time from an earlier one. */
const LEADING_LINES = 10_000;

/**
 * Cuts a large FILE down to its end, if that is known to hold the last `count` lines of the range.
 */
export async function skipToLastLines(operand: Operand, count: number): Promise<Operand> {
  const { since, until } = operand.times!;
  if (until !== undefined || !isLarge(operand)) return operand;
  if (since !== undefined && (await countInRangeAtEnd(operand, count)) < count) return operand;
  return endOf(operand, count);
}

async function endOf(operand: Operand, count: number): Promise<Operand> {
  const [end] = await keepLastLines([operand], count + LEADING_LINES, true);
  return end!;
}

function isLarge({ inputs, context }: Operand): boolean {
  if (!isLog(context.operand.path)) return false;
  const sizes = inputs.map(({ path }) => attempt(() => Number(context.fs.stat(path).size)) ?? 0);
  return sizes.reduce((sum, size) => sum + size, 0) > MAX_WHOLE_READ_SIZE;
}

/** Counts the lines of the FILE's end that are in the range. It opens the files anew to do so. */
async function countInRangeAtEnd(operand: Operand, count: number): Promise<number> {
  const trial: Operand = {
    context: { ...operand.context, notices: SILENT_NOTICES },
    inputs: operand.inputs.map((input) => ({ ...input, file: undefined })),
    times: operand.times,
  };
  let lines = 0;
  for await (const { bytes } of readTimedOperand(await endOf(trial, count))) {
    lines += countNewlines(bytes);
  }
  return lines;
}
