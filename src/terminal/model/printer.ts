import type { Origin } from '../../text/events';
import { MAX_SCREEN_SIDE } from '../screen-size';
import { isSameStyle, PLAIN } from '../style';
import type { Style } from '../style';
import { codePointWidth } from '../width';
import type { Grid } from './grid';
import { TAB, TAB_TAIL, WIDE_TAIL } from './row';

/** DEC's line drawing set, which stands in for the characters from ` to ~. */
const LINE_DRAWING = '◆▒␉␌␍␊°±␤␋┘┐┌└┼⎺⎻─⎼⎽├┤┴┬│≤≥π≠£·';
const FIRST_DRAWN = 0x60;
/** Further combining marks on one cell get cells of their own, so that memory limits count them. */
const MAX_MARKS = 16;
const TAB_WIDTH = 8;
/** Tab stops can be set and cleared in this many columns. Beyond them, the defaults apply. */
const SETTABLE_COLUMNS = 1024;
export const DEFAULT_TAB_STOPS = Buffer.alloc(SETTABLE_COLUMNS, '\x01'.padEnd(TAB_WIDTH, '\0'));

/** Puts text at the cursor, under the modes that affect it. */
export class Printer {
  style: Style = PLAIN;
  origin: Origin | undefined;
  wraps = true;
  inserts = false;
  /** Bit n is set if character set Gn draws lines. */
  drawingSets = 0;
  activeSet = 0;
  /** It has a 1 for each column that is a tab stop. */
  readonly tabStops = Uint8Array.from(DEFAULT_TAB_STOPS);
  /** The last character printed, which REP (`CSI b`) repeats. */
  private last = 0;

  constructor(public grid: Grid) {}

  /** Whether text is printed unchanged, and `ESC ( B` and SI would have no effect. */
  get isInAscii(): boolean {
    return this.printsUnchanged && this.activeSet === 0;
  }

  /** Whether text is printed unchanged: it wraps, overwrites, and is not mapped to line drawing. */
  private get printsUnchanged(): boolean {
    return this.wraps && !this.inserts && !this.drawsLines;
  }

  private get drawsLines(): boolean {
    return ((this.drawingSets >> this.activeSet) & 1) === 1;
  }

  ascii(bytes: Buffer, start: number, end: number): void {
    if (!this.printsUnchanged) return this.printEachByte(bytes, start, end);
    const { grid } = this;
    this.last = bytes[end - 1]!;
    while (start < end) {
      if (grid.column >= grid.width) this.wrap();
      let { column } = grid;
      const stop = Math.min(end, start + grid.width - column);
      const cells = this.advance(stop - start);
      while (start < stop) cells[column++] = bytes[start++]!;
    }
  }

  character(code: number): void {
    const width = codePointWidth(code);
    if (width > 0) this.last = code;
    else if (this.attach(code)) return;
    this.place(code, width || 1);
  }

  repeat(count: number): void {
    if (this.last === 0) return;
    for (let left = this.grid.boundedCount(count); left > 0; left--) this.character(this.last);
  }

  /** A tab after the row's text is stored, so that the log keeps it. Elsewhere it only moves. */
  tab(): void {
    const { grid } = this;
    const { column, current } = grid;
    const count = Math.min(stopAfter(this.tabStops, column), grid.width - 1) - column;
    if (column < current.length) {
      grid.column += Math.max(count, 0);
      return;
    }
    if (count > 0) this.advance(count).fill(TAB_TAIL, column, column + count)[column] = TAB;
    else if (column === current.length && !this.attach(TAB)) this.place(TAB, 1);
    grid.current.firstTab ??= grid.current === current ? Math.max(column - 1, 0) : 0;
  }

  /** Moves over `count` tab stops, to the left if it is negative. */
  skipTabs(count: number): void {
    const { grid, tabStops } = this;
    let { column } = grid;
    if (column >= grid.width) return;
    for (let left = grid.boundedCount(Math.abs(count)); left > 0; left--) {
      column = count > 0 ? stopAfter(tabStops, column) : stopBefore(tabStops, column);
    }
    grid.moveToColumn(column);
  }

  newline(): void {
    const { grid } = this;
    const { current } = grid;
    current.isEnded = true;
    current.origin ??= this.origin;
    grid.column = 0;
    grid.index();
    // On the last row, below a region, the cursor stays where it is.
    if (grid.current !== current) grid.current.isContinuation = false;
  }

  private printEachByte(bytes: Buffer, start: number, end: number): void {
    for (let at = start; at < end; at++) {
      const byte = bytes[at]!;
      const isDrawn = this.drawsLines && byte >= FIRST_DRAWN;
      this.character(isDrawn ? LINE_DRAWING.charCodeAt(byte - FIRST_DRAWN) : byte);
    }
  }

  private place(code: number, width: number): void {
    const { grid } = this;
    if (grid.column + width > grid.width && grid.column > 0) {
      if (this.wraps || !grid.isSized) this.wrap();
      else {
        grid.column = grid.width - 1;
        if (width > 1) return;
      }
    }
    const { column } = grid;
    if (this.inserts) grid.current.insert(column, width, grid.width);
    const cells = this.advance(width);
    cells[column] = code;
    if (width > 1) cells[column + 1] = WIDE_TAIL;
  }

  /** Joins a character of no width to the one before the cursor, if it can. */
  private attach(code: number): boolean {
    const { current, column } = this.grid;
    if (column === 0 || column > current.length) return false;
    if (current.marksAt(column - 1).length >= MAX_MARKS) return false;
    if (!isSameStyle(current.styleAt(column - 1), this.style)) return false;
    current.addMark(column - 1, String.fromCodePoint(code));
    current.origin = this.origin;
    return true;
  }

  private wrap(): void {
    const { grid } = this;
    // A wide character that does not fit leaves the last column blank.
    if (grid.column < grid.width) grid.current.erase(grid.column);
    grid.column = 0;
    grid.index(true);
    // A few bytes can ask for many such rows.
    if (grid.width > MAX_SCREEN_SIDE) grid.limitMemory();
  }

  /** Moves the cursor past `count` cells, and returns the array in which to fill them. */
  private advance(count: number): Int32Array {
    const { grid } = this;
    const { current, column } = grid;
    current.origin = this.origin;
    grid.column = column + count;
    return current.open(column, column + count, this.style);
  }
}

/** The first tab stop to the right of `column`. */
function stopAfter(stops: Uint8Array, column: number): number {
  if (column >= SETTABLE_COLUMNS) return column - (column % TAB_WIDTH) + TAB_WIDTH;
  const stop = stops.indexOf(1, column + 1);
  return stop === -1 ? SETTABLE_COLUMNS : stop;
}

function stopBefore(stops: Uint8Array, column: number): number {
  if (column > SETTABLE_COLUMNS) return column - 1 - ((column - 1) % TAB_WIDTH);
  return column === 0 ? 0 : Math.max(0, stops.lastIndexOf(1, column - 1));
}
