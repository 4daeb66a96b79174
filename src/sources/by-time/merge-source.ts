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
// `--by-time`. The FILEs are then merged by when their text was read, so old text keeps their
// order.
import { UTF8_MARK } from '../../filters/decode-text';
import { monotonicMilliseconds } from '../../system/clock';
import { Condition, yieldToEventLoop } from '../../system/waiting';
import type { FileOrigin } from '../../text/events';
import type { ReadSettings } from '../files/input-file';
import { openOperands } from '../files/open-operands';
import type { FilesRequest } from '../files/operand';
import { takeAll } from '../source';
import type { Source, Take } from '../source';
import { LastMergedLines } from './last-merged-lines';
import { OperandReader } from './operand-reader';
import { skipToLastLines } from './skip-to-last-lines';
import { TimeMerger } from './time-merger';
import type { MergedChunk } from './time-merger';

/**
 * How much all the followed FILEs together read ahead, so that their lines wait at the same time.
 */
const READ_AHEAD_SIZE = 4 * 1024 * 1024;

/** The origin of every chunk. It tells later decoders that the text is UTF-8 already. */
const MERGED_ORIGIN: FileOrigin = { name: 'input', operand: { path: '' }, skippedHead: UTF8_MARK };

export class MergeSource implements Source {
  private readonly readers: OperandReader[] = [];
  private readonly changed = new Condition();
  private readonly merger = new TimeMerger();
  private readonly chunks = this.merge();
  private isStopped = false;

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
    this.isStopped = true;
    for (const reader of this.readers) reader.stop();
    this.changed.notify();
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
    if (!this.isStopped || readers.some((reader) => reader.isStream)) return false;
    return readers.some((reader) => reader.hasOldText);
  }

  private async open(): Promise<void> {
    const { request, merger } = this;
    const { last, follow, byTime = false } = request;
    const operands = await openOperands(request, this.settings, true, () => ({
      streams: new Set(),
      isStopped: false,
    }));
    for (const operand of operands) {
      if (last !== undefined && !this.isStopped) await skipToLastLines(operand, last);
    }
    if (this.isStopped) return;
    const readAheadSize = follow ? READ_AHEAD_SIZE / operands.length : undefined;
    const awaitsPipes = !follow || last !== undefined;
    const settings = {
      merger,
      byTime,
      readAheadSize,
      awaitsPipes,
      onChange: () => this.changed.notify(),
    };
    for (const operand of operands) {
      this.readers.push(new OperandReader(operand, this.readers.length, settings));
    }
  }

  /** Returns true if the earliest line may be written now. If not, it first waits for a change. */
  private async canMerge(): Promise<boolean> {
    let [deadline, isAnyFull, waitEnd] = [Infinity, false, this.merger.isEmpty ? Infinity : 0];
    for (const reader of this.readers) {
      if (reader.failure) throw reader.failure.error;
      reader.fill();
      deadline = Math.min(deadline, reader.deadline);
      isAnyFull ||= reader.isFull;
    }
    for (const reader of this.readers) {
      waitEnd = Math.max(waitEnd, reader.awaitedUntil(deadline, isAnyFull));
    }
    const wait = waitEnd - monotonicMilliseconds();
    if (wait > 0) await this.changed.wait(wait === Infinity ? undefined : wait);
    return wait <= 0;
  }
}
