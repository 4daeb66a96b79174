// Reads all the FILEs of `cat --by-time` at once, and decides when their lines can be merged.
//
// A line is written once every other FILE has a later line ready, or has ended. Under `-f` no FILE
// ends, so a new line waits only until it is due. The text that the FILEs held at the start is merged
// in full, however long it takes to read, and does not wait for new lines.
//
// For example, A gets a line stamped 10.5 while B is silent. If B gets one stamped 10.3 in time, that
// is written at once. A's line waits until it is due, in case B has another.
//
// `--last` with a range of time is read here even without `--by-time`. The FILEs then keep their order.
import { UTF8_MARK } from '../../filters/encode/decode-text';
import type { FileOrigin, FileRun } from '../../filters/filter';
import { RecordBoundaries } from '../../filters/records/boundaries';
import { monotonicMilliseconds } from '../../system/clock';
import { Condition, yieldToEventLoop } from '../../system/waiting';
import { openOperands } from '../files/open-operands';
import type { FilesRequest } from '../files/operand';
import type { ReadSettings } from '../files/reading';
import type { Source } from '../source';
import { skipToLastLines } from './last-in-range';
import { MergeInput } from './merge-input';
import { TimeMerger } from './merge-lines';
import type { Batch } from './merge-lines';
import { MergedTail } from './merge-tail';

/** How much all the followed FILEs together read ahead, so that their lines wait at the same time. */
const READ_AHEAD_SIZE = 4 * 1024 * 1024;

/** The origin of every chunk. It tells later decoders that the text is UTF-8 already. */
const MIXED: FileOrigin = { name: 'input', operand: { path: '' }, skippedHead: UTF8_MARK };

export class MergeSource implements Source {
  private readonly inputs: MergeInput[] = [];
  private readonly changed = new Condition();
  private readonly merger: TimeMerger;
  private readonly batches = this.merge();
  private lastRuns: readonly FileRun[] = [];
  private isStopped = false;

  constructor(
    private readonly request: FilesRequest,
    private readonly settings: ReadSettings,
  ) {
    const { separatesFiles = false, multiline } = request;
    const records = multiline && new RecordBoundaries(multiline.start);
    this.merger = new TimeMerger(separatesFiles, records);
  }

  async read(): Promise<Buffer | null> {
    const { value: batch } = await this.batches.next();
    this.lastRuns = batch?.runs ?? [];
    return batch?.bytes ?? null;
  }

  file(): FileOrigin {
    return MIXED;
  }

  runs(): readonly FileRun[] {
    return this.lastRuns;
  }

  stop(): void {
    this.isStopped = true;
    for (const input of this.inputs) input.stop();
    this.changed.notify();
  }

  close(): void {}

  private async *merge(): AsyncGenerator<Batch, void> {
    const { inputs, merger, request } = this;
    await this.open();
    if (request.last !== undefined) {
      const tail = new MergedTail(request.last);
      while (inputs.some((input) => input.hasOldText)) {
        if (this.isAbandoned) return;
        if (!(await this.canMerge())) continue;
        tail.add(merger.nextBatch());
        await yieldToEventLoop();
      }
      yield* tail.batches();
    }
    while (!this.isAbandoned && !(merger.isEmpty && inputs.every((input) => input.hasEnded))) {
      if (await this.canMerge()) yield merger.nextBatch();
    }
  }

  /** After a signal, queued lines are written only if they are new or may come from a pipe. */
  private get isAbandoned(): boolean {
    const { inputs } = this;
    if (!this.isStopped || inputs.some((input) => input.isStream)) return false;
    return inputs.some((input) => input.hasOldText);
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
      this.inputs.push(new MergeInput(operand, this.inputs.length, settings));
    }
  }

  /** Resolves with true if the earliest line may be written, or else with false after a change. */
  private async canMerge(): Promise<boolean> {
    let [due, isAnyFull, awaitedUntil] = [Infinity, false, this.merger.isEmpty ? Infinity : 0];
    for (const input of this.inputs) {
      if (input.failure) throw input.failure.error;
      input.fill();
      due = Math.min(due, input.due);
      isAnyFull ||= input.isFull;
    }
    for (const input of this.inputs) {
      awaitedUntil = Math.max(awaitedUntil, input.awaitedUntil(due, isAnyFull));
    }
    const wait = awaitedUntil - monotonicMilliseconds();
    if (wait > 0) await this.changed.wait(wait === Infinity ? undefined : wait);
    return wait <= 0;
  }
}
