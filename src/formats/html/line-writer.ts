// Writes the lines of a page with a SIMD kernel, and handles what the kernel stops for: a new label,
// a new block, or an escape sequence that is not a colour, such as a link.
import { MarkupKernel } from '../../kernels/markup';
import type { LineRange } from '../../text/line-ranges';
import { EscapeParser, NO_ACTIONS, SGR } from '../../terminal/parser';
import { applyOsc, applySgr, PLAIN, styleRules } from '../../terminal/style';
import type { Style } from '../../terminal/style';
import type { Origin } from '../../text/events';
import { LF, NO_BYTES } from '../../text/lines';
import { BLOCK_END, BLOCK_LINES, blockStart, OMISSION, shortBlockEnd } from './blocks';
import type { Gutter } from './gutter';
import { linkTag, styleTag } from './tags';

const ESC = 0x1b;

export class LineWriter extends MarkupKernel<Style> {
  /** How many lines came before the open block, if there is one. */
  private linesBeforeBlock: number | undefined;
  /** Holds the current link apart from the cached styles, since nearly every link is new. */
  private linked = PLAIN;
  private readonly parser = new EscapeParser({
    ...NO_ACTIONS,
    csiDispatch: (final, collected, parameters) => {
      if (final === SGR && collected === 0) this.style = applySgr(this.style, parameters);
    },
    oscDispatch: (text) => {
      const { link } = this.linked;
      this.linked = applyOsc(this.linked, text);
      if (this.linked.link !== link) this.setLink(linkTag(this.linked.link));
    },
  });

  constructor(private readonly gutter: Gutter) {
    // No field of a label grows sixteenfold, and no character takes more than six bytes.
    super(6 * (16 * gutter.labelWidth + 64), styleRules(styleTag));
  }

  /**
   * Yields only full buffers of markup. `take` returns the rest.
   *
   * For whole lines that fit one window, it can call `onMarked` after each line in `marked`. That is
   * much faster than a separate `write` up to each of those lines.
   */
  *write(
    text: Buffer,
    origin: Origin,
    marked: readonly LineRange[] = [],
    onMarked?: (line: LineRange) => void,
  ): Generator<Buffer, void> {
    for (const window of this.windows(text)) {
      let at = this.finishSequence(window, 0, window.length);
      for (let next = 0; at < window.length; next++) {
        const line = marked[next];
        for (const end = line ? line[1] : window.length; at < end;) {
          at = this.fill(window, at, end, origin);
          if (this.isFull) yield this.take();
        }
        if (line) onMarked?.(line);
      }
    }
  }

  /** Writes a URL that was held back until its end was known, and holds none from now on. */
  writeHeld(origin: Origin): Iterable<Buffer> {
    this.endInput();
    return this.write(NO_BYTES, origin);
  }

  /** Ends the open block, if there is one, where a section starts or ends. */
  cutBlock(): void {
    if (this.linesBeforeBlock === undefined) return;
    this.append(shortBlockEnd(this.lineCount - this.linesBeforeBlock));
    this.linesBeforeBlock = undefined;
    this.renewLabel();
  }

  /** Moves past omitted lines, so that the next line keeps its number and anchor. */
  skipOmitted(count: number): void {
    this.cutBlock();
    this.append(OMISSION);
    this.lineCount += count;
  }

  endLastBlock(): void {
    if (this.linesBeforeBlock !== undefined) this.append(BLOCK_END);
  }

  /** Writes part of a window until the output is full, and returns where it stopped. */
  private fill(window: Buffer, at: number, end: number, origin: Origin): number {
    while (at < end) {
      at = this.run(window, at, end);
      if (this.isFull || at === end) break;
      if (window[at] === ESC) {
        this.parser.feed(window, at, at + 1);
        at = this.finishSequence(window, at + 1, end);
      } else this.beginLines(origin, window[at] === LF);
    }
    return at;
  }

  /** Parses the rest of an escape sequence, if one is unfinished, and returns where it ends. */
  private finishSequence(window: Buffer, at: number, end: number): number {
    const { parser } = this;
    if (parser.isInGround) return at;
    while (at < end && !parser.isInGround) at = parser.step(window, at, end);
    // The kernel must also see a newline that has cancelled the sequence.
    return window[at - 1] === LF ? at - 1 : at;
  }

  private beginLines(origin: Origin, isFirstEmpty: boolean): void {
    const { gutter, lineCount } = this;
    if (this.linesBeforeBlock === lineCount - BLOCK_LINES) {
      this.append(BLOCK_END);
      this.linesBeforeBlock = undefined;
    }
    if (this.linesBeforeBlock === undefined) this.append(blockStart(lineCount));
    this.linesBeforeBlock ??= lineCount;
    const room = this.linesBeforeBlock + BLOCK_LINES - lineCount;
    this.allowLines(Math.min(gutter.linesAlike(origin), room), gutter.take(origin, isFirstEmpty));
  }
}
