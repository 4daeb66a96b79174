// `--html` writes a log as one self-contained page, which can be opened while it is being written.
// The page has no script, and may go to a pipe. So what is known only later, such as the outcome or
// a section's duration, is written later, and CSS moves it into place.
//
// `Sections` turns the lines that `MarkerSearch` finds into sections that fold, `MarkedLines` lists
// the marked lines, and `LineWriter` writes every line with a SIMD kernel. Cursor movement is
// handled earlier, by `--render`.
//
// For example, take `::group::Test LF ESC[1m FAIL LF ::endgroup:: LF`. Line 1 becomes the title of a
// section. Line 2 becomes a <div> with a link to itself and `<span class="b">FAIL</span>`, followed
// by a <mark> that highlights it. Line 3 is hidden and ends the section, which starts open because
// it has a marked line. The end of the page has a list with a link to line 2.
import { isUtf8 } from 'node:buffer';
import { StringDecoder } from 'node:string_decoder';
import { allocateReadBuffer, WINDOW_SIZE } from '../../kernels/workspace';
import { PlainLineSearch } from '../../search/plain-line-search';
import { ByteBuilder } from '../../text/byte-builder';
import type { Gap, Origin } from '../../text/events';
import { CR, endsWithLf, LF, lineAt, NO_BYTES } from '../../text/lines';
import type { Format, FormatContext, Position } from '../format';
import { GAP_RULES, gapRow, SHORT_BLOCK_RULES } from './blocks';
import { DEFAULT_MARK, DEFAULT_MARK_LITERALS, rankOf } from './default-marks';
import { Gutter } from './gutter';
import { LineWriter } from './line-writer';
import { MARK_RULES, MarkedLines } from './marked-lines';
import { MarkerSearch } from './marker-search';
import { pageEnd, pageStart } from './page';
import type { PageSettings } from './page';
import { SECTION_RULES, Sections } from './sections';
import { CLASS_RULES } from './tags';

/** A slice and the bytes held before it must fit one window of the kernel. */
const MAX_SLICE_BYTES = WINDOW_SIZE - 32 * 1024;
/** An invalid byte grows to the three bytes of U+FFFD. */
const MAX_INVALID_SLICE_BYTES = MAX_SLICE_BYTES / 3;
/** Of a longer line, only this much is searched for a mark. */
const MAX_SEARCHED_BYTES = 1024 * 1024;

/** Writes the page: its start, the lines with their sections and marks, and its end. */
export class PageWriter implements Format {
  private readonly marked = new MarkedLines();
  /** Lines are copied here once, so that the searches and the kernel all read them in place. */
  private readonly window = allocateReadBuffer(true, WINDOW_SIZE);
  private readonly gutter: Gutter;
  private readonly markers: MarkerSearch;
  private readonly markSearch: PlainLineSearch;
  private readonly lines: LineWriter;
  private readonly sections: Sections;
  /** The origin of the unfinished line, if there is one. */
  private lineOrigin: Origin | undefined;
  /** The part of that line that has been written, and the part that is held back. */
  private readonly written = new ByteBuilder();
  private readonly held = new ByteBuilder();
  /** It replaces invalid UTF-8 in that line with U+FFFD, and holds the start of a cut character. */
  private readonly decoder = new StringDecoder();

  constructor(
    private readonly settings: PageSettings,
    private readonly context: FormatContext,
  ) {
    const { labels = [], marks = [], systems = [], sharesNumbers = false } = settings;
    this.gutter = new Gutter(labels, sharesNumbers);
    this.markers = new MarkerSearch(systems);
    // A page's chunks fit the smaller window, and with it all the workspaces fit the first arena.
    const windowSize = WINDOW_SIZE;
    this.markSearch =
      marks.length > 0
        ? new PlainLineSearch(marks, { windowSize })
        : new PlainLineSearch([DEFAULT_MARK], { literals: DEFAULT_MARK_LITERALS, windowSize });
    this.lines = new LineWriter(this.gutter);
    this.sections = new Sections(this.lines, (line, origin) => this.writeText(line, origin));
  }

  /** The page waits for the command to end, so that it can show the outcome. */
  get mayEnd(): Promise<unknown> | undefined {
    return this.context.run.settled;
  }

  *start(): Generator<Buffer> {
    const rules = CLASS_RULES + SHORT_BLOCK_RULES + SECTION_RULES + MARK_RULES + GAP_RULES;
    yield Buffer.from(pageStart(this.settings, this.context, this.gutter, rules));
  }

  gap(gap: Gap): Buffer {
    this.gutter.skipOmitted(gap);
    this.lines.skipOmitted(gap.count);
    if (gap.bytes.length > 0) this.lines.append(gapRow(gap.bytes));
    return this.lines.take();
  }

  *text(chunk: Buffer, origin: Origin, position: Position): Generator<Buffer, void> {
    // The start of an unfinished line may have been held back, and then still needs its own label.
    if (!position.isLineOpen) this.gutter.moveTo(position);
    const isValid = isUtf8(chunk);
    for (let rest = chunk; rest.length > 0;) {
      let slice = rest.subarray(0, isValid ? MAX_SLICE_BYTES : MAX_INVALID_SLICE_BYTES);
      const linesEnd = this.lineOrigin ? 0 : slice.lastIndexOf(LF) + 1;
      slice = slice.subarray(0, linesEnd || lineAt(slice, 0).end);
      rest = rest.subarray(slice.length);
      this.lines.renewLabel();
      if (linesEnd === 0) yield* this.writePart(slice, origin, endsWithLf(slice));
      else yield* this.writeLines(isValid ? slice : repaired(slice), origin);
    }
    yield this.lines.take();
  }

  *end(origin: Origin): Generator<Buffer> {
    const { context, lines, sections } = this;
    lines.renewLabel();
    yield* this.writePart(NO_BYTES, origin, true);
    lines.endLine();
    sections.end(origin);
    lines.endLastBlock();
    yield lines.take();
    const { outcome } = context.run;
    const ofFailure = outcome?.hasFailed ? sections.openLast() + this.marked.cause(outcome) : '';
    yield Buffer.from(pageEnd(context, lines.lineCount, this.marked.list() + ofFailure));
  }

  /** Writes a part of a line, except for an end whose meaning depends on what follows. */
  private *writePart(bytes: Buffer, latest: Origin, isLast: boolean): Generator<Buffer, void> {
    const { held, written, decoder } = this;
    const origin = this.lineOrigin ?? latest;
    this.lineOrigin = isLast ? undefined : origin;
    held.appendText(isLast ? decoder.end(bytes) : decoder.write(bytes));
    const text = held.take();
    if (isLast && written.length === 0) return yield* this.writeLines(text, origin);
    const part = isLast ? text : text.subarray(0, this.settledLength(text));
    const done = yield* this.lines.write(part, origin, !isLast);
    written.append(text, 0, Math.min(done, MAX_SEARCHED_BYTES - written.length));
    held.append(text, done);
    if (!isLast) return;
    const line = written.take();
    if (this.markSearch.linesIn(line).length > 0) this.markLastLine(line);
  }

  private settledLength(text: Buffer): number {
    if (this.written.length === 0 && this.markers.mayBeMarker(text)) return 0;
    return text.at(-1) === CR ? text.length - 1 : text.length;
  }

  private *writeLines(text: Buffer, origin: Origin): Generator<Buffer, void> {
    const lines = this.window.subarray(0, text.copy(this.window));
    let done = 0;
    for (const [[start, end], markers] of this.markers.linesIn(lines)) {
      if (start > done) yield* this.writeText(lines.subarray(done, start), origin);
      yield* this.sections.write(lines.subarray(start, end), markers, origin);
      done = end;
    }
    yield* this.writeText(lines.subarray(done), origin);
  }

  /** Writes whole lines that are no markers. */
  private *writeText(lines: Buffer, origin: Origin): Generator<Buffer, void> {
    let done = 0;
    for (const [start, end] of this.markSearch.linesIn(lines)) {
      yield* this.lines.write(lines.subarray(done, end), origin);
      this.markLastLine(lines.subarray(start, end));
      done = end;
    }
    yield* this.lines.write(lines.subarray(done), origin);
  }

  /** Marks the line that was written last. */
  private markLastLine(line: Buffer): void {
    const { lines } = this;
    // A last line of nothing but escape sequences is not on the page.
    if (!lines.endLine() && !endsWithLf(line)) return;
    const rank = this.settings.marks?.length ? 'other' : rankOf(line);
    if (!rank) return;
    lines.append(this.marked.add(lines.lineCount, rank, line));
    this.sections.countMark();
  }
}

/** Replaces invalid UTF-8 with U+FFFD. */
function repaired(bytes: Buffer): Buffer {
  return isUtf8(bytes) ? bytes : Buffer.from(bytes.toString());
}
