// `--head`, `--tail` and `--mark` leave out the middle of a long text. With a head of 1, a tail of 1
// and the mark `c`, the lines a, b, c, d, e and f become:
//
//   a
//   [streamtool: lines 2 to 2 omitted]
//   c
//   [streamtool: lines 4 to 5 omitted]
//   f
//
// Labels are added later. A kept line still has its origin, and a `Gap` event says what was left out
// before it, so it gets the number and time that it would have had anyway.
import { wholeLines } from '../filters/whole-lines';
import type { LineAssembler } from '../filters/whole-lines';
import { newlineCounter } from '../kernels/count-newlines';
import { PlainLineSearch } from '../search/plain-line-search';
import { textEvent } from '../text/events';
import type { Event, Gap, Origin } from '../text/events';
import type { LineRange } from '../text/line-ranges';
import { countEmptyLines, endsWithLf, LF, lineAt, NEWLINE, NO_BYTES } from '../text/lines';
import type { Counting } from './graph/format-processor';
import type { Processor } from './graph/nodes';

export interface ViewSettings {
  readonly head?: number | undefined;
  readonly tail?: number | undefined;
  /** The first lines that match one of these are never omitted. */
  readonly marks?: readonly RegExp[] | undefined;
  /** What a later step numbers. The planner sets it, so that omitted lines are counted alike. */
  readonly counting?: Counting;
}

const MAX_MARKED_LINES = 100;

type Events = Generator<Event, void>;

/** Writes the head as it comes, and sends the rest through the tail's window. */
export class ShortView implements Processor {
  private headLeft: number;
  private marksLeft: number;
  private readonly search: PlainLineSearch | undefined;
  private readonly gaps: Gaps;
  private readonly window: TailWindow;
  /** With no tail and no marks, nothing is held, so a line may have any length. */
  private readonly assembler: LineAssembler<Event> | undefined;
  /** The origin of the first part of an unfinished line, which holds for the whole line. */
  private openLineOrigin: Origin | undefined;
  /** Whether the latest bytes belong to a CI command, whose whole line must be kept. */
  private isInCommand = false;

  constructor({ head, tail, marks = [], counting = 'nothing' }: ViewSettings, maxLine: number) {
    this.headLeft = head ?? 0;
    this.search = marks.length > 0 ? new PlainLineSearch(marks) : undefined;
    this.marksLeft = this.search ? MAX_MARKED_LINES : 0;
    this.gaps = new Gaps(this.headLeft, head !== undefined && tail !== undefined, counting);
    this.window = new TailWindow(tail ?? 0, this.gaps);
    if (tail || this.search) {
      this.assembler = wholeLines(maxLine, (lines, origin) => this.takeLines(lines, origin));
    }
  }

  *write({ kind, bytes, origin }: Event): Events {
    this.isInCommand = kind === 'ciCommand';
    let at = 0;
    if (this.headLeft > 0 && bytes.length > 0) {
      let { headLeft } = this;
      for (; headLeft > 0 && at < bytes.length; headLeft--) at = lineAt(bytes, at).end;
      const head = bytes.subarray(0, at);
      yield textEvent(head, origin);
      // The marked lines of the head count towards the limit.
      if (this.search) yield* this.assembler!.step(head, origin);
      // An unfinished line was counted above, but its rest still belongs to the head.
      this.headLeft = headLeft + (endsWithLf(head) ? 0 : 1);
    } else if (this.openLineOrigin) {
      at = lineAt(bytes, 0).end;
      yield* this.takePart(bytes.subarray(0, at), this.openLineOrigin);
    }
    if (at < bytes.length) yield* this.takePart(bytes.subarray(at), origin);
  }

  *end(): Events {
    const { openLineOrigin, assembler, gaps } = this;
    if (openLineOrigin && assembler) yield* assembler.end(openLineOrigin);
    else if (openLineOrigin && !this.isInCommand) gaps.omit(NEWLINE, openLineOrigin);
    yield* this.window.end();
    yield* gaps.end();
  }

  private takePart(bytes: Buffer, origin: Origin): Iterable<Event> {
    this.openLineOrigin = endsWithLf(bytes) ? undefined : origin;
    if (this.assembler) return this.assembler.step(bytes, origin);
    if (this.isInCommand) return this.gaps.keep(bytes, origin);
    this.gaps.omit(bytes, origin);
    return [];
  }

  private *takeLines(lines: Buffer, origin: Origin): Events {
    const { window } = this;
    const marked = this.findMarks(lines);
    if (this.headLeft > 0) return;
    if (this.isInCommand) return yield* window.addKept(lines, origin);
    let done = 0;
    for (const [start, end] of marked) {
      if (start > done) yield* window.add(lines.subarray(done, start), origin);
      yield* window.addKept(lines.subarray(start, end), origin);
      done = end;
    }
    if (done < lines.length) yield* window.add(lines.subarray(done), origin);
  }

  private findMarks(lines: Buffer): LineRange[] {
    const marked: LineRange[] = [];
    for (const range of this.marksLeft > 0 ? this.search!.linesIn(lines) : []) {
      marked.push(range);
      if (--this.marksLeft === 0) break;
    }
    return marked;
  }
}

/** Turns omitted lines into gaps. Each line after the head must go to `omit` or `keep`, in order. */
class Gaps {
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
class TailWindow {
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
