import { CR, LF } from '../../text/lines';
import { SGR } from '../parser';
import type { CsiParameters, ParserActions } from '../parser';
import { applyOsc, applySgr, PLAIN } from '../style';
import * as edit from './editing';
import type { Grid } from './grid';
import { Printer } from './printer';
import { TAB } from './row';

const BS = 0x08;
const VT = 0x0b;
const FF = 0x0c;
const SO = 0x0e;
const SI = 0x0f;
const MODE = { insert: 4, origin: 6, wrap: 7, cursorSaved: 1048, alternateWithCursor: 1049 };
const ALTERNATE_MODES = [47, 1047, MODE.alternateWithCursor];
const COLLECTED = { private: 0x3f, soft: 0x21, g0: 0x28, g1: 0x29 };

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
    } else if (byte === CR) edit.moveToColumn(grid, 0);
    else if (byte === TAB) printer.tab();
    else if (byte === BS) edit.moveToColumn(grid, edit.shownColumn(grid) - 1);
    else if (byte === VT || byte === FF) edit.index(grid);
    else if (byte === SO || byte === SI) printer.activeSet = Number(byte === SO);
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
    else if (name === 'M') edit.reverseIndex(grid);
    else if (name === 'H') printer.tabStops.set(grid.column, true);
    else if (name === 'c') this.reset();
    else if (name === 'D' || name === 'E') {
      if (name === 'E') grid.column = 0;
      edit.index(grid);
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
    else if (name === 'K') edit.eraseInLine(printer.grid, parameters.at(0));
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
      if (edit.setRegion(grid, first, second)) this.home();
    } else if (name === 's') this.save();
    else if (name === 'u') this.restore();
    else if (name === 'b') printer.repeat(count);
    else if (name === 'I' || name === 'Z') printer.skipTabs(name === 'I' ? count : -count);
    else if (name === 'g' && first === 0) printer.tabStops.set(grid.column, false);
    else if (name === 'g' && first === 3) printer.tabStops.clear();
    else if (edit.applyCounted(grid, name, count)) this.hasJumped = false;
  }

  private eraseInDisplay(part: number): void {
    const { grid } = this.printer;
    const isAtHome = this.hasJumped && grid.row === 0 && grid.column === 0;
    if (part === 2 || (part === 0 && isAtHome)) grid.clear();
    else if (part === 0) edit.eraseBelow(grid);
    else if (part === 1) edit.eraseAbove(grid);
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
      this.home();
    }
  }

  /** The main screen's cursor stays where it was, so what follows cannot land on earlier lines. */
  private switchScreens(toAlternate: boolean): void {
    const { alternate } = this;
    alternate.moveToRow(0);
    alternate.column = 0;
    alternate.clear();
    edit.setRegion(alternate, 0, 0);
    this.printer.grid = toAlternate ? alternate : this.main;
  }

  private jump(row: number, column: number): void {
    const { grid } = this.printer;
    edit.jumpToRow(grid, this.isOriginInRegion ? Math.min(grid.top + row, grid.bottom) : row);
    edit.moveToColumn(grid, column);
    this.hasJumped = true;
  }

  private home(): void {
    this.jump(0, 0);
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
    edit.setRegion(this.printer.grid, 0, 0);
  }

  private reset(): void {
    this.switchScreens(false);
    this.resetModes();
    this.printer.tabStops.reset();
    this.home();
    this.main.clear();
  }
}
