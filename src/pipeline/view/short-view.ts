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
import { wholeLines } from '../../filters/whole-lines';
import type { LineAssembler } from '../../filters/whole-lines';
import type { LineRange } from '../../search/candidates';
import { PlainLineSearch } from '../../search/plain-line-search';
import { textEvent } from '../../text/events';
import type { Event, Origin } from '../../text/events';
import { endsWithLf, lineAt, NEWLINE } from '../../text/lines';
import type { Counting } from '../graph/format-processor';
import type { Processor } from '../graph/nodes';
import { Gaps, TailWindow } from './tail-window';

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
