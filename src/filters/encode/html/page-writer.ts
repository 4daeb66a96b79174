import { isUtf8 } from 'node:buffer';
import { WINDOW_SIZE } from '../../../kernels/workspace';
import { LF } from '../../filter';
import type { Filter, Origin } from '../../filter';
import type { LineRange } from '../../search/candidates';
import { SHORT_BLOCK_RULES } from './blocks';
import { GAP_RULES, gapRow } from './gap-row';
import { Gutter } from './gutter';
import { LineScanner } from './line-scanner';
import type { PageInput } from './line-scanner';
import { LineWriter } from './line-writer';
import { MARK_RULES, MarkedLines } from './marked-lines';
import { pageEnd, pageStart } from './page';
import { SECTION_RULES } from './section-markup';
import { Sections } from './sections';
import type { HtmlSettings } from './settings';
import { CLASS_RULES } from './tags';
import { ValidText } from './valid-text';

/** A slice and the bytes held before it must fit one window, or a CRLF could be cut in two. */
const MAX_SLICE_BYTES = WINDOW_SIZE - 32 * 1024;
/** An invalid byte grows to the three bytes of U+FFFD. */
const MAX_INVALID_SLICE_BYTES = MAX_SLICE_BYTES / 3;

/** Writes the page: its start, the lines with their sections and marks, and its end. */
export class PageWriter implements Filter {
  /** The page starts at once, so that there is one to open before the first line has come. */
  due: bigint | undefined = 0n;
  private readonly text = new ValidText();
  private readonly marked = new MarkedLines();
  private readonly gutter: Gutter;
  private readonly scanner: LineScanner;
  private readonly lines: LineWriter;
  private readonly sections: Sections;

  constructor(private readonly settings: HtmlSettings) {
    const { labels, tally, marks, systems } = settings;
    this.gutter = new Gutter(labels, tally);
    this.scanner = new LineScanner(systems, marks);
    this.lines = new LineWriter(this.gutter);
    this.sections = new Sections(this.lines, (line) => {
      if (this.scanner.isMarked(line)) this.markLastLine(line);
    });
  }

  /** The page waits for the command to end, so that it can show the outcome. */
  get mayEnd(): Promise<unknown> | undefined {
    return this.settings.run?.settled;
  }

  *tick(): Generator<Buffer> {
    if (this.due === undefined) return;
    this.due = undefined;
    const rules = CLASS_RULES + SHORT_BLOCK_RULES + SECTION_RULES + MARK_RULES + GAP_RULES;
    yield Buffer.from(pageStart(this.settings, this.gutter, rules));
  }

  *step(chunk: Buffer, origin: Origin): Generator<Buffer, void> {
    this.lines.skipOmitted(origin);
    if (origin.isGap) {
      this.lines.append(gapRow(chunk));
      return yield* this.write([], origin);
    }
    const size = isUtf8(chunk) ? MAX_SLICE_BYTES : MAX_INVALID_SLICE_BYTES;
    for (let rest = chunk; rest.length > 0;) {
      // A slice ends at a newline if it can, because a line that is cut in two takes a slower path.
      const end = rest.length > size ? rest.lastIndexOf(LF, size - 1) + 1 || size : size;
      yield* this.write(this.scanner.step(this.text.step(rest.subarray(0, end))), origin);
      rest = rest.subarray(end);
    }
  }

  *end(origin: Origin): Generator<Buffer> {
    const { settings, scanner, lines, sections } = this;
    yield* this.write(scanner.step(this.text.end()), origin);
    yield* lines.endInput(origin);
    yield* this.write(scanner.end(), origin);
    lines.endLine();
    sections.end(origin);
    lines.endLastBlock();
    yield lines.take();
    const style = settings.run?.outcome?.hasFailed ? sections.openLast() : '';
    yield Buffer.from(pageEnd(settings, lines.count, style + this.marked.list()));
  }

  private *write(inputs: Iterable<PageInput>, origin: Origin): Generator<Buffer, void> {
    const { lines } = this;
    yield* this.tick();
    lines.renewLabel();
    for (const input of inputs) {
      const { bytes } = input;
      if (input.kind === 'lines') {
        yield* lines.writeWholeLines(bytes, input.marked, origin, (at) =>
          this.markLastLine(bytes, at),
        );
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
    lines.append(this.marked.add(lines.count, bytes, range));
    this.sections.countMark();
  }
}
