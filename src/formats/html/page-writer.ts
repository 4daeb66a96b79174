// `--html` writes a log as one self-contained page, which can be opened while it is being written.
// The page has no script, and may go to a pipe. So what is known only later, such as the outcome or
// a section's duration, is written later, and CSS moves it into place.
//
// `PageWriter` passes each chunk to `LineScanner`, which finds the section markers and the marked
// lines. `Sections` turns the markers into sections that fold, `MarkedLines` lists the marked lines,
// and `LineWriter` writes every line with a SIMD kernel. Cursor movement is handled earlier, by
// `--render`.
//
// For example, take `::group::Test LF ESC[1m FAIL LF ::endgroup:: LF`. Line 1 becomes the title of a
// section. Line 2 becomes a <div> with a link to itself and `<span class="b">FAIL</span>`, followed
// by a <mark> that highlights it. Line 3 is hidden and ends the section, which starts open because
// it has a marked line. The end of the page has a list with a link to line 2.
import { isUtf8 } from 'node:buffer';
import { WINDOW_SIZE } from '../../kernels/workspace';
import type { LineRange } from '../../text/line-ranges';
import { unfinishedCharacterLength } from '../../text/encodings';
import type { Gap, Origin } from '../../text/events';
import { CR, LF, NO_BYTES } from '../../text/lines';
import type { Format, FormatContext, Position } from '../format';
import { GAP_RULES, gapRow, SHORT_BLOCK_RULES } from './blocks';
import { rankOf } from './default-marks';
import { Gutter } from './gutter';
import { LineScanner } from './line-scanner';
import type { PageInput } from './line-scanner';
import { LineWriter } from './line-writer';
import { MARK_RULES, MarkedLines } from './marked-lines';
import { pageEnd, pageStart } from './page';
import type { PageSettings } from './page';
import { SECTION_RULES, Sections } from './sections';
import { CLASS_RULES } from './tags';

/** A slice and the bytes held before it must fit one window, or a CRLF could be cut in two. */
const MAX_SLICE_BYTES = WINDOW_SIZE - 32 * 1024;
/** An invalid byte grows to the three bytes of U+FFFD. */
const MAX_INVALID_SLICE_BYTES = MAX_SLICE_BYTES / 3;

/** Writes the page: its start, the lines with their sections and marks, and its end. */
export class PageWriter implements Format {
  private readonly validText = new ValidText();
  private readonly marked = new MarkedLines();
  private readonly gutter: Gutter;
  private readonly scanner: LineScanner;
  private readonly lines: LineWriter;
  private readonly sections: Sections;

  constructor(
    private readonly settings: PageSettings,
    private readonly context: FormatContext,
  ) {
    const { labels = [], marks = [], systems = [], sharesNumbers = false } = settings;
    this.gutter = new Gutter(labels, sharesNumbers);
    this.scanner = new LineScanner(systems, marks);
    this.lines = new LineWriter(this.gutter);
    this.sections = new Sections(this.lines, (line) => {
      if (this.scanner.isMarked(line)) this.markLastLine(line);
    });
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
    const size = isUtf8(chunk) ? MAX_SLICE_BYTES : MAX_INVALID_SLICE_BYTES;
    for (let rest = chunk; rest.length > 0;) {
      // A slice ends at a newline if it can, because a line that is cut in two takes a slower path.
      const end = rest.length > size ? rest.lastIndexOf(LF, size - 1) + 1 || size : size;
      yield* this.write(this.scanner.step(this.validText.step(rest.subarray(0, end))), origin);
      rest = rest.subarray(end);
    }
  }

  *end(origin: Origin): Generator<Buffer> {
    const { context, scanner, lines, sections } = this;
    yield* this.write(scanner.step(this.validText.end()), origin);
    yield* lines.writeHeld(origin);
    yield* this.write(scanner.end(), origin);
    lines.endLine();
    sections.end(origin);
    lines.endLastBlock();
    yield lines.take();
    const { outcome } = context.run;
    const ofFailure = outcome?.hasFailed ? sections.openLast() + this.marked.cause(outcome) : '';
    yield Buffer.from(pageEnd(context, lines.lineCount, this.marked.list() + ofFailure));
  }

  private *write(inputs: Iterable<PageInput>, origin: Origin): Generator<Buffer, void> {
    const { lines } = this;
    lines.renewLabel();
    for (const input of inputs) {
      const { bytes } = input;
      if (input.kind === 'lines') {
        yield* lines.write(bytes, origin, input.marked, (at) => this.markLastLine(bytes, at));
      } else if (input.kind === 'partial') yield* lines.write(bytes, origin);
      else if (input.kind === 'marked') this.markLastLine(bytes);
      else yield* this.sections.write(bytes, input.markers, origin);
      if (lines.isFull) yield lines.take();
    }
    yield lines.take();
  }

  /** Marks the line that was written last, whose text is in `range` of `bytes`. */
  private markLastLine(bytes: Buffer, range: LineRange = [0, bytes.length]): void {
    const { lines } = this;
    // A last line of nothing but escape sequences is not on the page.
    if (!lines.endLine() && bytes[range[1] - 1] !== LF) return;
    const rank = this.settings.marks?.length ? 'other' : rankOf(bytes, range);
    if (!rank) return;
    lines.append(this.marked.add(lines.lineCount, rank, bytes, range));
    this.sections.countMark();
  }
}

/** Replaces invalid UTF-8 with U+FFFD, and holds back the start of a cut character or CRLF. */
class ValidText {
  private held: Buffer = NO_BYTES;

  step(chunk: Buffer): Buffer {
    const bytes = this.held.length > 0 ? Buffer.concat([this.held, chunk]) : chunk;
    const end = bytes.length - (bytes.at(-1) === CR ? 1 : unfinishedCharacterLength(bytes));
    this.held = end < bytes.length ? Buffer.from(bytes.subarray(end)) : NO_BYTES;
    return repaired(bytes.subarray(0, end));
  }

  end(): Buffer {
    return repaired(this.held);
  }
}

function repaired(bytes: Buffer): Buffer {
  return isUtf8(bytes) ? bytes : Buffer.from(bytes.toString());
}
