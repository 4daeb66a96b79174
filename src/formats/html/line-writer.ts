import type { LineRange } from '../../kernels/search/line-search';
import type { Origin } from '../../text/events';
import { LF } from '../../text/lines';
import { BLOCK_END, BLOCK_LINES, blockStart, shortBlockEnd } from './blocks';
import { EscapeReader } from './escape-reader';
import { OMISSION } from './gap-row';
import type { Gutter } from './gutter';
import { MarkupKernel, PageField } from './markup-kernel';

const ESC = 0x1b;

/** Runs the kernel, and handles what it stops for: a new label, block or escape sequence. */
export class LineWriter {
  private readonly kernel: MarkupKernel;
  private readonly escapes: EscapeReader;
  /** How many lines came before the open block, if there is one. */
  private linesBeforeBlock: number | undefined;

  constructor(private readonly gutter: Gutter) {
    // No field of a label grows sixteenfold, and no character takes more than six bytes.
    this.kernel = new MarkupKernel(6 * (16 * gutter.labelWidth + 64));
    this.escapes = new EscapeReader(this.kernel);
  }

  /** How many lines have begun. */
  get count(): number {
    return this.kernel.fields[PageField.Lines]!;
  }

  get isFull(): boolean {
    return this.kernel.isFull;
  }

  /** Makes the next line take a new label, since the kernel's has an earlier chunk's time. */
  renewLabel(): void {
    this.kernel.fields[PageField.LinesLeft] = 0;
  }

  /** Yields only full buffers of markup. `take` returns the rest. */
  *write(text: Buffer, origin: Origin): Generator<Buffer> {
    const { kernel } = this;
    for (const [start, end] of kernel.workspace.windows(kernel.withHeld(text))) {
      for (let at = this.escapes.resume(start, end); at < end;) {
        at = this.fill(at, end, origin);
        if (kernel.isFull) yield kernel.take();
      }
    }
  }

  /**
   * Writes whole lines that fit one window, and calls `onMarked` after each line in `marked`. This
   * is much faster than a separate `write` up to each of those lines.
   */
  *writeWholeLines(
    lines: Buffer,
    marked: readonly LineRange[],
    origin: Origin,
    onMarked: (line: LineRange) => void,
  ): Generator<Buffer> {
    const { kernel } = this;
    for (const [start, end] of kernel.workspace.windows(lines)) {
      for (let at = start, next = 0; at < end; next++) {
        const line = marked[next];
        for (const limit = line ? start + line[1] : end; at < limit;) {
          at = this.fill(at, limit, origin);
          if (kernel.isFull) yield kernel.take();
        }
        if (line) onMarked(line);
      }
    }
  }

  /** Writes a URL that was held back until its end was known, and holds none from now on. */
  *endInput(origin: Origin): Generator<Buffer> {
    this.kernel.fields[PageField.IsLast] = 1;
    yield* this.write(Buffer.alloc(0), origin);
  }

  /** Adds a few tags between two lines. */
  append(markup: string): void {
    this.kernel.append(markup);
  }

  take(): Buffer {
    return this.kernel.take();
  }

  /** Ends a last line that has no newline, and returns whether there was one. */
  endLine(): boolean {
    const { fields } = this.kernel;
    if (!fields[PageField.IsLineOpen]) return false;
    if (fields[PageField.IsSpanOpen]) this.append('</span>');
    if (fields[PageField.IsLinkOpen]) this.append('</a>');
    this.append('</div>');
    fields[PageField.IsLineOpen] = 0;
    return true;
  }

  /** Ends the open block, if there is one, where a section starts or ends. */
  cutBlock(): void {
    if (this.linesBeforeBlock === undefined) return;
    this.append(shortBlockEnd(this.count - this.linesBeforeBlock));
    this.linesBeforeBlock = undefined;
    this.renewLabel();
  }

  /** Moves past omitted lines, so that the next line keeps its number and anchor. */
  skipOmitted(count: number): void {
    this.cutBlock();
    this.append(OMISSION);
    this.kernel.fields[PageField.Lines] = this.count + count;
  }

  endLastBlock(): void {
    if (this.linesBeforeBlock !== undefined) this.append(BLOCK_END);
  }

  /** Writes a range of the memory until the output is full, and returns where it stopped. */
  private fill(at: number, end: number, origin: Origin): number {
    const { kernel } = this;
    const { memory } = kernel.workspace;
    while (at < end) {
      at = kernel.run(at, end);
      if (kernel.isFull || at === end) break;
      if (memory[at] === ESC) at = this.escapes.read(at, end);
      else this.beginLines(origin, memory[at] === LF);
    }
    return at;
  }

  private beginLines(origin: Origin, isFirstEmpty: boolean): void {
    const { kernel, gutter, count } = this;
    if (this.linesBeforeBlock === count - BLOCK_LINES) {
      this.append(BLOCK_END);
      this.linesBeforeBlock = undefined;
    }
    if (this.linesBeforeBlock === undefined) this.append(blockStart(count));
    this.linesBeforeBlock ??= count;
    const room = this.linesBeforeBlock + BLOCK_LINES - count;
    kernel.allowLines(Math.min(gutter.linesAlike(origin), room), gutter.take(origin, isFirstEmpty));
  }
}
