import { CR, LF } from '../../text/lines';
import { BS, FF, SGR, TAB, VT } from '../parser';
import type { CsiParameters, ParserActions } from '../parser';
import { MAX_SCREEN_SIDE } from '../screen-size';
import { applyOsc, applySgr, PLAIN } from '../style';
import type { Grid } from './grid';
import { DEFAULT_TAB_STOPS, Printer } from './printer';
import type { Row } from './row';

const SO = 0x0e;
const SI = 0x0f;
const MODE = { insert: 4, origin: 6, wrap: 7, cursorSaved: 1048, alternateWithCursor: 1049 };
const ALTERNATE_MODES = [47, 1047, MODE.alternateWithCursor];
const COLLECTED = { private: 0x3f, soft: 0x21, g0: 0x28, g1: 0x29 };
/** If the screen's size is unknown, it is assumed to have at most this many rows. */
const MAX_UNSIZED_ROWS = 100;

type SavedCursor = Pick<Printer, 'style' | 'drawingSets' | 'activeSet'> & { column: number };
const NOTHING_SAVED: SavedCursor = { column: 0, style: PLAIN, drawingSets: 0, activeSet: 0 };

/** Applies each control and escape sequence to the screen. Unknown ones are ignored. */
export class Terminal implements ParserActions {
  readonly printer: Printer;
  private readonly saved = new Map<Grid, SavedCursor>();
  protected isOriginInRegion = false;
  /**
   * Whether the last action was an absolute move. After one to the top, `CSI J` clears the screen.
   */
  private hasJumped = false;

  constructor(
    readonly main: Grid,
    readonly alternate: Grid,
    private readonly keepsStyles: boolean,
  ) {
    this.printer = new Printer(main);
  }

  printAscii(bytes: Buffer, start: number, end: number): void {
    this.hasJumped = false;
    this.printer.ascii(bytes, start, end);
  }

  print(code: number): void {
    this.hasJumped = false;
    this.printer.character(code);
  }

  execute(byte: number): void {
    const { printer } = this;
    const { grid } = printer;
    if (byte === LF) {
      this.hasJumped = false;
      printer.newline();
    } else if (byte === CR) grid.moveToColumn(0);
    else if (byte === TAB) printer.tab();
    else if (byte === BS) grid.moveToColumn(grid.shownColumn - 1);
    else if (byte === VT || byte === FF) {
      grid.column = grid.shownColumn;
      grid.index();
    } else if (byte === SO || byte === SI) printer.activeSet = Number(byte === SO);
  }

  escDispatch(final: number, collected: number): void {
    const { printer } = this;
    const { grid } = printer;
    const name = String.fromCharCode(final);
    if (collected === COLLECTED.g0 || collected === COLLECTED.g1) {
      const set = collected === COLLECTED.g0 ? 1 : 2;
      printer.drawingSets = name === '0' ? printer.drawingSets | set : printer.drawingSets & ~set;
    } else if (collected !== 0) return;
    else if (name === '7') this.save();
    else if (name === '8') this.restore();
    else if (name === 'M') reverseIndex(grid);
    else if (name === 'H') printer.tabStops[grid.column] = 1;
    else if (name === 'c') this.reset();
    else if (name === 'D' || name === 'E') {
      grid.column = name === 'E' ? 0 : grid.shownColumn;
      grid.index();
    }
  }

  oscDispatch(text: string): void {
    if (this.keepsStyles) this.printer.style = applyOsc(this.printer.style, text);
  }

  csiDispatch(final: number, collected: number, parameters: CsiParameters): void {
    const { printer } = this;
    if (collected === 0 && final === SGR) {
      if (this.keepsStyles) printer.style = applySgr(printer.style, parameters);
      return;
    }
    const name = String.fromCharCode(final);
    if (collected === COLLECTED.soft && name === 'p') this.resetModes();
    else if (collected !== 0 && collected !== COLLECTED.private) return;
    else if (name === 'K') eraseInLine(printer.grid, parameters.at(0));
    else if (name === 'J') this.eraseInDisplay(parameters.at(0));
    else if (name === 'h' || name === 'l') {
      for (let index = 0; index < parameters.length; index++) {
        const mode = parameters.at(index);
        if (collected === COLLECTED.private) this.setPrivateMode(mode, name === 'h');
        else if (mode === MODE.insert) printer.inserts = name === 'h';
      }
    } else if (collected === 0) this.applyCsi(name, parameters.at(0), parameters.at(1));
  }

  private applyCsi(name: string, first: number, second: number): void {
    const { printer } = this;
    const { grid } = printer;
    const count = first || 1;
    if (name === 'H' || name === 'f') this.jump(count - 1, (second || 1) - 1);
    else if (name === 'd') this.jump(count - 1, grid.column);
    else if (name === 'r') {
      if (setRegion(grid, first, second)) this.jump(0, 0);
    } else if (name === 's') this.save();
    else if (name === 'u') this.restore();
    else if (name === 'b') printer.repeat(count);
    else if (name === 'I' || name === 'Z') printer.skipTabs(name === 'I' ? count : -count);
    else if (name === 'g' && first === 0) printer.tabStops[grid.column] = 0;
    else if (name === 'g' && first === 3) printer.tabStops.fill(0);
    else if (applyCounted(grid, name, count)) this.hasJumped = false;
  }

  private eraseInDisplay(part: number): void {
    const { grid } = this.printer;
    const isAtHome = this.hasJumped && grid.row === 0 && grid.column === 0;
    if (part === 2 || (part === 0 && isAtHome)) grid.clear();
    else if (part === 0) eraseBelow(grid);
    else if (part === 1) eraseAbove(grid);
  }

  private setPrivateMode(mode: number, isOn: boolean): void {
    const savesCursor = mode === MODE.cursorSaved || mode === MODE.alternateWithCursor;
    if (savesCursor && isOn) this.save();
    const wasAlternate = this.printer.grid === this.alternate;
    if (ALTERNATE_MODES.includes(mode) && isOn !== wasAlternate) this.switchScreens(isOn);
    // Some programs leave the alternate screen without having entered it, which must not restore.
    if (savesCursor && !isOn && (wasAlternate || mode === MODE.cursorSaved)) this.restore();
    if (mode === MODE.wrap) this.printer.wraps = isOn;
    if (mode === MODE.origin) {
      this.isOriginInRegion = isOn;
      this.jump(0, 0);
    }
  }

  /** The main screen's cursor stays where it was, so what follows cannot land on earlier lines. */
  private switchScreens(toAlternate: boolean): void {
    const { alternate } = this;
    alternate.moveToRow(0);
    alternate.column = 0;
    alternate.clear();
    setRegion(alternate, 0, 0);
    this.printer.grid = toAlternate ? alternate : this.main;
  }

  private jump(row: number, column: number): void {
    const { grid } = this.printer;
    if (this.isOriginInRegion) row = Math.min(grid.top + row, grid.bottom);
    // Without a size the intended row is unknown. It cannot be that far up, so those rows are logged
    // before the jump can overwrite them.
    if (!grid.isSized && grid.row - row > MAX_UNSIZED_ROWS) grid.release(grid.row);
    grid.moveToRow(row);
    grid.moveToColumn(column);
    this.hasJumped = true;
  }

  private save(): void {
    const { grid, style, drawingSets, activeSet } = this.printer;
    grid.savedRow = grid.row;
    this.saved.set(grid, { column: grid.column, style, drawingSets, activeSet });
  }

  private restore(): void {
    const { printer } = this;
    const { grid } = printer;
    const saved = this.saved.get(grid);
    const { column, style, drawingSets, activeSet } = saved ?? NOTHING_SAVED;
    // With nothing saved, a terminal goes home. Here the cursor stays, as the save may predate the
    // log.
    if (saved) {
      grid.moveToRow(grid.savedRow);
      grid.column = Math.min(column, grid.width - 1);
    }
    Object.assign(printer, { style, drawingSets, activeSet });
    this.hasJumped = false;
  }

  private resetModes(): void {
    const modes = { style: PLAIN, wraps: true, inserts: false, drawingSets: 0, activeSet: 0 };
    Object.assign(this.printer, modes);
    this.isOriginInRegion = false;
    this.saved.delete(this.printer.grid);
    setRegion(this.printer.grid, 0, 0);
  }

  private reset(): void {
    this.switchScreens(false);
    this.resetModes();
    this.printer.tabStops.set(DEFAULT_TAB_STOPS);
    this.jump(0, 0);
    this.main.clear();
  }
}

/** Applies a CSI sequence whose parameter is a count. Returns false if `name` is no such final. */
function applyCounted(grid: Grid, name: string, count: number): boolean {
  const column = grid.shownColumn;
  if (name === 'A' || name === 'F') moveRows(grid, -count);
  else if (name === 'B' || name === 'E' || name === 'e') moveRows(grid, count);
  else if (name === 'G' || name === '`') grid.moveToColumn(count - 1);
  else if (name === 'C' || name === 'a') grid.moveToColumn(column + count);
  else if (name === 'D') grid.moveToColumn(column - count);
  else if (name === 'L' || name === 'M') shiftRows(grid, name === 'L' ? count : -count);
  else if (name === 'S') grid.scrollUp(count);
  else if (name === 'T') grid.insertRows(grid.top, count);
  else if (name === 'X' || name === 'P' || name === '@') {
    grid.column = column;
    // The edit is ignored on a row wider than any screen, since it would have to move every cell.
    if (grid.current.length - column > MAX_SCREEN_SIDE) return true;
    if (name === 'X') grid.current.erase(column, column + count);
    else if (name === 'P') grid.current.remove(column, count);
    else grid.current.insert(column, grid.boundedCount(count), grid.width);
  } else return false;
  if (name === 'E' || name === 'F') grid.moveToColumn(0);
  return true;
}

/** A move that starts inside the scrolling region stops at its edge. */
function moveRows(grid: Grid, count: number): void {
  const { row, top, bottom } = grid;
  const target = row + count;
  grid.column = grid.shownColumn;
  if (count < 0) grid.moveToRow(row >= top ? Math.max(target, top) : target);
  else grid.moveToRow(row <= bottom ? Math.min(target, bottom) : target);
}

function reverseIndex(grid: Grid): void {
  grid.column = grid.shownColumn;
  if (grid.row === grid.top) grid.insertRows(grid.top, 1);
  else grid.moveToRow(grid.row - 1);
}

/**
 * Sets the scrolling region from rows counted from 1 (0 is the edge). Returns whether it is valid.
 */
function setRegion(grid: Grid, first: number, last: number): boolean {
  const top = (first || 1) - 1;
  const bottom = Math.min(last || grid.height, grid.height) - 1;
  if (bottom <= top) return false;
  // Without a size, the screen is assumed to end one status row below the region.
  if (!grid.isSized) grid.release(grid.row - bottom - 1);
  grid.top = top;
  grid.bottom = bottom;
  return true;
}

function eraseInLine(grid: Grid, part: number): void {
  const { current, column } = grid;
  if (part === 1) current.erase(Math.max(0, column - MAX_SCREEN_SIDE), column + 1);
  else if (part === 2 || (part === 0 && column === 0)) eraseRow(current);
  else if (part === 0) current.erase(column);
}

function eraseBelow(grid: Grid): void {
  const { rows, row, column } = grid;
  eraseInLine(grid, 0);
  for (let at = column === 0 ? row : row + 1; at < rows.length; at++) {
    eraseRow(rows[at]!);
    rows[at]!.isEnded = false;
  }
}

function eraseAbove(grid: Grid): void {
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
  grid.column = grid.shownColumn;
  if (grid.row < grid.top || grid.row > grid.bottom) return;
  if (count > 0) grid.insertRows(grid.row, count);
  else grid.removeRows(grid.row, -count);
  grid.column = 0;
}

function eraseRow(row: Row): void {
  row.erase(0);
  row.isContinuation = false;
}
