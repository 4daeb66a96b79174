// Answers a command's queries to its terminal, where no real terminal can.
//
// To know where the cursor is, output has to go through the screen model, which is too slow for a
// flood. But most output is plain: text, colours and edits within a line, which never move the
// cursor up or change a mode. After as many newlines of plain output as the screen has rows, the
// cursor is at the start of the bottom row, whatever came before. So plain output is only buffered,
// and all but its last screenful is dropped. The model runs when a chunk holds any other sequence,
// such as a query, and it sees no byte twice.
import type { TerminalSize } from '../../system/terminals/terminals';
import { LF } from '../../text/lines';
import { AnsweringTerminal } from './answering-terminal' with { load: 'late' };

const ESC = 0x1b;
const BUFFER_SIZE = 256 * 1024;
const MAX_SLICE_SIZE = BUFFER_SIZE / 4;
/** How far before a chunk a sequence may start and still be noticed. */
const MAX_SEQUENCE_LENGTH = 128;

/**
 * Finds a whole CSI sequence other than SGR (m), erase in line (K), move to column (G) and show or
 * hide the cursor (?25), or a two-byte sequence such as ESC 7. It only decides when the parser runs,
 * so a false match costs nothing but time. The first lookahead rejects colours without backtracking
 * through the alternatives, which is faster.
 */
const NOT_PLAIN = /\x1b(?!\[[0-;]*m)(?:\[(?!\?25[hl])[ -?]*[@-FH-JL-ln-~]|[0-Z`-~])/;

export class QueryResponder {
  /** Its first `length` bytes are the plain output that the model has not seen yet. */
  private readonly buffer = Buffer.allocUnsafe(BUFFER_SIZE);
  private length = 0;
  /** The size of the screen when the buffered output was written. */
  private size: TerminalSize | undefined;
  private terminal: AnsweringTerminal | undefined;

  constructor(private readonly screenSize: () => TerminalSize) {}

  /**
   * Returns the answers to the queries that this chunk completes, or ''. The chunk is the command's
   * output, cut anywhere, in which a bare LF starts a new line. It is not kept.
   */
  answer(chunk: Buffer): string {
    const size = this.screenSize();
    if (this.size && (size.columns !== this.size.columns || size.rows !== this.size.rows)) {
      this.playBuffered(this.size);
    }
    this.size = size;
    let answers = '';
    for (let start = 0; start < chunk.length; start += MAX_SLICE_SIZE) {
      answers += this.answerSlice(chunk.subarray(start, start + MAX_SLICE_SIZE), size);
    }
    return answers;
  }

  private answerSlice(slice: Buffer, size: TerminalSize): string {
    if (this.length + slice.length > BUFFER_SIZE) this.makeRoom(size);
    const start = this.length;
    this.buffer.set(slice, start);
    this.length += slice.length;
    if (this.isPlainFrom(start)) return '';
    this.length = start;
    return this.playBuffered(size).play(slice, size);
  }

  private isPlainFrom(start: number): boolean {
    // The beginning of a sequence that the parser holds is no longer here to be searched.
    if (start === 0 && this.terminal?.isInGround === false) return false;
    const recent = this.buffer.subarray(Math.max(0, start - MAX_SEQUENCE_LENGTH), this.length);
    const firstEscape = recent.indexOf(ESC);
    return firstEscape === -1 || !NOT_PLAIN.test(recent.toString('latin1', firstEscape));
  }

  private makeRoom(size: TerminalSize): void {
    const start = this.startOfLastScreenful(size);
    this.buffer.copyWithin(0, start, this.length);
    this.length -= start;
    // With lines this long, only the model can tell the column.
    if (this.length > BUFFER_SIZE / 2) this.playBuffered(size);
  }

  /** Brings the model up to date, empties the buffer, and returns the model. */
  private playBuffered(size: TerminalSize): AnsweringTerminal {
    this.terminal ??= new AnsweringTerminal(size);
    this.terminal.play(this.buffer.subarray(this.startOfLastScreenful(size), this.length), size);
    this.length = 0;
    return this.terminal;
  }

  /** The offset from which the buffer holds one newline for each row, or 0 if it has fewer. */
  private startOfLastScreenful({ rows }: TerminalSize): number {
    let start = this.length;
    for (let left = rows || Infinity; left > 0 && start > 0; left--) {
      start = this.buffer.lastIndexOf(LF, start - 1);
    }
    return Math.max(start, 0);
  }
}
