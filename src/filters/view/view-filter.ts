import { LF } from '../filter';
import type { Filter, FilterContext, FilterOutput, Origin } from '../filter';
import type { LineRange } from '../search/candidates';
import { PlainLineSearch } from '../search/plain-line-search';
import { lineAt, wholeLines } from '../whole-lines';
import { Gaps } from './gaps';
import type { Counting, ViewSettings } from './settings';
import { TailWindow } from './tail-window';

const MAX_MARKED_LINES = 100;

/** Writes the head as it comes, and sends the rest through the tail's window. */
export class ViewFilter implements Filter {
  private headLeft: number;
  private marksLeft: number;
  private readonly search: PlainLineSearch | undefined;
  private readonly gaps: Gaps;
  private readonly window: TailWindow;
  /** With no tail and no marks, nothing is held, so a line may have any length. */
  private readonly assembler: Required<Pick<Filter, 'step' | 'end'>> | undefined;
  /** The origin of the first part of an unfinished line, which holds for the whole line. */
  private openLineOrigin: Origin | undefined;

  constructor(
    { head, tail, marks = [] }: ViewSettings,
    counting: Counting,
    { maxLine }: FilterContext,
  ) {
    this.headLeft = head ?? 0;
    this.search = marks.length > 0 ? new PlainLineSearch(marks) : undefined;
    this.marksLeft = this.search ? MAX_MARKED_LINES : 0;
    this.gaps = new Gaps(this.headLeft, head !== undefined && tail !== undefined, counting);
    this.window = new TailWindow(tail ?? 0, this.gaps);
    if (tail || this.search) {
      this.assembler = wholeLines(maxLine, (lines, origin) => this.takeLines(lines, origin));
    }
  }

  *step(chunk: Buffer, origin: Origin): Generator<FilterOutput, void> {
    let at = 0;
    if (this.headLeft > 0) {
      let { headLeft } = this;
      for (; headLeft > 0 && at < chunk.length; headLeft--) at = lineAt(chunk, at).end;
      const head = chunk.subarray(0, at);
      yield head;
      // The marked lines of the head count towards the limit.
      if (this.search) yield* this.assembler!.step(head, origin);
      // An unfinished line was counted above, but its rest still belongs to the head.
      this.headLeft = headLeft + (head.at(-1) === LF ? 0 : 1);
    } else if (this.openLineOrigin) {
      at = lineAt(chunk, 0).end;
      // A CI command may follow other text on its line, and then the whole line must be kept.
      const line = origin.isUnlabelled
        ? { ...this.openLineOrigin, isUnlabelled: true }
        : this.openLineOrigin;
      yield* this.takePart(chunk.subarray(0, at), line);
    }
    if (at < chunk.length) yield* this.takePart(chunk.subarray(at), origin);
  }

  *end(): Generator<FilterOutput, void> {
    const { openLineOrigin, assembler, gaps } = this;
    if (openLineOrigin && assembler) yield* assembler.end(openLineOrigin);
    else if (openLineOrigin && !openLineOrigin.isUnlabelled) {
      gaps.omit(Buffer.of(LF), openLineOrigin);
    }
    yield* this.window.end();
    yield* gaps.end();
  }

  private takePart(bytes: Buffer, origin: Origin): Iterable<FilterOutput> {
    this.openLineOrigin = bytes.at(-1) === LF ? undefined : origin;
    if (this.assembler) return this.assembler.step(bytes, origin);
    if (origin.isUnlabelled) return this.gaps.keep(bytes, origin);
    this.gaps.omit(bytes, origin);
    return [];
  }

  private *takeLines(lines: Buffer, origin: Origin): Generator<FilterOutput, void> {
    const { window } = this;
    const marked = this.findMarks(lines);
    if (this.headLeft > 0) return;
    // A line with no label is a command to a CI system, which must not miss any.
    if (origin.isUnlabelled) return yield* window.addKept(lines, origin);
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
