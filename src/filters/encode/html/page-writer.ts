import { WINDOW_SIZE } from '../../../kernels/workspace';
import { LF } from '../../filter';
import type { Filter, Origin } from '../../filter';
import { EscapeReader } from './escape-reader';
import { Gutter } from './gutter';
import type { HtmlSettings } from './settings';
import { PageField, MarkupKernel } from './markup-kernel';
import { pageEnd, pageStart, SECTION_LINES, sectionStart } from './page';
import { CLASS_RULES } from './tags';
import { ValidText } from './valid-text';

const ESC = 0x1b;
/** Input is sliced so that it fits one window with the held bytes, or a CRLF could be cut. */
const SLICE = WINDOW_SIZE / 2;

/** Runs the kernel, and handles what it stops for: a new label, section or escape sequence. */
export class PageWriter implements Filter {
  /** The page starts at once, so that there is one to open before the first line has come. */
  due: bigint | undefined = 0n;
  private readonly text = new ValidText();
  private readonly gutter: Gutter;
  private readonly kernel: MarkupKernel;
  private readonly escapes: EscapeReader;

  constructor(private readonly settings: HtmlSettings) {
    this.gutter = new Gutter(settings.labels, settings.tally);
    // No field of a label grows sixteenfold, and no character takes more than six bytes.
    this.kernel = new MarkupKernel(6 * (16 * this.gutter.labelWidth + 64));
    this.escapes = new EscapeReader(this.kernel);
  }

  /** From then on, `settings.run.outcome` is set if there was a command. */
  get mayEnd(): Promise<unknown> | undefined {
    return this.settings.run?.settled;
  }

  *tick(): Generator<Buffer> {
    if (this.due === undefined) return;
    this.due = undefined;
    yield Buffer.from(pageStart(this.settings, this.gutter, CLASS_RULES));
  }

  *step(chunk: Buffer, origin: Origin): Generator<Buffer> {
    for (let at = 0; at < chunk.length; at += SLICE) {
      yield* this.write(this.text.step(chunk.subarray(at, at + SLICE)), origin);
    }
  }

  *end(origin: Origin): Generator<Buffer> {
    yield* this.write(this.text.end(), origin);
    const { fields } = this.kernel;
    const lineEnd = fields[PageField.IsLineOpen]
      ? `${fields[PageField.IsSpanOpen] ? '</span>' : ''}${fields[PageField.IsLinkOpen] ? '</a>' : ''}</div>`
      : '';
    yield Buffer.from(lineEnd + pageEnd(this.settings, fields[PageField.Lines]!));
  }

  private *write(text: Buffer, origin: Origin): Generator<Buffer> {
    const { kernel, escapes } = this;
    const { memory } = kernel.workspace;
    yield* this.tick();
    // The kernel's label has an earlier chunk's time, so make it stop before the next line.
    kernel.fields[PageField.LinesLeft] = 0;
    for (const [start, end] of kernel.workspace.windows(text)) {
      for (let at = escapes.resume(start, end); at < end;) {
        at = kernel.run(at, end);
        if (kernel.isFull) yield kernel.take();
        else if (at === end) break;
        else if (memory[at] === ESC) at = escapes.read(at, end);
        else this.beginLines(origin, memory[at] === LF);
      }
    }
    yield kernel.take();
  }

  private beginLines(origin: Origin, isFirstEmpty: boolean): void {
    const { kernel, gutter } = this;
    const lines = kernel.fields[PageField.Lines]!;
    const inSection = lines % SECTION_LINES;
    if (inSection === 0) kernel.append(sectionStart(lines));
    const count = Math.min(gutter.linesAlike(origin), SECTION_LINES - inSection);
    kernel.allowLines(count, gutter.take(origin, isFirstEmpty));
  }
}
