import { Chalk } from 'chalk' with { load: 'late' };
import type { ChalkInstance } from 'chalk';
import type { ColorLevel } from '../../system/terminals/color';
import { BS, ESC, EscapeParser, NO_ACTIONS, SGR, TAB } from '../../terminal/parser';
import type { CsiParameters, ParserActions } from '../../terminal/parser';
import { codePointWidth } from '../../terminal/width';
import { ByteBuilder, OUTPUT_CHUNK_SIZE } from '../../text/byte-builder';
import type { CiCommand, Gap, Origin } from '../../text/events';
import { CR, endsWithLf, LF } from '../../text/lines';
import type { Format, Position } from '../format';
import type { LabelText } from './label-text';

const COLORS = {
  number: 'yellow',
  prefix: 'magenta',
  filename: 'magenta',
  timestamp: 'cyan',
  elapsed: 'cyan',
  delta: 'cyan',
  tag: 'green',
} as const;
const STDERR_COLORS = { ...COLORS, tag: 'red' } as const;

/**
 * Adds labels for a terminal or in colour. A coloured label does not disturb the text's own
 * colours, and on a terminal the label is drawn with the line's first text, and again when a redraw
 * erases or would overwrite it.
 */
export class ScreenLabels implements Format {
  private readonly out = new ByteBuilder();
  private readonly style: TextStyle;
  private readonly chalk: ChalkInstance | undefined;
  private readonly cursor: LabelCursor | undefined;
  /** The label of the current line, or undefined between lines. */
  private label: string | undefined;

  constructor(
    private readonly labels: LabelText,
    { isTerminal, colorLevel }: { isTerminal: boolean; colorLevel: ColorLevel },
  ) {
    this.cursor = isTerminal ? new LabelCursor() : undefined;
    this.style = new TextStyle(this.cursor?.actions);
    this.chalk = colorLevel > 0 ? new Chalk({ level: colorLevel }) : undefined;
  }

  *text(chunk: Buffer, origin: Origin, position: Position): Generator<Buffer> {
    const { out, cursor, style } = this;
    this.labels.moveTo(position);
    let copied = 0;
    for (let at = 0; at < chunk.length;) {
      const byte = chunk[at]!;
      const isLineStart = this.label === undefined;
      if (isLineStart) {
        this.label = this.nextLabel(origin, byte === LF);
        cursor?.startLine();
      }
      if (cursor ? style.parser.isInGround && cursor.needsLabel(byte) : isLineStart) {
        const label = this.chalk || !isLineStart ? style.around(this.label!) : this.label!;
        out.append(chunk, copied, at);
        out.appendText(cursor?.draw(label, byte) ?? label);
        copied = at;
        if (out.length >= OUTPUT_CHUNK_SIZE) yield out.take();
      }
      const start = at;
      at = style.parser.step(chunk, at, chunk.length);
      if (at === start) continue;
      // A step ends at the first control, so only its last byte can be one.
      if (chunk[at - 1] === LF) this.label = undefined;
    }
    out.append(chunk, copied);
    yield out.take();
  }

  gap({ bytes }: Gap): Buffer {
    return bytes;
  }

  /** A command gets no label, but its colours hold for the lines after it. */
  ciCommand({ bytes }: CiCommand): Buffer {
    this.style.parser.feed(bytes, 0, bytes.length);
    this.label = endsWithLf(bytes) ? undefined : '';
    return bytes;
  }

  private nextLabel(origin: Origin, isBlank: boolean): string {
    const isNumbered = !(isBlank && this.labels.numbering?.nonblank);
    const parts = this.labels.parts(origin, isNumbered);
    this.labels.advance(origin, isNumbered ? 1 : 0);
    const colors = origin.stream === 'stderr' ? STDERR_COLORS : COLORS;
    return parts.map(({ kind, text }) => this.chalk?.[colors[kind]](text) ?? text).join('');
  }
}

/**
 * Tracks the colours and attributes that a text sets, so that they can be set again after a label.
 * Unlike the screen's `Style`, it also keeps codes that it does not know, such as those for fonts.
 */
export class TextStyle {
  /** The latest SGR sequence for each thing that SGR can set, oldest first. */
  private readonly settings = new Map<number, string>();
  readonly parser: EscapeParser;

  /** `others` receives everything that the parser finds, except for SGR sequences. */
  constructor(others: ParserActions = NO_ACTIONS) {
    this.parser = new EscapeParser({
      ...others,
      csiDispatch: (final, collected, parameters) => {
        if (final === SGR && collected === 0) this.apply(parameters);
        else others.csiDispatch(final, collected, parameters);
      },
    });
  }

  /** Returns `label` between a reset of the text's style and the sequences that restore it. */
  around(label: string): string {
    if (this.settings.size === 0 || label === '') return label;
    return `\x1b[0m${label}${[...this.settings.values()].join('')}`;
  }

  private apply(parameters: CsiParameters): void {
    for (let index = 0; index < parameters.length;) {
      const code = parameters.at(index++);
      let setting = String(code);
      if ((code === 38 || code === 48 || code === 58) && !parameters.followsColon(index)) {
        // 38;5;N and 38;2;R;G;B are one setting each.
        const end = Math.min(index + (parameters.at(index) === 5 ? 2 : 4), parameters.length);
        while (index < end) setting += `;${parameters.at(index++)}`;
      }
      // An omitted number, such as the colour space in 38:2::R:G:B, reads as 0 and means the same.
      while (parameters.followsColon(index)) setting += `:${parameters.at(index++)}`;
      if (code === 0) this.settings.clear();
      for (const ended of ENDS[code] ?? []) this.settings.delete(ended);
      if (code === 0 || code in ENDS || code > 107) continue;
      this.settings.delete(slotOf(code));
      this.settings.set(slotOf(code), `\x1b[${setting}m`);
    }
  }
}

/** The codes that turn settings off, with the slots of those settings. */
const ENDS: Partial<Record<number, number[]>> = {
  22: [1, 2],
  23: [3],
  24: [4, 21],
  25: [5, 6],
  27: [7],
  28: [8],
  29: [9],
  39: [38],
  49: [48],
  59: [58],
};

/** Every foreground colour shares a slot, and so does every background colour. */
function slotOf(code: number): number {
  const tens = Math.floor(code / 10);
  return tens === 3 || tens === 9 ? 38 : tens === 4 || tens === 10 ? 48 : code;
}

const TAB_WIDTH = 8;
const PRIVATE = 0x3f; /* ? */
const ALTERNATE_MODES = [47, 1047, 1049];

/**
 * Follows a terminal's cursor along a labelled line, to tell when the label must be drawn again.
 *
 * A program does not know of the label. So when it sends `ESC [ 1 G` or a CR, its next text would
 * overwrite the label, and `ESC [ 2 K` erases the label with the rest of the row.
 */
class LabelCursor {
  /** The column in which the program believes the cursor to be, counted from 0. */
  private column = 0;
  /** Whether the cursor really is in `column`, and not a label's width to the right of it. */
  private isUnshifted = false;
  /** Whether the label was erased, or the cursor has moved back into it. */
  private isDamaged = false;
  /** Whether this line has had its label at all. */
  private isLabelled = false;
  /**
   * Whether this line, and the one before it, moved the cursor back. Such a program may have put the
   * terminal in raw mode, where a newline does not return to the margin.
   */
  private movesBack = { now: false, before: false };
  /** Whether the latest control character was a CR. */
  private hasReturned = false;
  /** A full-screen program draws where it likes, so it gets no labels. */
  private isAlternateScreen = false;
  private saved = { column: 0, isUnshifted: false };

  readonly actions: ParserActions = {
    ...NO_ACTIONS,
    printAscii: (_bytes, start, end) => (this.column += end - start),
    print: (code) => (this.column += codePointWidth(code)),
    execute: (byte) => {
      this.hasReturned = byte === CR;
      if (byte === CR) this.moveTo(0);
      else if (byte === BS) this.moveLeft(1);
      else if (byte === TAB) this.column += TAB_WIDTH - (this.column % TAB_WIDTH);
    },
    escDispatch: (final, collected) => {
      if (collected !== 0) return;
      const name = String.fromCharCode(final);
      if (name === 'E' || name === 'c') this.moveTo(0);
      else if (name === '7') this.save();
      else if (name === '8') this.restore();
    },
    csiDispatch: (final, collected, parameters) => {
      const name = String.fromCharCode(final);
      if (collected === 0) this.followCsi(name, parameters);
      else if (collected === PRIVATE) this.followPrivateModes(name, parameters);
    },
  };

  startLine(): void {
    this.column = 0;
    this.isUnshifted = true;
    this.isDamaged = this.isLabelled = false;
    this.movesBack = { now: false, before: this.movesBack.now };
  }

  /**
   * Whether the label must be drawn before the next byte. It waits for visible text, since a
   * progress bar often erases first. But after a move to a later column it cannot wait, since an
   * erasure there would start too far to the left.
   */
  needsLabel(next: number): boolean {
    if (this.isAlternateScreen) return false;
    if (!this.isLabelled && next !== ESC && next !== CR) return this.isUnshifted;
    if (next >= 0x20 || next === TAB) return this.isUnshifted || this.isDamaged;
    return this.isUnshifted && this.column > 0;
  }

  /** Returns the label with the moves that draw it at the margin and put the cursor back. */
  draw(label: string, next: number): string {
    const { column } = this;
    const mayBeOffMargin = !this.isLabelled && this.movesBack.before;
    const isAtMargin = this.isUnshifted && column === 0 && !mayBeOffMargin;
    this.isUnshifted = this.isDamaged = false;
    this.isLabelled = true;
    if (label === '') return '';
    // An empty line's own CR has come already, so the next line needs another.
    const back = next === LF && this.hasReturned ? '\r' : column > 0 ? `\x1b[${column}C` : '';
    return `${isAtMargin ? '' : '\r'}${label}${back}`;
  }

  private followPrivateModes(name: string, parameters: CsiParameters): void {
    const modes = parameters.values.subarray(0, parameters.length);
    if (!'hl'.includes(name) || !modes.some((mode) => ALTERNATE_MODES.includes(mode))) return;
    if (name === 'h') this.save();
    else if (this.isAlternateScreen) this.restore();
    this.isAlternateScreen = name === 'h';
    this.isDamaged = false;
  }

  private followCsi(name: string, parameters: CsiParameters): void {
    const first = parameters.at(0);
    const count = first || 1;
    this.movesBack.now ||= 'AG`F'.includes(name);
    if (name === 'G' || name === '`') this.moveTo(count - 1);
    else if (name === 'E' || name === 'F') this.moveTo(0);
    else if (name === 'H' || name === 'f') this.jumpTo((parameters.at(1) || 1) - 1);
    else if (name === 'C' || name === 'a') this.column += count;
    else if (name === 'D') this.moveLeft(count);
    else if (name === 'K' || name === 'J') this.isDamaged ||= first === 1 || first === 2;
    else if (name === 's') this.save();
    else if (name === 'u') this.restore();
  }

  private moveTo(column: number): void {
    this.column = column;
    this.isUnshifted = true;
  }

  /** Text that is placed in the middle of the screen starts no line, so it gets no label. */
  private jumpTo(column: number): void {
    this.column = column;
    this.isUnshifted = column === 0;
    this.isDamaged = false;
  }

  private moveLeft(count: number): void {
    this.movesBack.now = true;
    this.isDamaged ||= count > this.column;
    this.column = Math.max(this.column - count, 0);
  }

  private save(): void {
    this.saved = { column: this.column, isUnshifted: this.isUnshifted };
  }

  private restore(): void {
    ({ column: this.column, isUnshifted: this.isUnshifted } = this.saved);
  }
}
