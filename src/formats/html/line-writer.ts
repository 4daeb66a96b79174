// Writes the lines of a page with a SIMD kernel, and handles what the kernel stops for: a new label,
// a new block, or an escape sequence that is not a colour, such as a link.
import { MarkupKernel } from '../../kernels/markup';
import { ESC, EscapeParser, NO_ACTIONS, SGR } from '../../terminal/parser';
import { applyOsc, applySgr, PLAIN, styleRules } from '../../terminal/style';
import type { Style } from '../../terminal/style';
import type { Origin } from '../../text/events';
import { LF } from '../../text/lines';
import { BLOCK_END, BLOCK_LINES, blockStart, OMISSION, shortBlockEnd } from './blocks';
import type { Gutter } from './gutter';
import { linkTag, styleTag } from './tags';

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
   * Writes at most one window of text. It yields only full buffers of markup, and `take` returns the
   * rest. If the text `mayContinue`, a URL at its end is left out. Returns how much it has written.
   */
  *write(text: Buffer, origin: Origin, mayContinue = false): Generator<Buffer, number> {
    const window = this.windowOf(text);
    let at = this.finishSequence(window, 0);
    while (at < window.length) {
      at = this.run(window, at, mayContinue);
      if (this.isAtUnfinishedUrl) break;
      if (this.isFull) yield this.take();
      else if (window[at] === ESC) {
        this.parser.feed(window, at, at + 1);
        at = this.finishSequence(window, at + 1);
      } else if (at < window.length) this.beginLines(origin, window[at] === LF);
    }
    return at;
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

  /** Parses the rest of an escape sequence, if one is unfinished, and returns where it ends. */
  private finishSequence(window: Buffer, at: number): number {
    const { parser } = this;
    if (parser.isInGround) return at;
    while (at < window.length && !parser.isInGround) at = parser.step(window, at, window.length);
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
