import type { Notices } from '../system/errors';
import type { TerminalSize } from '../system/terminals/terminals';
import type { Origin, StreamName } from '../text/events';
import { OutputQueue } from './output-queue';
import { Transcript } from './transcript';
import { Grid } from './model/grid';
import type { Scrollback } from './model/grid';
import type { Row } from './model/row';
import { Terminal } from './model/terminal';
import { EscapeParser } from './parser';
import { PLAIN } from './style';

export interface ScreenContext {
  /** The most bytes of one line that may be held. */
  readonly maxLine: number;
  /** Whether each line must keep its own time. */
  readonly isTimed: boolean;
  readonly notices: Notices;
}

/** If the screen's size is unknown, this many columns of a line can be redrawn. */
const MAX_ROW_LENGTH = 256 * 1024;
/** The limit is lower in colour, because a cell with a style takes five times the memory. */
const MAX_STYLED_ROW_LENGTH = 32 * 1024;

/** Connects one emulated terminal to its log. Each stream has its own parser for it. */
export class Screen {
  readonly queue: OutputQueue;
  private readonly transcript: Transcript;
  private readonly alternateRows = new AlternateRows();
  readonly terminal: Terminal;
  private readonly grid: Grid;
  private readonly parsers = new Map<StreamName, EscapeParser>();

  constructor(
    keepsStyles: boolean,
    private readonly context: ScreenContext,
  ) {
    this.queue = new OutputQueue(context.isTimed);
    this.transcript = new Transcript(this.queue);
    const limit = keepsStyles ? MAX_STYLED_ROW_LENGTH : MAX_ROW_LENGTH;
    const maxRowLength = Math.max(2, Math.min(context.maxLine, limit));
    this.grid = new Grid(this.transcript, maxRowLength, undefined);
    const alternate = new Grid(this.alternateRows, maxRowLength, undefined);
    this.terminal = new Terminal(this.grid, alternate, keepsStyles);
  }

  /** How many lines above its own the cursor can reach, at most. */
  get reach(): number {
    return this.grid.height - 1;
  }

  /** When the cursor left the first line that is not yet written. */
  get waitingSince(): bigint | undefined {
    const { rows } = this.grid;
    const start = rows.findIndex((row) => row.visitedAt !== undefined);
    return start === -1 ? undefined : this.lineAboveCursor(start)?.at(-1)!.visitedAt;
  }

  /** Whether lines from this stream would simply be added, each below the last. */
  isAtRest(stream: StreamName): boolean {
    const { grid } = this;
    const { printer } = this.terminal;
    if (grid.column > 0 || grid.row < grid.rows.length - 1 || !grid.current.isFresh) return false;
    return (
      printer.grid === grid &&
      printer.isInAscii &&
      !grid.hasRegion &&
      this.parser(stream).isInGround
    );
  }

  resize(size: TerminalSize | undefined): void {
    this.grid.resize(size);
    this.terminal.alternate.resize(size);
  }

  /** Plays bytes on the terminal. Their text gets `origin`, and the rows visited get `now`. */
  play(bytes: Buffer, start: number, end: number, origin: Origin, now: bigint): void {
    const { printer } = this.terminal;
    printer.origin = this.transcript.origin = origin;
    this.parser(origin.stream).feed(bytes, start, end);
    this.grid.markVisited(now);
    printer.grid.limitMemory();
  }

  /** Plays lines from the fast path, which set their own styles, and keeps the current style. */
  playLines(bytes: Buffer, start: number, end: number, origin: Origin, now: bigint): void {
    const { printer } = this.terminal;
    const { style } = printer;
    printer.style = PLAIN;
    this.play(bytes, start, end, origin, now);
    printer.style = style;
  }

  /** Releases the rows that this many more lines would push out of reach. It needs `isAtRest`. */
  makeRoom(lines: number): void {
    const { grid } = this;
    grid.release(Math.min(grid.row, grid.row + lines - this.reach));
  }

  /** Logs lines that are already out of reach. `makeRoom` must have released all rows above. */
  bypass(bytes: Buffer, start: number, end: number, origin: Origin): void {
    this.transcript.takeBytes(bytes, start, end, origin);
  }

  /** Writes the lines that the cursor has not been on or above since `time`. */
  settle(time: bigint): void {
    const since = this.waitingSince;
    if (since !== undefined && since <= time) this.reviewVisitedRows();
    let line;
    for (let start = 0; (line = this.lineAboveCursor(start)); start += line.length) {
      const { visitedAt } = line.at(-1)!;
      if (visitedAt === undefined) continue;
      if (visitedAt > time) break;
      this.transcript.settle(line);
      for (const row of line) row.visitedAt = undefined;
    }
    this.queue.settleEmptyLines();
  }

  /** Writes the cursor's line so far, if it is only growing. The lines above must have settled. */
  writeOpenLine(): void {
    const { rows, row, column, current } = this.grid;
    if (row !== rows.length - 1 || column < current.length) return;
    const start = rows.findLastIndex(({ isContinuation }) => !isContinuation);
    this.transcript.writeOpenLine(rows.slice(Math.max(start, 0)));
  }

  /** Writes the lines above the cursor, and puts them out of its reach. */
  flush(): void {
    const { grid } = this;
    let count = grid.row;
    while (count > 0 && grid.rows[count]?.isContinuation) count--;
    this.reviewVisitedRows();
    grid.release(count);
    if (count > 0) this.transcript.endLine();
    this.queue.settleEmptyLines();
  }

  finish(origin: Origin): void {
    const { transcript, alternateRows } = this;
    const { printer, alternate } = this.terminal;
    transcript.origin = origin;
    for (const parser of this.parsers.values()) parser.end();
    const endsOnAlternate =
      printer.grid === alternate &&
      [...alternateRows.rows, ...alternate.rows].some((row) => row.trimmedLength > 0);
    this.reviewVisitedRows();
    transcript.finish(this.grid, !endsOnAlternate);
    if (!endsOnAlternate) return;
    // The program never left the alternate screen, so that is what a person would still see.
    if (alternateRows.isIncomplete) {
      const reason = 'the input ended on the alternate screen, and only its last lines were kept';
      this.context.notices.warn('--render', reason);
    }
    for (const row of alternateRows.rows) transcript.take(row, true);
    transcript.finish(alternate, true);
  }

  /** Has the transcript check the lines that the cursor has been on or above since they settled. */
  private reviewVisitedRows(): void {
    const { rows } = this.grid;
    let start = rows.findIndex((row) => row.visitedAt !== undefined);
    while (start > 0 && rows[start]!.isContinuation) start--;
    if (start !== -1) this.transcript.revisited(rows.slice(start));
  }

  /** The rows of the line from `start` on, unless the cursor is on or above one of them. */
  private lineAboveCursor(start: number): Row[] | undefined {
    const { rows, row: cursorRow } = this.grid;
    let end = start + 1;
    while (rows[end]?.isContinuation) end++;
    return end <= cursorRow ? rows.slice(start, end) : undefined;
  }

  private parser(stream: StreamName): EscapeParser {
    let parser = this.parsers.get(stream);
    if (!parser) this.parsers.set(stream, (parser = new EscapeParser(this.terminal)));
    return parser;
  }
}

const MAX_ALTERNATE_CELLS = 1024 * 1024;

/**
 * Keeps the latest rows that scrolled off the alternate screen. They are normally discarded. But if
 * a full-screen program dies there, all later output lands there too, and belongs in the log.
 */
class AlternateRows implements Scrollback {
  readonly rows: Row[] = [];
  /** Whether older rows were dropped to bound memory. */
  isIncomplete = false;
  private cells = 0;

  take(row: Row): void {
    this.rows.push(row);
    this.cells += row.weight;
    if (this.cells <= MAX_ALTERNATE_CELLS) return;
    this.isIncomplete = true;
    this.discard(Math.ceil(this.rows.length / 8));
  }

  cleared(): void {
    this.isIncomplete = false;
    this.discard(this.rows.length);
  }

  private discard(count: number): void {
    for (const row of this.rows.splice(0, count)) {
      this.cells -= row.weight;
      row.free();
    }
  }
}
