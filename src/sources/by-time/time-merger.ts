// The k-way merge of `cat --by-time`. It does no I/O.
//
// Each FILE has a queue of blocks, and a block is divided into groups of lines with one time. The
// next output is always the earliest of the groups at the queues' fronts, so a FILE keeps its own
// order. A line with no time has that of the line before it, so nothing comes between the two.
//
// For example, A has lines at 1, 4 and 3, and B has lines at 2 and 4. A run is a stretch of output
// from one FILE, and there are four: A1, then B2, then A4 and A3, and then B4.
import { RunCopier } from '../../kernels/run-copier';
import type { FileOrigin, FileRun } from '../../text/events';
import { LF, NEWLINE } from '../../text/lines';
import type { TimedLines } from './timed-lines';

export interface LineBlock extends Omit<TimedLines, 'file'> {
  /** If this is given, each group is a run of its own, with this time. It is sorted by `times`. */
  readonly logTimes?: TimedLines['times'] | undefined;
}

/** Merged lines, which are valid until the next chunk is made. */
export interface MergedChunk {
  readonly bytes: Buffer;
  /** Lists where each run of one FILE's lines ends. Most outputs never ask. */
  readonly runs: () => readonly FileRun[];
}

/** The lines of one FILE that wait to be merged. */
export class LineQueue<Block extends LineBlock = LineBlock> {
  readonly blocks: Block[] = [];
  /** The index, in the first block, of the next group. */
  group = 0;
  /** The time by which that group is sorted. */
  time = -Infinity;

  /** `rank` is the place of the FILE on the command line, which breaks ties. */
  constructor(
    readonly rank: number,
    readonly file: FileOrigin,
  ) {}
}

export class TimeMerger {
  /** The queues that hold lines, with the earliest last. */
  private readonly ready: LineQueue[] = [];
  private readonly out = new RunCopier();
  /** The runs of the latest chunk. The arrays are reused, since a run is often a single line. */
  private readonly runEnds: number[] = [];
  private readonly runFiles: FileOrigin[] = [];
  private readonly runTimes: (number | undefined)[] = [];
  private runCount = 0;
  /** The queue whose line was written last, if that line has no newline yet. */
  private openLine: LineQueue | undefined;

  get isEmpty(): boolean {
    return this.ready.length === 0;
  }

  add<Block extends LineBlock>(queue: LineQueue<Block>, block: Block): void {
    if (queue.blocks.push(block) === 1) this.startBlock(queue);
  }

  /**
   * A chunk ends with the first block to run out, since its FILE's next line may be the earliest.
   */
  nextChunk(): MergedChunk {
    const { ready, out, openLine } = this;
    const lastRun = this.runCount - 1;
    out.begin();
    this.runCount = 0;
    this.openLine = undefined;
    if (openLine && openLine !== ready.at(-1)) {
      out.append(NEWLINE);
      this.endRun(openLine, out.length, this.runTimes[lastRun]);
    }
    while (this.mergeRun(ready.pop()!) && !out.isFull);
    return { bytes: out.take(), runs: () => this.listRuns() };
  }

  /**
   * Writes the queue's lines until another queue is earlier. Returns whether its block has more.
   */
  private mergeRun(queue: LineQueue): boolean {
    const { bytes, ends, times, logTimes } = queue.blocks[0]!;
    const { ready } = this;
    const nextQueue = ready.length > 0 ? ready[ready.length - 1] : undefined;
    const limit = nextQueue ? nextQueue.time : Infinity;
    const winsTies = !nextQueue || queue.rank < nextQueue.rank;
    let { group } = queue;
    const start = group === 0 ? 0 : ends[group - 1]!;
    while (++group < ends.length) {
      const time = times[group]!;
      if (time > limit || (time === limit && !winsTies)) break;
    }
    const end = ends[group - 1]!;
    this.out.appendRun(queue.rank, bytes, start, end);
    const { length } = this.out;
    for (let at = logTimes ? queue.group : group - 1; at < group; at++) {
      this.endRun(queue, length - (end - ends[at]!), logTimes?.[at]);
    }
    if (group === ends.length) {
      this.finishBlock(queue);
      return false;
    }
    queue.group = group;
    queue.time = times[group]!;
    this.insert(queue);
    return true;
  }

  private endRun({ file }: LineQueue, end: number, time: number | undefined): void {
    this.runEnds[this.runCount] = end;
    this.runTimes[this.runCount] = time;
    this.runFiles[this.runCount++] = file;
  }

  private listRuns(): FileRun[] {
    return this.runEnds
      .slice(0, this.runCount)
      .map((end, index) => ({ end, file: this.runFiles[index]!, time: this.runTimes[index] }));
  }

  private finishBlock(queue: LineQueue): void {
    const { bytes } = queue.blocks.shift()!;
    if (bytes.at(-1) !== LF) this.openLine = queue;
    if (queue.blocks.length > 0) this.startBlock(queue);
  }

  private startBlock(queue: LineQueue): void {
    const { bytes, times } = queue.blocks[0]!;
    // To finish a line, the queue keeps its last time, with which it is still the earliest.
    if (this.openLine !== queue) queue.time = times[0]!;
    this.out.load(queue.rank, bytes);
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

/** Keeps the last lines of the merged text, for `--last`. */
export class LastMergedLines {
  private readonly kept: { readonly chunk: MergedChunk; readonly newlines: number }[] = [];
  private newlines = 0;

  constructor(private readonly count: number) {}

  add({ bytes, runs }: MergedChunk): void {
    const { kept } = this;
    const newlines = countNewlines(bytes);
    const listed = runs();
    kept.push({ chunk: { bytes: Buffer.from(bytes), runs: () => listed }, newlines });
    this.newlines += newlines;
    // The newline before the first wanted line is kept too, since a line may span chunks.
    while (this.newlines - kept[0]!.newlines > this.count) this.newlines -= kept.shift()!.newlines;
  }

  *chunks(): Generator<MergedChunk> {
    const isLineOpen = this.kept.at(-1)?.chunk.bytes.at(-1) !== LF;
    let unwanted = this.newlines + (isLineOpen ? 1 : 0) - this.count;
    for (const { chunk } of this.kept) {
      const { bytes, runs } = chunk;
      let start = 0;
      while (unwanted > 0 && start < bytes.length) {
        const lineEnd = bytes.indexOf(LF, start) + 1;
        if (lineEnd > 0) unwanted--;
        start = lineEnd || bytes.length;
      }
      if (start === bytes.length) continue;
      yield {
        bytes: bytes.subarray(start),
        runs: () =>
          runs().flatMap((run) => (run.end > start ? { ...run, end: run.end - start } : [])),
      };
    }
  }
}

export function countNewlines(bytes: Buffer): number {
  let count = 0;
  for (let at = 0; (at = bytes.indexOf(LF, at) + 1) > 0;) count++;
  return count;
}
