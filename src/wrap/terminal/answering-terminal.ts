import type { TerminalSize } from '../../system/terminals/terminals';
import { Grid } from '../../terminal/model/grid';
import { TAB } from '../../terminal/model/row';
import { Terminal } from '../../terminal/model/terminal';
import { EscapeParser } from '../../terminal/parser';
import type { CsiParameters } from '../../terminal/parser';
import { MAX_SCREEN_SIDE } from '../../terminal/screen-size';

const FINAL = {
  saveCursor: 0x37 /* 7 */,
  deviceAttributes: 0x63 /* c */,
  statusReport: 0x6e /* n */,
};
const PREFIX = { none: 0, secondary: 0x3e /* > */, private: 0x3f /* ? */ };
const REPORT = { status: 5, cursorPosition: 6 };
const ALTERNATE_SCREEN_WITH_SAVED_CURSOR = 1049;

const STATUS_OK = '\x1b[0n';
/**
 * Identifies as a VT100 with advanced video, so that no program tries graphics or the clipboard.
 */
const PRIMARY_ATTRIBUTES = '\x1b[?1;2c';
/** Reports version 0, because programs such as Vim take a higher one as a promise of features. */
const SECONDARY_ATTRIBUTES = '\x1b[>0;0;0c';

/**
 * The screen model, with answers to queries. Where the model departs from xterm to keep a log
 * readable, this puts the cursor where xterm has it.
 */
export class AnsweringTerminal extends Terminal {
  private readonly parser = new EscapeParser(this);
  private answers = '';

  constructor(size: TerminalSize) {
    super(new CursorGrid(size), new CursorGrid(size), false);
    // A restore with no save before it goes to the top left corner.
    this.escDispatch(FINAL.saveCursor, 0);
  }

  /** Whether the output so far ends between characters and sequences. */
  get isInGround(): boolean {
    return this.parser.isInGround;
  }

  /** Takes output for a screen of this size, and returns the answers to the queries in it. */
  play(bytes: Buffer, size: TerminalSize): string {
    this.main.resize(size);
    this.alternate.resize(size);
    this.answers = '';
    this.parser.feed(bytes);
    this.printer.grid.limitMemory();
    return this.answers;
  }

  override execute(byte: number): void {
    if (byte === TAB) this.printer.skipTabs(1);
    else super.execute(byte);
  }

  override csiDispatch(final: number, collected: number, parameters: CsiParameters): void {
    const first = parameters.at(0);
    if (final === FINAL.statusReport) this.answers += this.statusReport(collected, first);
    else if (final === FINAL.deviceAttributes) {
      this.answers += deviceAttributes(collected, parameters);
    } else if (collected === PREFIX.private) this.privateSequence(final, parameters);
    else super.csiDispatch(final, collected, parameters);
  }

  /** The cursor keeps its place when the screens are switched, unless mode 1049 restores it. */
  private privateSequence(final: number, parameters: CsiParameters): void {
    const before = this.printer.grid;
    const { row, column } = before;
    super.csiDispatch(final, PREFIX.private, parameters);
    const { grid } = this.printer;
    if (grid === before) return;
    const modes = parameters.values.subarray(0, parameters.length);
    if (grid === this.main && modes.includes(ALTERNATE_SCREEN_WITH_SAVED_CURSOR)) return;
    grid.moveToRow(row);
    grid.column = column;
  }

  private statusReport(prefix: number, report: number): string {
    if (prefix === PREFIX.none && report === REPORT.status) return STATUS_OK;
    if (report !== REPORT.cursorPosition) return '';
    const { grid } = this.printer;
    const row = this.isOriginInRegion ? Math.max(0, grid.row - grid.top) : grid.row;
    const position = `${row + 1};${grid.shownColumn + 1}`;
    if (prefix === PREFIX.none) return `\x1b[${position}R`;
    return prefix === PREFIX.private ? `\x1b[?${position}R` : '';
  }
}

/** Only a request, with no parameter or 0, is answered. Replying to an echoed answer would loop. */
function deviceAttributes(prefix: number, parameters: CsiParameters): string {
  if (parameters.length > 1 || parameters.at(0) !== 0) return '';
  if (prefix === PREFIX.none) return PRIMARY_ATTRIBUTES;
  return prefix === PREFIX.secondary ? SECONDARY_ATTRIBUTES : '';
}

/** A grid with no scrollback, whose saved cursor stays in place while the text scrolls. */
class CursorGrid extends Grid {
  constructor(size: TerminalSize) {
    super({ take: (row) => row.free() }, MAX_SCREEN_SIDE, size);
  }

  override scrollUp(count: number, wraps?: boolean): void {
    const { savedRow } = this;
    super.scrollUp(count, wraps);
    this.savedRow = savedRow;
  }
}
