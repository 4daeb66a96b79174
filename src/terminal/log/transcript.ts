import { ByteBuilder } from '../../text/byte-builder';
import type { Origin } from '../../text/events';
import { LF } from '../../text/lines';
import type { Grid, Scrollback } from '../model/grid';
import { Row } from '../model/row';
import type { OutputQueue } from './output-queue';
import { RedrawnBlocks } from './redrawn-blocks';
import { RowEncoder } from './row-encoder';

/** A wrapped line that has left the screen with more cells than this is written in parts. */
const MAX_HELD_CELLS = 256 * 1024;
const MAX_SPARE_ROWS = 600;

/**
 * Turns rows into the lines of the log. It joins rows that wrapped, trims the blanks that redraws
 * left, and skips a line that was already written, unless its block has changed since.
 */
export class Transcript implements Scrollback {
  /** The origin that is used for rows that never received text. */
  origin!: Origin;
  /** The rows of the line that is being gathered. */
  private readonly line: Row[] = [];
  private heldCells = 0;
  private isPartWritten = false;
  /** How many blank rows above the cursor a clear left. They are not logged as empty lines. */
  private clearedRows = 0;
  private readonly spare: Row[] = [];
  private readonly scratch = new ByteBuilder();
  private readonly text = new RowEncoder(this.scratch);
  private readonly blocks = new RedrawnBlocks();

  constructor(private readonly queue: OutputQueue) {}

  freshRow(): Row {
    return this.spare.pop() ?? new Row();
  }

  take(row: Row, wraps: boolean): void {
    if (!row.isContinuation) this.endLine();
    this.line.push(row);
    this.heldCells += row.weight;
    if (!wraps) this.endLine();
    else if (this.heldCells > MAX_HELD_CELLS) this.writePart();
  }

  revisited(rows: readonly Row[]): void {
    this.blocks.reopenIfChanged(rows);
  }

  cleared(cursorRow: number): void {
    this.endLine();
    this.queue.dropEmptyLines();
    this.clearedRows = cursorRow;
  }

  /** Adds whole lines from the fast path. All rows above them must have been taken already. */
  takeBytes(bytes: Buffer, start: number, end: number, origin: Origin): void {
    this.endLine();
    this.clearedRows = 0;
    this.queue.addLines(bytes, start, end, origin);
  }

  /** Writes a line that stays in reach, unless the log has it already. */
  settle(rows: readonly Row[]): void {
    if (!rows[0]!.isContinuation) this.endLine();
    const written = this.write([...this.line, ...rows], true, true);
    this.forgetLine();
    for (const row of rows) {
      row.written = written ?? row.written;
      row.isChanged = false;
    }
  }

  /** Writes everything on a screen. Only if `isLast` may the text end without a newline. */
  finish({ rows, row: cursorRow, current }: Grid, isLast: boolean): void {
    let end = rows.findLastIndex((row) => (row.isRedrawn ? row.trimmedLength : row.length) > 0) + 1;
    while (rows[end]?.isContinuation) end++;
    const isOpen = isLast && end > cursorRow && !rows[end - 1]!.isEnded;
    // Newlines at the very end are kept, if the cursor got there by them alone.
    const keepsEmptyLines = isLast && cursorRow === rows.length - 1 && current.isFresh;
    if (keepsEmptyLines) end = cursorRow;
    for (const row of rows.slice(0, end)) this.take(row, true);
    this.endLine(!isOpen);
    if (keepsEmptyLines) this.queue.settleEmptyLines();
    this.queue.dropEmptyLines();
  }

  /** Writes the line that is being gathered. */
  endLine(hasNewline = true): void {
    if (this.line.length === 0 && !this.isPartWritten) return;
    this.write(this.line, hasNewline, false);
    this.forgetLine();
  }

  /** Writes a line if it is new or changed. If it did and `isKept` is set, returns its text. */
  private write(rows: readonly Row[], hasNewline: boolean, isKept: boolean): string | undefined {
    const { scratch, queue, isPartWritten } = this;
    let wasWritten = !isPartWritten;
    let isChanged = false;
    for (const row of rows) {
      wasWritten &&= row.written !== undefined;
      isChanged ||= row.isChanged;
    }
    if (wasWritten && !isChanged) return undefined;
    scratch.length = 0;
    this.text.addLine(rows);
    this.isPartWritten = false;
    const text = isKept || wasWritten ? scratch.bytes.toString('latin1', 0, scratch.length) : '';
    const isEmpty = scratch.length === 0 && !isPartWritten;
    // An erased row is not logged again, and neither is one that was redrawn with the same text.
    if (wasWritten && (isEmpty || text === rows[0]!.written)) return undefined;
    if (isEmpty) this.addEmptyLine(rows);
    else {
      if (hasNewline) scratch.reserve(1)[scratch.length++] = LF;
      queue.add(scratch.bytes, 0, scratch.length, this.originOf(rows));
      this.clearedRows = 0;
    }
    return text;
  }

  private addEmptyLine(rows: readonly Row[]): void {
    const { isEnded, isRedrawn } = rows[0]!;
    if (this.clearedRows > 0 && !isEnded) this.clearedRows--;
    else this.queue.addEmptyLines(1, this.originOf(rows), isRedrawn || !isEnded);
  }

  private writePart(): void {
    const { scratch, line } = this;
    scratch.length = 0;
    for (const row of line) this.text.add(row, row.length);
    this.queue.add(scratch.bytes, 0, scratch.length, this.originOf(line));
    this.isPartWritten = true;
    this.forgetLine();
  }

  private originOf(rows: readonly Row[]): Origin {
    let latest: Origin | undefined;
    for (const { origin } of rows) {
      if (!latest || (origin && origin.time.sinceStart >= latest.time.sinceStart)) latest = origin;
    }
    return latest ?? this.origin;
  }

  private forgetLine(): void {
    for (let row; (row = this.line.pop());) {
      row.recycle();
      if (this.spare.length < MAX_SPARE_ROWS) this.spare.push(row);
    }
    this.heldCells = 0;
  }
}
