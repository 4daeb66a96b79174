import type { ByteBuilder } from '../../text/byte-builder';
import { STRAY_BASE } from '../../text/lossless-text';
import { BLANK, HAS_MARKS, TAB_TAIL } from '../model/row';
import type { Row } from '../model/row';
import { PLAIN, transition } from '../style';
import type { Style } from '../style';

/** Turns rows back into bytes. A line may come in parts, so it remembers the current style. */
export class RowEncoder {
  private style: Style = PLAIN;

  constructor(private readonly out: ByteBuilder) {}

  /** Adds the rows that end a line, without the blanks that a redraw left after its text. */
  addLine(rows: readonly Row[]): void {
    let last = rows.length - 1;
    const trims = rows.some((row) => row.isRedrawn);
    while (trims && last > 0 && rows[last]!.trimmedLength === 0) last--;
    for (let at = 0; at <= last; at++) {
      const row = rows[at]!;
      this.add(row, trims && at === last ? row.trimmedLength : row.length);
    }
    this.setStyle(PLAIN);
  }

  /** Adds the first `length` cells of a row. */
  add(row: Row, length: number): void {
    if (!row.isStyled) {
      if (length > 0) this.setStyle(PLAIN);
      return this.addCells(row, 0, length);
    }
    const styles = row.styles!;
    for (let start = 0, end; start < length; start = end) {
      end = styles.endOfRun(start, length);
      this.setStyle(styles.at(start));
      this.addCells(row, start, end);
    }
  }

  private setStyle(style: Style): void {
    if (style === this.style) return;
    const text = transition(this.style, style);
    const { out } = this;
    const bytes = out.reserve(text.length);
    for (let at = 0; at < text.length; at++) bytes[out.length++] = text.charCodeAt(at);
    this.style = style;
  }

  private addCells(row: Row, start: number, end: number): void {
    const { out } = this;
    const { cells } = row;
    let bytes = out.reserve(4 * (end - start));
    let at = out.length;
    for (let column = start; column < end; column++) {
      const cell = cells[column]!;
      if (cell < 0x80) bytes[at++] = cell === BLANK ? 0x20 : cell;
      else if (cell < HAS_MARKS) at = putCode(bytes, at, cell);
      else {
        out.length = putCode(bytes, at, cell - HAS_MARKS);
        out.appendText(row.marksAt(column));
        bytes = out.reserve(4 * (end - column));
        at = out.length;
      }
    }
    out.length = at;
  }
}

/** Writes a cell's code as UTF-8, and returns where it ends. */
function putCode(bytes: Buffer, at: number, code: number): number {
  if (code >= TAB_TAIL) return at;
  if (code < 0x80 || code >> 8 === STRAY_BASE >> 8) {
    bytes[at] = code === BLANK ? 0x20 : code & 0xff;
    return at + 1;
  }
  const length = code < 0x800 ? 2 : code < 0x10000 ? 3 : 4;
  for (let index = length - 1; index > 0; index--, code >>= 6) {
    bytes[at + index] = 0x80 | (code & 0x3f);
  }
  bytes[at] = (0xff00 >> length) | code;
  return at + length;
}
