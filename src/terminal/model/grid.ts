import type { TerminalSize } from '../../system/terminals/terminals';
import { Row } from './row';

/** If the screen's size is unknown, the cursor can reach this many rows back. */
const REACH = 500;
/** The most cells that the rows in reach may take. Past that, the reach shrinks. */
const MAX_CELLS = 2 * 1024 * 1024;
/** If the screen's size is unknown, one sequence skips, inserts or repeats at most this much. */
const MAX_UNSIZED_COUNT = 1000;

/** Takes the rows that leave the screen. */
export interface Scrollback {
  /** `wraps` tells whether its line goes on in the next row. The taker must free the row. */
  take(row: Row, wraps: boolean): void;
  /** The first of these rows is about to be taken, and was visited after it had been logged. */
  revisited?(rows: readonly Row[]): void;
  /** The screen was cleared, after all its rows were taken, with the cursor on this row. */
  cleared?(cursorRow: number): void;
}

/** The rows that the cursor can reach, and the cursor. A row is created when first visited. */
export class Grid {
  readonly rows: Row[] = [new Row()];
  /** Whether `width` is that of a real screen, and not only a limit on memory. */
  isSized = false;
  width = 0;
  height = 0;
  row = 0;
  /** The cursor's column. If it equals `width`, the next character wraps. */
  column = 0;
  current = this.rows[0]!;
  savedRow = 0;
  /** The first and last rows of the scrolling region. */
  top = 0;
  bottom = 0;
  /** The highest row that the cursor was on, or that moved, since the last `markVisited`. */
  private highest = 0;

  constructor(
    private readonly scrollback: Scrollback,
    /** Without a size, a line longer than this continues in another row, to bound its memory. */
    private readonly maxRowLength: number,
    size: TerminalSize | undefined,
  ) {
    this.resize(size);
  }

  get hasRegion(): boolean {
    return this.top > 0 || this.bottom < this.height - 1;
  }

  /** The visible column. A cursor that is about to wrap is shown in the last one. */
  get shownColumn(): number {
    return Math.min(this.column, this.width - 1);
  }

  boundedCount(count: number): number {
    return Math.min(count, Math.max(this.isSized ? this.width : 0, MAX_UNSIZED_COUNT));
  }

  /** Rows stay as they were wrapped. Those that no longer fit leave at the top. */
  resize(size: TerminalSize | undefined): void {
    const width = Math.min(size?.columns || Infinity, this.maxRowLength);
    const height = size?.rows || REACH + 1;
    if (width === this.width && height === this.height) return;
    const { rows } = this;
    while (rows.length > Math.max(height, this.row + 1) && rows.at(-1)!.length === 0) rows.pop();
    this.release(rows.length - height);
    this.isSized = width === size?.columns;
    this.width = width;
    this.height = height;
    this.column = Math.min(this.column, width);
    this.top = 0;
    this.bottom = height - 1;
  }

  moveToRow(row: number): void {
    this.row = Math.max(0, Math.min(row, this.height - 1));
    if (this.row < this.highest) this.highest = this.row;
    while (this.rows.length <= this.row) this.rows.push(new Row());
    this.current = this.rows[this.row]!;
  }

  moveToColumn(column: number): void {
    const { isSized, current, width } = this;
    const limit = isSized ? width : Math.max(this.column, current.length) + MAX_UNSIZED_COUNT;
    // The start of an overlong line is out of reach, so a redraw is appended and overwrites nothing.
    if (!isSized && current.isContinuation) this.column = current.length;
    else this.column = Math.max(0, Math.min(column, width - 1, limit));
  }

  /** Moves down a row, scrolling at the region's end (DEC's IND). `wraps` joins the two rows. */
  index(wraps = false): void {
    const isLast = this.row === this.height - 1;
    if (this.row === this.bottom) this.scrollUp(1, wraps);
    else {
      // Below a region, a terminal would overwrite its last row. Without a size, a row is added.
      if (isLast && !this.isSized) this.release(1);
      this.moveToRow(this.row + 1);
    }
    if (wraps) this.current.isContinuation = true;
  }

  /** As on a terminal, only what leaves at the very top of the screen is kept. */
  scrollUp(count: number, wraps = false): void {
    if (this.top > 0) return this.removeRows(this.top, count);
    const { rows, row, bottom } = this;
    for (let left = Math.min(count, bottom + 1); left > 0; left--) {
      this.releaseFirst(wraps && bottom === 0);
      if (rows.length > bottom) rows.splice(bottom, 0, new Row());
    }
    this.moveToRow(row);
  }

  insertRows(at: number, count: number): void {
    const { rows, bottom } = this;
    count = Math.min(count, bottom + 1 - at);
    // Blank rows with nothing below them need not exist.
    if (at + count > bottom && rows.length <= bottom + 1) rows.splice(at);
    else if (at < rows.length) {
      rows.splice(bottom + 1 - count, count);
      if (at <= rows.length) rows.splice(at, 0, ...blankRows(count));
    }
    this.touch(at);
  }

  removeRows(at: number, count: number): void {
    const { rows, bottom } = this;
    count = Math.min(count, bottom + 1 - at);
    const hasRowsBelow = rows.length > bottom + 1;
    rows.splice(at, count);
    // The row that moves up no longer follows the same line as in the log, so it is logged again.
    if (rows[at]) rows[at].written = undefined;
    if (hasRowsBelow) rows.splice(bottom + 1 - count, 0, ...blankRows(count));
    this.touch(at);
  }

  /** Notes that rows from this one down have changed or moved. */
  touch(row: number): void {
    this.highest = Math.min(this.highest, row);
    this.moveToRow(this.row);
  }

  /** Moves the top rows to the scrollback. The cursor stays with the text that it was on. */
  release(count: number): void {
    if (count <= 0) return;
    for (let left = count; left > 0; left--) this.releaseFirst(false);
    this.moveToRow(this.row - count);
  }

  /** Moves every row to the scrollback. The cursor keeps its position on the screen. */
  clear(): void {
    const { row, savedRow } = this;
    this.release(this.rows.length);
    this.scrollback.cleared?.(row);
    this.savedRow = savedRow;
    this.moveToRow(row);
  }

  limitMemory(): void {
    // A row whose links take much memory continues in another, as an overlong row does.
    const { decorationWeight, length } = this.current;
    if (!this.isSized && decorationWeight > MAX_CELLS / 8 && this.column === length) {
      this.column = 0;
      this.index(true);
    }
    let cells = 0;
    for (const row of this.rows) cells += row.weight;
    while (cells > MAX_CELLS && this.row > 0) {
      cells -= this.rows[0]!.weight;
      this.release(1);
    }
    if (cells > MAX_CELLS && (!this.isSized || this.rows.length > 1)) this.clear();
  }

  /** Records the time on every row that the cursor has been on or above since the last call. */
  markVisited(now: bigint): void {
    const { rows } = this;
    for (let at = this.highest; at < rows.length; at++) rows[at]!.visitedAt = now;
    this.highest = this.row;
  }

  private releaseFirst(wraps: boolean): void {
    const top = this.rows[0];
    if (top?.written !== undefined && (this.highest === 0 || top.visitedAt !== undefined)) {
      this.scrollback.revisited?.(this.rows);
    }
    const first = this.rows.shift() ?? new Row();
    this.scrollback.take(first, wraps || this.rows[0]?.isContinuation === true);
    if (this.savedRow > 0) this.savedRow--;
    if (this.highest > 0) this.highest--;
  }
}

function blankRows(count: number): Row[] {
  return Array.from({ length: count }, () => new Row());
}
