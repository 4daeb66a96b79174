// The k-way merge of `cat --by-time`. It does no I/O.
//
// Each FILE has a queue of blocks, and a block is divided into groups of lines with one time. The
// next output is always the earliest of the groups at the queues' fronts, so a FILE keeps its own
// order. A line with no time has that of the line before it, so nothing comes between the two.
//
// For example, A has lines at 1, 4 and 3, and B has lines at 2 and 4. The output is four runs: A1,
// then B2, then A4 and A3, and then B4.
import { ByteBuilder, OUTPUT_CHUNK_SIZE } from '../../filters/byte-builder';
import { LF } from '../../filters/filter';
import type { FileOrigin, FileRun } from '../../filters/filter';
import { lineBefore } from '../../filters/records/boundaries';
import type { RecordBoundaries } from '../../filters/records/boundaries';
import { MAX_INSPECTED_BYTES } from '../../filters/records/stack-traces';
import type { TimedLines } from './timed-lines';

/** Up to this many bytes, a loop is faster than a call to Buffer.copy. */
const MAX_LOOP_COPY = 256;
/** That loop copies four 32-bit words in each turn. */
const COPY_STEP = 16;
const NEWLINE = Buffer.of(LF);

export type LineBlock = Omit<TimedLines, 'file'>;

/** Merged lines, which are valid until the next batch is made. */
export interface Batch {
  readonly bytes: Buffer;
  /** Where each run of one FILE's lines ends, if the merger was asked to list them. */
  readonly runs: readonly FileRun[];
}

/** The lines of one FILE that wait to be merged. */
export class LineQueue<Block extends LineBlock = LineBlock> {
  readonly blocks: Block[] = [];
  /** The index, in the first block, of the next group. */
  group = 0;
  /** The time by which that group is sorted. */
  time = -Infinity;
  /** A view of the first block's bytes. */
  view = viewOf(NEWLINE);
  /** The start of the last line of the block before, if records are kept together. */
  lastLine: Buffer | undefined;

  /** `rank` is the place of the FILE on the command line, which breaks ties. */
  constructor(
    readonly rank: number,
    readonly file: FileOrigin,
  ) {}
}

export class TimeMerger {
  /** The queues that hold lines, with the earliest last. */
  private readonly ready: LineQueue[] = [];
  private readonly out = new ByteBuilder();
  private outView = viewOf(NEWLINE);
  private runs: FileRun[] = [];
  /** The queue whose line was written last, if that line has no newline yet. */
  private openLine: LineQueue | undefined;

  /** With `records`, no line of another FILE is put inside a record. */
  constructor(
    private readonly listsRuns: boolean,
    private readonly records?: RecordBoundaries,
  ) {}

  get isEmpty(): boolean {
    return this.ready.length === 0;
  }

  add<Block extends LineBlock>(queue: LineQueue<Block>, block: Block): void {
    if (queue.blocks.push(block) === 1) this.startBlock(queue);
  }

  /** A batch ends with the first block to run out, since its FILE's next line may be the earliest. */
  nextBatch(): Batch {
    const { ready, out, openLine } = this;
    this.outView = viewOf(out.reserve(OUTPUT_CHUNK_SIZE + MAX_LOOP_COPY + COPY_STEP));
    this.runs = [];
    this.openLine = undefined;
    if (openLine && openLine !== ready.at(-1)) {
      out.append(NEWLINE);
      this.endRun(openLine);
    }
    while (this.mergeRun(ready.pop()!) && out.length < OUTPUT_CHUNK_SIZE);
    return { bytes: out.take(), runs: this.runs };
  }

  /** Writes the queue's lines until another queue is earlier. Returns whether its block has more. */
  private mergeRun(queue: LineQueue): boolean {
    const { bytes, ends, times } = queue.blocks[0]!;
    const { ready, records } = this;
    const rival = ready.length > 0 ? ready[ready.length - 1] : undefined;
    const limit = rival ? rival.time : Infinity;
    const winsTies = !rival || queue.rank < rival.rank;
    let { group } = queue;
    const start = group === 0 ? 0 : ends[group - 1]!;
    while (++group < ends.length) {
      const time = times[group]!;
      const isEarlier = time < limit || (winsTies && time === limit);
      if (!isEarlier && !records?.continues(bytes, ends[group - 1]!)) break;
    }
    this.copy(queue, start, ends[group - 1]!);
    this.endRun(queue);
    if (group === ends.length) {
      this.finishBlock(queue);
      return false;
    }
    queue.group = group;
    queue.time = times[group]!;
    this.insert(queue);
    return true;
  }

  private copy({ view, blocks }: LineQueue, start: number, end: number): void {
    const { out, outView } = this;
    // The loop takes whole steps, so it may go a little past the end.
    if (end - start > MAX_LOOP_COPY || end + COPY_STEP > blocks[0]!.bytes.length) {
      return out.append(blocks[0]!.bytes, start, end);
    }
    for (let from = start, to = out.length; from < end; from += COPY_STEP, to += COPY_STEP) {
      outView.setInt32(to, view.getInt32(from, true), true);
      outView.setInt32(to + 4, view.getInt32(from + 4, true), true);
      outView.setInt32(to + 8, view.getInt32(from + 8, true), true);
      outView.setInt32(to + 12, view.getInt32(from + 12, true), true);
    }
    out.length += end - start;
  }

  private endRun({ file }: LineQueue): void {
    if (this.listsRuns) this.runs.push({ end: this.out.length, file });
  }

  private finishBlock(queue: LineQueue): void {
    const { bytes } = queue.blocks.shift()!;
    if (bytes.at(-1) !== LF) this.openLine = queue;
    if (this.records) {
      const start = lineBefore(bytes, bytes.length);
      queue.lastLine = Buffer.from(bytes.subarray(start, start + MAX_INSPECTED_BYTES));
    }
    if (queue.blocks.length > 0) this.startBlock(queue);
  }

  private startBlock(queue: LineQueue): void {
    const { bytes, times } = queue.blocks[0]!;
    const { lastLine } = queue;
    const continuesRecord =
      lastLine && this.records?.continues(bytes, 0, lastLine, lastLine.length);
    // With the time that its last run had, the queue is still the earliest.
    if (this.openLine !== queue && !continuesRecord) queue.time = times[0]!;
    queue.view = viewOf(bytes);
    queue.group = 0;
    this.insert(queue);
  }

  private insert(queue: LineQueue): void {
    const { ready } = this;
    const { time, rank } = queue;
    let at = ready.length;
    for (; at > 0; at--) {
      const other = ready[at - 1]!;
      if (other.time > time || (other.time === time && other.rank > rank)) break;
      ready[at] = other;
    }
    ready[at] = queue;
  }
}

function viewOf({ buffer, byteOffset, length }: Buffer): DataView {
  return new DataView(buffer, byteOffset, length);
}
