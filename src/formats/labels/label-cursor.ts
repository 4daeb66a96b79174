import { NO_ACTIONS } from '../../terminal/parser';
import type { CsiParameters, ParserActions } from '../../terminal/parser';
import { codePointWidth } from '../../terminal/width';
import { CR } from '../../text/lines';

const BS = 0x08;
const TAB = 0x09;
const TAB_WIDTH = 8;

/**
 * Follows a terminal's cursor along a labelled line, to tell when the label must be drawn again.
 *
 * A program does not know of the label. So when it sends `ESC [ 1 G` or a CR, its next text would
 * overwrite the label, and `ESC [ 2 K` erases the label with the rest of the row.
 */
export class LabelCursor {
  /** The column in which the program believes the cursor to be, counted from 0. */
  private column = 0;
  /** Whether the cursor really is in `column`, and not a label's width to the right of it. */
  private isUnshifted = false;
  /** Whether the label was erased, or the cursor has moved back into it. */
  private isDamaged = false;
  private saved = { column: 0, isUnshifted: false };

  readonly actions: ParserActions = {
    ...NO_ACTIONS,
    printAscii: (_bytes, start, end) => (this.column += end - start),
    print: (code) => (this.column += codePointWidth(code)),
    execute: (byte) => {
      if (byte === CR) this.moveTo(0);
      else if (byte === BS) this.moveLeft(1);
      else if (byte === TAB) this.column += TAB_WIDTH - (this.column % TAB_WIDTH);
    },
    escDispatch: (final, collected) => {
      if (collected === 0) this.followEscape(String.fromCharCode(final));
    },
    csiDispatch: (final, collected, parameters) => {
      if (collected === 0) this.followCsi(String.fromCharCode(final), parameters);
    },
  };

  startLine(): void {
    this.column = 0;
    this.isUnshifted = this.isDamaged = false;
  }

  /**
   * Whether the label must be drawn before the next byte. It waits for visible text, since a
   * progress bar often erases first. But after a move to a later column it cannot wait, since an
   * erasure there would start too far to the left.
   */
  needsLabel(isTextNext: boolean): boolean {
    if (isTextNext) return this.isUnshifted || this.isDamaged;
    return this.isUnshifted && this.column > 0;
  }

  /** Returns the label with the moves that draw it at the margin and put the cursor back. */
  redraw(label: string): string {
    const { column } = this;
    const isAtMargin = this.isUnshifted && column === 0;
    this.isUnshifted = this.isDamaged = false;
    if (label === '') return '';
    return `${isAtMargin ? '' : '\r'}${label}${column > 0 ? `\x1b[${column}C` : ''}`;
  }

  private followEscape(name: string): void {
    if (name === 'E' || name === 'c') this.moveTo(0);
    else if (name === '7') this.save();
    else if (name === '8') this.restore();
  }

  private followCsi(name: string, parameters: CsiParameters): void {
    const first = parameters.at(0);
    const count = first || 1;
    if (name === 'G' || name === '`') this.moveTo(count - 1);
    else if (name === 'E' || name === 'F') this.moveTo(0);
    else if (name === 'H' || name === 'f') this.jumpTo((parameters.at(1) || 1) - 1);
    else if (name === 'C' || name === 'a') this.column += count;
    else if (name === 'D') this.moveLeft(count);
    else if (name === 'K' || name === 'J') this.isDamaged ||= first === 1 || first === 2;
    else if (name === 's') this.save();
    else if (name === 'u') this.restore();
  }

  private moveTo(column: number): void {
    this.column = column;
    this.isUnshifted = true;
  }

  /** Text that is placed in the middle of the screen starts no line, so it gets no label. */
  private jumpTo(column: number): void {
    this.column = column;
    this.isUnshifted = column === 0;
    this.isDamaged = false;
  }

  private moveLeft(count: number): void {
    this.isDamaged ||= count > this.column;
    this.column = Math.max(this.column - count, 0);
  }

  private save(): void {
    this.saved = { column: this.column, isUnshifted: this.isUnshifted };
  }

  private restore(): void {
    ({ column: this.column, isUnshifted: this.isUnshifted } = this.saved);
  }
}
