import { newlineCounter } from '../../kernels/count-newlines';
import { textEvent } from '../../text/events';
import type { Event, Gap, Origin } from '../../text/events';
import { countEmptyLines, endsWithLf, LF, lineAt, NO_BYTES } from '../../text/lines';
import type { Counting } from '../graph/format-processor';

/** Turns omitted lines into gaps. Each line after the head must go to `omit` or `keep`, in order. */
export class Gaps {
  readonly countNewlines = newlineCounter();
  private readonly countsLines: boolean;
  /** The number of lines that were omitted since the last one that was kept. */
  private count = 0;
  private emptyCount = 0;
  /** The origin of the latest omitted line. It is set only while there is a gap. */
  private lastOmitted: Origin | undefined;
  private isLineOpen = false;

  constructor(
    /** The number of lines, kept or omitted, before the current gap. */
    private linesBefore: number,
    private readonly isShown: boolean,
    private readonly counting: Counting,
  ) {
    this.countsLines = isShown || counting !== 'nothing';
  }

  /** Without a `count`, only the lines that end in `bytes` are counted. */
  omit(bytes: Buffer, origin: Origin, count?: number): void {
    if (bytes.length === 0) return;
    this.lastOmitted = origin;
    if (this.countsLines) this.count += count ?? this.countNewlines(bytes);
    if (this.counting === 'lines and empty lines') {
      this.emptyCount += countEmptyLines(bytes, this.isLineOpen);
    }
    this.isLineOpen = !endsWithLf(bytes);
  }

  /** Yields the current gap, if there is one, and then the lines. */
  *keep(bytes: Buffer, origin: Origin, count = this.countNewlines(bytes)): Generator<Event, void> {
    if (this.lastOmitted) yield this.takeGap(this.lastOmitted);
    this.linesBefore += count;
    this.isLineOpen = false;
    yield textEvent(bytes, origin);
  }

  /** A gap at the very end changes no number, so it matters only if it is shown. */
  end(): Gap[] {
    return this.lastOmitted && this.isShown ? [this.takeGap(this.lastOmitted)] : [];
  }

  private takeGap(origin: Origin): Gap {
    const { count, emptyCount } = this;
    const first = this.linesBefore + 1;
    this.linesBefore += count;
    this.count = this.emptyCount = 0;
    this.lastOmitted = undefined;
    const report = `[streamtool: lines ${first} to ${this.linesBefore} omitted]\n`;
    const bytes = this.isShown ? Buffer.from(report) : NO_BYTES;
    return { kind: 'gap', bytes, origin, first, count, emptyCount };
  }
}

/** Lines that arrived together, and are kept or omitted by the same rule. */
interface TailGroup {
  readonly bytes: Buffer;
  readonly count: number;
  readonly origin: Origin;
  /** Whether they are marked lines or CI commands, which are never omitted. */
  readonly isKept: boolean;
}

/**
 * Holds the lines that may yet be among the last `size`. A kept line waits for those before it, so
 * that the order stays. Lines leave in whole groups, and the oldest group is cut only at the end.
 */
export class TailWindow {
  private groups: (TailGroup | undefined)[] = [];
  /** The index of the oldest group. Shifting a long array would copy it each time. */
  private first = 0;
  private count = 0;
  /** An estimate of how many bytes hold `size` lines, so that few extra lines are copied. */
  private estimatedBytes = 1024;

  constructor(
    private readonly size: number,
    private readonly gaps: Gaps,
  ) {}

  *add(lines: Buffer, origin: Origin): Generator<Event, void> {
    const { start, count } = this.findLastLines(lines);
    this.count += count;
    yield* this.release();
    // If any lines are skipped, the rest fill the window, so all earlier groups have left by now.
    this.gaps.omit(lines.subarray(0, start), origin);
    this.groups.push({ bytes: Buffer.from(lines.subarray(start)), count, origin, isKept: false });
    if (this.size === 0) yield* this.release();
  }

  *addKept(lines: Buffer, origin: Origin): Generator<Event, void> {
    const count = this.countLines(lines);
    this.count += count;
    this.groups.push({ bytes: Buffer.from(lines), count, origin, isKept: true });
    yield* this.release();
  }

  *end(): Generator<Event, void> {
    const surplus = Math.max(this.count - this.size, 0);
    for (let index = this.first; index < this.groups.length; index++) {
      const { bytes, count, origin } = this.groups[index]!;
      const omitted = index === this.first ? surplus : 0;
      let start = 0;
      for (let line = 0; line < omitted; line++) start = lineAt(bytes, start).end;
      this.gaps.omit(bytes.subarray(0, start), origin, omitted);
      yield* this.gaps.keep(bytes.subarray(start), origin, count - omitted);
    }
  }

  /** Passes on the oldest groups for as long as it is certain what becomes of them. */
  private *release(): Generator<Event, void> {
    for (let group; (group = this.groups[this.first]);) {
      const { bytes, count, origin, isKept } = group;
      if (isKept) yield* this.gaps.keep(bytes, origin, count);
      else if (this.count - count >= this.size) this.gaps.omit(bytes, origin, count);
      else break;
      this.count -= count;
      this.groups[this.first++] = undefined;
    }
    if (this.first * 2 > this.groups.length) {
      this.groups = this.groups.slice(this.first);
      this.first = 0;
    }
  }

  /** Finds where the last `size` lines start, or a few more, or else takes all of the lines. */
  private findLastLines(lines: Buffer): { start: number; count: number } {
    for (; ; this.estimatedBytes *= 2) {
      const before = lines.length - this.estimatedBytes;
      const start = before > 0 ? lines.lastIndexOf(LF, before - 1) + 1 : 0;
      const count = this.countLines(lines.subarray(start));
      if (count > 3 * this.size && this.estimatedBytes > 1) this.estimatedBytes /= 2;
      if (count >= this.size || start === 0) return { start, count };
    }
  }

  private countLines(lines: Buffer): number {
    return this.gaps.countNewlines(lines) + (lines.at(-1) === LF ? 0 : 1);
  }
}
