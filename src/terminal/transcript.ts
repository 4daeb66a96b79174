import { ByteBuilder } from '../text/byte-builder';
import type { Origin } from '../text/events';
import { LF, NEWLINE } from '../text/lines';
import { STRAY_BASE } from '../text/lossless-text';
import type { Grid, Scrollback } from './model/grid';
import { BLANK, HAS_MARKS, TAB_TAIL } from './model/row';
import type { Row } from './model/row';
import { PLAIN, transition } from './style';
import type { Style } from './style';
import type { OutputQueue } from './output-queue';

/** A wrapped line that has left the screen with more cells than this is written in parts. */
const MAX_HELD_CELLS = 256 * 1024;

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
  private readonly scratch = new ByteBuilder();
  private readonly text = new RowEncoder(this.scratch);

  constructor(private readonly queue: OutputQueue) {}

  take(row: Row, wraps: boolean): void {
    if (!row.isContinuation) this.endLine();
    this.line.push(row);
    this.heldCells += row.weight;
    if (!wraps) this.endLine();
    else if (this.heldCells > MAX_HELD_CELLS) this.writePart();
  }

  /**
   * Marks every row of a block as not yet written, if the log no longer matches it.
   *
   * A block is the rows from the highest one that the cursor went back to, down to the last. If any
   * of its lines has changed, all are written again. For example, when `a 1`, `b 1` and `c 1` are
   * redrawn as `a 1`, `b 2` and `c 1`, a log that added only `b 2` would end in the wrong order.
   */
  revisited(block: readonly Row[]): void {
    if (!this.hasChanged(block)) return;
    for (const row of block) {
      row.isChanged ||= row.written !== undefined;
      row.written = undefined;
    }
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

  /** Writes the start of a line, unless it is redrawn, as a progress bar is. */
  writeOpenLine(last: readonly Row[]): void {
    if (!last[0]!.isContinuation) this.endLine();
    const rows = [...this.line, ...last];
    if (this.isPartWritten || rows.some((row) => row.isRedrawn || row.written !== undefined)) {
      return;
    }
    const { scratch, text } = this;
    scratch.length = 0;
    for (const row of rows) text.add(row, row.length);
    const start = Buffer.from(scratch.take());
    text.addLine([]);
    const ending = Buffer.concat([scratch.take(), NEWLINE]);
    if (start.length > 0) this.queue.addOpenLine(start, ending, this.originOf(rows));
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
    const wasWritten = !isPartWritten && rows.every((row) => row.written !== undefined);
    if (wasWritten && !rows.some((row) => row.isChanged)) return undefined;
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
    for (let row; (row = this.line.pop());) row.free();
    this.heldCells = 0;
  }

  private hasChanged(block: readonly Row[]): boolean {
    const writtenEnd = block.findLastIndex((row) => row.written !== undefined) + 1;
    for (let start = 0, end; start < writtenEnd; start = end) {
      const { written } = block[start]!;
      // A new line has been inserted above one that is in the log.
      if (written === undefined) return true;
      let isChanged = block[start]!.isChanged;
      for (end = start + 1; block[end]?.isContinuation; end++) isChanged ||= block[end]!.isChanged;
      if (!isChanged) continue;
      const line = block.slice(start, end);
      this.scratch.length = 0;
      new RowEncoder(this.scratch).addLine(line);
      if (this.scratch.take().toString('latin1') !== written) return true;
      // The line was redrawn with the same text, so it need not be compared again.
      for (const row of line) row.isChanged = false;
    }
    return false;
  }
}

/** Turns rows back into bytes. A line may come in parts, so it remembers the current style. */
class RowEncoder {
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
    const { styles } = row;
    if (!styles) {
      if (length > 0) this.setStyle(PLAIN);
      return this.addCells(row, 0, length);
    }
    for (let start = 0, end; start < length; start = end) {
      end = styles.endOfRun(start, length);
      this.setStyle(styles.at(start));
      this.addCells(row, start, end);
    }
  }

  private setStyle(style: Style): void {
    if (style === this.style) return;
    this.out.appendLatin1(transition(this.style, style));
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
