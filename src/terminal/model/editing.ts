// The control sequences that move the cursor, erase, insert and delete.
import { MAX_SCREEN_SIDE } from '../screen-size';
import type { Grid } from './grid';
import type { Row } from './row';

/** If the screen's size is unknown, one sequence skips, inserts or repeats at most this much. */
const MAX_UNSIZED_COUNT = 1000;
/** If the screen's size is unknown, it is assumed to have at most this many rows. */
const MAX_UNSIZED_ROWS = 100;

/** Applies a CSI sequence whose parameter is a count. Returns false if `name` is no such final. */
export function applyCounted(grid: Grid, name: string, count: number): boolean {
  const column = shownColumn(grid);
  if (name === 'A' || name === 'F') moveRows(grid, -count);
  else if (name === 'B' || name === 'E' || name === 'e') moveRows(grid, count);
  else if (name === 'G' || name === '`') moveToColumn(grid, count - 1);
  else if (name === 'C' || name === 'a') moveToColumn(grid, column + count);
  else if (name === 'D') moveToColumn(grid, column - count);
  else if (name === 'L' || name === 'M') shiftRows(grid, name === 'L' ? count : -count);
  else if (name === 'S') grid.scrollUp(count);
  else if (name === 'T') grid.insertRows(grid.top, count);
  else if (name === 'X' || name === 'P' || name === '@') {
    grid.column = column;
    // The edit is ignored on a row wider than any screen, since it would have to move every cell.
    if (grid.current.length - column > MAX_SCREEN_SIDE) return true;
    if (name === 'X') grid.current.erase(column, column + count);
    else if (name === 'P') grid.current.remove(column, count);
    else grid.current.insert(column, boundedCount(grid, count), grid.width);
  } else return false;
  if (name === 'E' || name === 'F') moveToColumn(grid, 0);
  return true;
}

export function boundedCount(grid: Grid, count: number): number {
  return Math.min(count, Math.max(grid.isSized ? grid.width : 0, MAX_UNSIZED_COUNT));
}

export function moveToColumn(grid: Grid, column: number): void {
  const { isSized, current, width } = grid;
  if (isSized) grid.column = Math.max(0, Math.min(column, width - 1));
  // The start of an overlong line is out of reach, so a redraw is appended and overwrites nothing.
  else if (current.isContinuation) grid.column = current.length;
  else if (column <= grid.column) grid.column = Math.max(0, Math.min(column, width - 1));
  else {
    grid.column = Math.min(
      column,
      width - 1,
      Math.max(grid.column, current.length) + MAX_UNSIZED_COUNT,
    );
  }
}

/** Returns the visible column. A cursor that is about to wrap is shown in the last one. */
export function shownColumn(grid: Grid): number {
  return Math.min(grid.column, grid.width - 1);
}

/** A move that starts inside the scrolling region stops at its edge. */
function moveRows(grid: Grid, count: number): void {
  const { row, top, bottom } = grid;
  const target = row + count;
  grid.column = shownColumn(grid);
  if (count < 0) grid.moveToRow(row >= top ? Math.max(target, top) : target);
  else grid.moveToRow(row <= bottom ? Math.min(target, bottom) : target);
}

export function jumpToRow(grid: Grid, row: number): void {
  // Without a size the intended row is unknown. It cannot be that far up, so those rows are logged
  // before the jump can overwrite them.
  if (!grid.isSized && grid.row - row > MAX_UNSIZED_ROWS) grid.release(grid.row);
  grid.moveToRow(row);
}

/** Moves down a row, and stays in the same column. */
export function index(grid: Grid): void {
  grid.column = shownColumn(grid);
  grid.index();
}

export function reverseIndex(grid: Grid): void {
  grid.column = shownColumn(grid);
  if (grid.row === grid.top) grid.insertRows(grid.top, 1);
  else grid.moveToRow(grid.row - 1);
}

/**
 * Sets the scrolling region from rows counted from 1 (0 is the edge). Returns whether it is valid.
 */
export function setRegion(grid: Grid, first: number, last: number): boolean {
  const top = (first || 1) - 1;
  const bottom = Math.min(last || grid.height, grid.height) - 1;
  if (bottom <= top) return false;
  // Without a size, the screen is assumed to end one status row below the region.
  if (!grid.isSized) grid.release(grid.row - bottom - 1);
  grid.top = top;
  grid.bottom = bottom;
  return true;
}

export function eraseInLine(grid: Grid, part: number): void {
  const { current, column } = grid;
  if (part === 1) current.erase(Math.max(0, column - MAX_SCREEN_SIDE), column + 1);
  else if (part === 2 || (part === 0 && column === 0)) eraseRow(current);
  else if (part === 0) current.erase(column);
}

export function eraseBelow(grid: Grid): void {
  const { rows, row, column } = grid;
  eraseInLine(grid, 0);
  for (let at = column === 0 ? row : row + 1; at < rows.length; at++) {
    eraseRow(rows[at]!);
    rows[at]!.isEnded = false;
  }
}

export function eraseAbove(grid: Grid): void {
  const { rows, row, current } = grid;
  eraseInLine(grid, 1);
  current.isContinuation = false;
  const next = rows[row + 1];
  if (next && grid.column + 1 >= grid.width) next.isContinuation = false;
  for (let at = 0; at < row; at++) eraseRow(rows[at]!);
  grid.touch(0);
}

/** Inserts rows at the cursor, or with a negative count deletes them. */
function shiftRows(grid: Grid, count: number): void {
  grid.column = shownColumn(grid);
  if (grid.row < grid.top || grid.row > grid.bottom) return;
  if (count > 0) grid.insertRows(grid.row, count);
  else grid.removeRows(grid.row, -count);
  grid.column = 0;
}

function eraseRow(row: Row): void {
  row.erase(0);
  row.isContinuation = false;
}
