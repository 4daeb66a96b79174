// The one parser of terminal escape sequences in TypeScript. It follows Paul Williams's state diagram
// for DEC's terminals (https://vt100.net/emu/dec_ansi_parser) and keeps its names for states and
// actions. The SIMD scanners in kernels/assembly must end each sequence at the same byte.
//
// It departs from the diagram in four ways. A newline ends any sequence, so that one without a
// terminator cannot hide the rest of a log. Input is UTF-8, so a byte above 0x7f is never a C1
// control: it cancels an ESC or CSI sequence and is read as text. BEL ends an OSC, as in xterm,
// and an APC, as in the timestamps of Buildkite's logs. And `ESC k` opens a string that BEL also
// ends, which is the window's title in screen and tmux.
//
// Input may be cut anywhere. For example, feeding `a ESC [ 1 ; 3` and then `1 m é LF` calls
// printAscii for "a", csiDispatch for "m" with parameters 1 and 31, print(0xe9) and execute(LF).
import { LF } from '../text/lines';
import { STRAY_BASE } from '../text/lossless-text';

const BEL = 0x07;
export const BS = 0x08;
export const TAB = 0x09;
export const VT = 0x0b;
export const FF = 0x0c;
const CAN = 0x18;
const SUB = 0x1a;
export const ESC = 0x1b;
export const DEL = 0x7f;
const MAX_PARAMETERS = 32;
const MAX_PARAMETER_VALUE = 0xffffff;
const MAX_OSC_LENGTH = 4096;

/** The final byte of Select Graphic Rendition, which sets colours and attributes. */
export const SGR = 0x6d; /* m */

/** The parameters of a CSI sequence, valid only during `csiDispatch`. An omitted one is 0. */
export class CsiParameters {
  readonly values = new Int32Array(MAX_PARAMETERS + 1);
  length = 0;
  /** Bit n is set if parameter n follows a colon, and so belongs to the one before it. */
  colons = 0;

  at(index: number): number {
    return index < this.length ? this.values[index]! : 0;
  }

  followsColon(index: number): boolean {
    return index < this.length && (this.colons & (1 << index)) !== 0;
  }
}

/** Receives what the parser finds. The parser itself gives no meaning to any of it. */
export interface ParserActions {
  /** Receives a run of printable ASCII, which is faster than one `print` for each byte. */
  printAscii(bytes: Buffer, start: number, end: number): void;
  /** Receives any other code point, or `STRAY_BASE` plus a byte of invalid UTF-8. */
  print(code: number): void;
  /** Receives a C0 control other than ESC, also in the middle of an ESC or CSI sequence. */
  execute(byte: number): void;
  /** `collected` holds the intermediate bytes, with the last in its low byte, or 0 if none. */
  escDispatch(final: number, collected: number): void;
  /** Here `collected` also holds a private marker, such as `?`. */
  csiDispatch(final: number, collected: number, parameters: CsiParameters): void;
  /** Receives the text between `ESC ]` and its terminator, decoded as Latin-1. */
  oscDispatch(text: string): void;
}

const ignore = (): void => {};

/** Spread this into an object that handles only some of the actions. */
export const NO_ACTIONS: ParserActions = {
  printAscii: ignore,
  print: ignore,
  execute: ignore,
  escDispatch: ignore,
  csiDispatch: ignore,
  oscDispatch: ignore,
};

const enum ParserState {
  Ground,
  /** Inside a multi-byte character. The diagram has no such state. */
  Utf8,
  Escape,
  EscapeIntermediate,
  /** The diagram's CSI entry, CSI param, CSI intermediate and CSI ignore. */
  Csi,
  OscString,
  /** The diagram's SOS/PM/APC string and DCS states. It also takes `ESC k` and an overlong OSC. */
  IgnoredString,
}

export class EscapeParser {
  private state = ParserState.Ground;
  private collected = 0;
  private readonly parameters = new CsiParameters();
  /** The bytes of the unfinished character or OSC string. */
  private readonly held = Buffer.allocUnsafe(MAX_OSC_LENGTH);
  private heldLength = 0;
  private previous = 0;
  private endsAtBell = false;

  constructor(private readonly actions: ParserActions) {}

  /** Whether the input so far ends outside any sequence or multi-byte character. */
  get isInGround(): boolean {
    return this.state === ParserState.Ground;
  }

  feed(bytes: Buffer, start = 0, end = bytes.length): void {
    while (start < end) start = this.step(bytes, start, end);
  }

  /**
   * Reads from `at`, which is before `end`, and returns where to go on. It never reads past the end
   * of a sequence or past a control, so a caller can stop there. A byte that cancels a
   * sequence is left for the next step.
   */
  step(bytes: Buffer, at: number, end: number): number {
    const { state } = this;
    if (state === ParserState.Ground) return this.readText(bytes, at, end);
    if (state === ParserState.Csi) return this.readCsi(bytes, at, end);
    if (state === ParserState.Utf8) return at + this.continueUtf8(bytes[at]!);
    if (state <= ParserState.EscapeIntermediate) return at + this.continueEscape(bytes[at]!);
    this.continueString(bytes[at]!);
    return at + 1;
  }

  /** Drops an unfinished sequence, or reports the bytes of an unfinished character as stray. */
  end(): void {
    for (let at = 0; this.state === ParserState.Utf8 && at < this.heldLength; at++) {
      this.actions.print(STRAY_BASE + this.held[at]!);
    }
    this.state = ParserState.Ground;
  }

  private readText(bytes: Buffer, start: number, end: number): number {
    let at = start;
    let byte = 0;
    while (at < end && (byte = bytes[at]!) >= 0x20 && byte < DEL) at++;
    if (at > start) this.actions.printAscii(bytes, start, at);
    if (at === end) return at;
    if (byte === ESC && at + 1 < end && bytes[at + 1] === 0x5b /* [ */) {
      // Nearly every sequence is a CSI, and passing over the escape state saves two steps.
      this.enterCsi();
      return this.readCsi(bytes, at + 2, end);
    }
    if (byte <= DEL) this.handleControl(byte);
    else if (byte < 0xc2 || byte > 0xf4) this.actions.print(STRAY_BASE + byte);
    else {
      this.held[0] = byte;
      this.heldLength = 1;
      this.state = ParserState.Utf8;
    }
    return at + 1;
  }

  /** Returns 1 if it consumed the byte, or 0 if the byte must be read again in the ground state. */
  private continueUtf8(byte: number): number {
    const { held } = this;
    const lead = held[0]!;
    if ((byte & 0xc0) !== 0x80 || (this.heldLength === 1 && isOutOfRange(lead, byte))) {
      this.end();
      return 0;
    }
    held[this.heldLength++] = byte;
    const length = lead < 0xe0 ? 2 : lead < 0xf0 ? 3 : 4;
    if (this.heldLength < length) return 1;
    let code = lead & (0x7f >> length);
    for (let at = 1; at < length; at++) code = (code << 6) | (held[at]! & 0x3f);
    this.state = ParserState.Ground;
    this.actions.print(code);
    return 1;
  }

  private continueEscape(byte: number): number {
    if (byte < 0x20 || byte >= DEL) return this.handleControl(byte);
    const isFirst = this.state === ParserState.Escape;
    if (byte < 0x30) {
      this.collect(byte);
      this.state = ParserState.EscapeIntermediate;
    } else if (isFirst && byte === 0x5b /* [ */) {
      this.enterCsi();
    } else if (isFirst && ']PX^_k'.includes(String.fromCharCode(byte))) {
      this.endsAtBell = ']_k'.includes(String.fromCharCode(byte));
      this.state = byte === 0x5d /* ] */ ? ParserState.OscString : ParserState.IgnoredString;
      this.heldLength = this.previous = 0;
    } else {
      this.state = ParserState.Ground;
      this.actions.escDispatch(byte, this.collected);
    }
    return 1;
  }

  private enterCsi(): void {
    this.state = ParserState.Csi;
    this.parameters.length = 1;
    this.collected = this.parameters.colons = this.parameters.values[0] = 0;
  }

  private readCsi(bytes: Buffer, at: number, end: number): number {
    const { parameters } = this;
    const { values } = parameters;
    for (; at < end; at++) {
      const byte = bytes[at]!;
      if (byte >= 0x30 && byte <= 0x39) {
        const last = parameters.length - 1;
        values[last] = Math.min(values[last]! * 10 + byte - 0x30, MAX_PARAMETER_VALUE);
      } else if (byte >= 0x40 && byte < DEL) {
        this.state = ParserState.Ground;
        parameters.length = Math.min(parameters.length, MAX_PARAMETERS);
        this.actions.csiDispatch(byte, this.collected, parameters);
        return at + 1;
      } else if (byte === 0x3b /* ; */ || byte === 0x3a /* : */) {
        if (parameters.length > MAX_PARAMETERS) continue;
        if (byte === 0x3a) parameters.colons |= 1 << parameters.length;
        values[parameters.length++] = 0;
      } else if (byte >= 0x20 && byte < DEL) this.collect(byte);
      else return at + this.handleControl(byte);
    }
    return at;
  }

  /** A string's usual terminator, ESC \, is an escape sequence like any other. */
  private continueString(byte: number): void {
    const isC1Terminator = this.previous === 0xc2 && byte === 0x9c;
    this.previous = byte;
    if (byte === ESC || isC1Terminator || (byte === BEL && this.endsAtBell)) {
      const length = this.heldLength - Number(isC1Terminator);
      if (this.state === ParserState.OscString) {
        this.actions.oscDispatch(this.held.toString('latin1', 0, length));
      }
      this.state = ParserState.Ground;
      if (byte === ESC) this.handleControl(byte);
    } else if (byte === LF || byte === CAN || byte === SUB) this.handleControl(byte);
    else if (this.heldLength === MAX_OSC_LENGTH) this.state = ParserState.IgnoredString;
    else if (byte >= 0x20) this.held[this.heldLength++] = byte;
  }

  /** Handles a byte that is not printable ASCII, and returns 1 or 0 as `continueUtf8` does. */
  private handleControl(byte: number): number {
    if (byte === ESC) {
      this.state = ParserState.Escape;
      this.collected = 0;
      return 1;
    }
    if (byte === LF || byte === CAN || byte === SUB || byte > DEL) this.state = ParserState.Ground;
    if (byte < 0x20) this.actions.execute(byte);
    return byte > DEL ? 0 : 1;
  }

  private collect(byte: number): void {
    this.collected = ((this.collected << 8) | byte) & 0xffffff;
  }
}

/** Whether these two bytes begin an overlong form, a surrogate, or something past U+10FFFF. */
function isOutOfRange(lead: number, second: number): boolean {
  if (lead === 0xe0) return second < 0xa0;
  if (lead === 0xed) return second >= 0xa0;
  return lead === 0xf0 ? second < 0x90 : lead === 0xf4 && second >= 0x90;
}

/** Removes the escape sequences from a short text, such as a label. Streams use `EscapeStripper`. */
export function withoutEscapes(text: string): string {
  if (!/[^ -~]/.test(text)) return text;
  let kept = '';
  const keep = (code: number): string => (kept += String.fromCodePoint(code));
  new EscapeParser({
    ...NO_ACTIONS,
    printAscii: (bytes, start, end) => (kept += bytes.toString('latin1', start, end)),
    print: keep,
    execute: keep,
  }).feed(Buffer.from(text));
  return kept;
}
