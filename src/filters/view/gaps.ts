import { Workspace } from '../../kernels/workspace';
import { LF } from '../filter';
import type { FilterOutput, Omission, Origin } from '../filter';
import type { Counting } from './settings';

/** Counts the omitted lines. Each line after the head must go to `omit` or `keep`, in order. */
export class Gaps {
  private readonly workspace = new Workspace(0);
  private readonly countsLines: boolean;
  /** The number of lines that were omitted since the last one that was kept. */
  private count = 0;
  private empty = 0;
  /** The origin of the latest omitted line. It is set only while there is a gap. */
  private lastOmitted: Origin | undefined;

  constructor(
    /** The number of lines, kept or omitted, before the current gap. */
    private linesBefore: number,
    private readonly writesGapLines: boolean,
    private readonly counting: Counting,
  ) {
    this.countsLines = writesGapLines || counting !== 'nothing';
  }

  countNewlines(bytes: Buffer): number {
    let count = 0;
    for (const [start, end] of this.workspace.windows(bytes)) {
      count += this.workspace.kernels.countByte(start, end, LF);
    }
    return count;
  }

  /** Without a `count`, only the lines that end in `bytes` are counted. */
  omit(bytes: Buffer, origin: Origin, count?: number): void {
    if (bytes.length === 0) return;
    this.lastOmitted = origin;
    if (this.countsLines) this.count += count ?? this.countNewlines(bytes);
    if (this.counting === 'lines and empty lines') this.empty += countEmptyLines(bytes);
  }

  /** Ends the current gap, and yields the lines with an origin that says what was omitted. */
  *keep(
    bytes: Buffer,
    origin: Origin,
    count = this.countNewlines(bytes),
  ): Generator<FilterOutput, void> {
    yield* this.end();
    const omitted = this.takeOmission();
    this.linesBefore += count;
    yield { bytes, origin: omitted ? { ...origin, omitted } : origin };
  }

  /** Yields the line that stands for the current gap, if there is to be one. */
  *end(): Generator<FilterOutput, void> {
    const { lastOmitted, writesGapLines } = this;
    if (!lastOmitted || !writesGapLines) return;
    const omitted = this.takeOmission()!;
    const { first, count } = omitted;
    yield {
      bytes: Buffer.from(`[streamtool: lines ${first} to ${first + count - 1} omitted]\n`),
      origin: { ...lastOmitted, omitted, isGap: true, isUnlabelled: true },
    };
  }

  private takeOmission(): Omission | undefined {
    const { count, empty, lastOmitted, linesBefore } = this;
    this.linesBefore += count;
    this.count = this.empty = 0;
    this.lastOmitted = undefined;
    return lastOmitted && { first: linesBefore + 1, count, empty, lastTime: lastOmitted.time };
  }
}

function countEmptyLines(lines: Buffer): number {
  let count = lines[0] === LF ? 1 : 0;
  for (let at = 0; (at = lines.indexOf('\n\n', at) + 1) > 0;) count++;
  return count;
}
