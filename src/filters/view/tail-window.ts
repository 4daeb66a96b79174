import { LF } from '../filter';
import type { FilterOutput, Origin } from '../filter';
import { lineAt } from '../whole-lines';
import type { Gaps } from './gaps';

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

  *add(lines: Buffer, origin: Origin): Generator<FilterOutput, void> {
    const { start, count } = this.findLastLines(lines);
    this.count += count;
    yield* this.release();
    // If any lines are skipped, the rest fill the window, so all earlier groups have left by now.
    this.gaps.omit(lines.subarray(0, start), origin);
    this.groups.push({ bytes: Buffer.from(lines.subarray(start)), count, origin, isKept: false });
    if (this.size === 0) yield* this.release();
  }

  *addKept(lines: Buffer, origin: Origin): Generator<FilterOutput, void> {
    const count = this.countLines(lines);
    this.count += count;
    this.groups.push({ bytes: Buffer.from(lines), count, origin, isKept: true });
    yield* this.release();
  }

  *end(): Generator<FilterOutput, void> {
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
  private *release(): Generator<FilterOutput, void> {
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
