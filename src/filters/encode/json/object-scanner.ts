// Checks that a line is one JSON object, by the grammar of RFC 8259, and notes which of some given
// keys it has at its top level. It builds no values, so it is several times as fast as JSON.parse.
//
// Each `skip` function takes the offset of a token, and returns the offset after it, or INVALID.
// Only white space can hold a line end, so only `skipSpace` has to know where the line ends.

/** Deeper objects are refused, because common parsers stop at 100 or 128 levels. */
const MAX_DEPTH = 100;
const INVALID = -1;

// The loops below are faster with constants that the compiler can see.
const TAB = 0x09;
const LF = 0x0a;
const CR = 0x0d;
const SPACE = 0x20;
const QUOTE = 0x22;
const PLUS = 0x2b;
const COMMA = 0x2c;
const MINUS = 0x2d;
const POINT = 0x2e;
const ZERO = 0x30;
const NINE = 0x39;
const COLON = 0x3a;
const CAPITAL_E = 0x45;
const OPEN_BRACKET = 0x5b;
const BACKSLASH = 0x5c;
const CLOSE_BRACKET = 0x5d;
const LETTER_E = 0x65;
const LETTER_U = 0x75;
const OPEN_BRACE = 0x7b;
const CLOSE_BRACE = 0x7d;

const BOM = Buffer.from('\ufeff');
const LITERALS = ['true', 'false', 'null'].map((word) => Buffer.from(word));
const IS_SHORT_ESCAPE = byteSet(/["\\/bfnrt]/);
const IS_HEX_DIGIT = byteSet(/[\da-f]/i);
const UNICODE_ESCAPE_LENGTH = 6;

export class ObjectScanner {
  /** The offset of the last object's opening brace. */
  start = 0;
  /** The offset of its closing brace. */
  close = 0;
  isEmpty = false;
  /** Whether it may have a CR or an LF between its tokens. */
  hasLineBreaks = false;
  /** Bit N is set if it has `keys[N]` at its top level. */
  foundKeys = 0;

  private readonly keyBytes: readonly Buffer[];
  private readonly maxEscapedKeyLength: number;
  private bytes: Buffer = Buffer.alloc(0);
  private end = 0;
  private hasEscapes = false;

  /** The keys are ASCII. */
  constructor(private readonly keys: readonly string[]) {
    this.keyBytes = keys.map((key) => Buffer.from(key));
    this.maxEscapedKeyLength = UNICODE_ESCAPE_LENGTH * Math.max(...keys.map((key) => key.length));
  }

  /**
   * Whether the range holds one object, with at most a byte-order mark and white space around it.
   * `end` is at a line end or at the end of `bytes`. The caller checks that the text is UTF-8.
   */
  scan(bytes: Buffer, start: number, end: number): boolean {
    this.bytes = bytes;
    this.end = end;
    this.start = this.skipSpace(hasAt(bytes, start, BOM) ? start + BOM.length : start);
    if (bytes[this.start] !== OPEN_BRACE) return false;
    this.foundKeys = 0;
    this.hasLineBreaks = false;
    const objectEnd = this.skipObject(this.start, 1);
    if (objectEnd === INVALID) return false;
    this.close = objectEnd - 1;
    this.isEmpty = this.skipSpace(this.start + 1) === this.close;
    return this.skipSpace(objectEnd) === end;
  }

  private skipObject(start: number, depth: number): number {
    const { bytes } = this;
    let at = this.skipSpace(start + 1);
    if (bytes[at] === CLOSE_BRACE) return at + 1;
    while (bytes[at] === QUOTE) {
      const keyEnd = this.skipString(at);
      if (keyEnd === INVALID) break;
      if (depth === 1) this.noteKey(at + 1, keyEnd - 1);
      at = this.skipSpace(keyEnd);
      if (bytes[at] !== COLON) break;
      at = this.skipValue(this.skipSpace(at + 1), depth);
      if (at === INVALID) break;
      at = this.skipSpace(at);
      if (bytes[at] !== COMMA) return bytes[at] === CLOSE_BRACE ? at + 1 : INVALID;
      at = this.skipSpace(at + 1);
    }
    return INVALID;
  }

  private skipArray(start: number, depth: number): number {
    const { bytes } = this;
    let at = this.skipSpace(start + 1);
    if (bytes[at] === CLOSE_BRACKET) return at + 1;
    while ((at = this.skipValue(at, depth)) !== INVALID) {
      at = this.skipSpace(at);
      if (bytes[at] !== COMMA) return bytes[at] === CLOSE_BRACKET ? at + 1 : INVALID;
      at = this.skipSpace(at + 1);
    }
    return INVALID;
  }

  private skipValue(at: number, depth: number): number {
    const first = this.bytes[at]!;
    if (first === QUOTE) return this.skipString(at);
    if (first <= NINE) return skipNumber(this.bytes, at);
    if (first !== OPEN_BRACE && first !== OPEN_BRACKET) return skipLiteral(this.bytes, at);
    if (depth === MAX_DEPTH) return INVALID;
    return first === OPEN_BRACE ? this.skipObject(at, depth + 1) : this.skipArray(at, depth + 1);
  }

  private skipString(start: number): number {
    const { bytes, end } = this;
    this.hasEscapes = false;
    for (let at = start + 1; at < end;) {
      const byte = bytes[at++]!;
      if (byte > BACKSLASH) continue;
      if (byte === QUOTE) return at;
      if (byte < SPACE) break;
      if (byte !== BACKSLASH) continue;
      this.hasEscapes = true;
      at = skipEscape(bytes, at);
      if (at === INVALID) break;
    }
    return INVALID;
  }

  private skipSpace(start: number): number {
    return this.bytes[start]! > SPACE ? start : this.skipSpaceRun(start);
  }

  private skipSpaceRun(start: number): number {
    let at = start;
    for (; at < this.end; at++) {
      const byte = this.bytes[at];
      if (byte === CR || byte === LF) this.hasLineBreaks = true;
      else if (byte !== SPACE && byte !== TAB) break;
    }
    return at;
  }

  /** The range is that of the last string, without its quotes. */
  private noteKey(start: number, end: number): void {
    if (this.hasEscapes) return this.noteEscapedKey(start, end);
    const { bytes, keyBytes } = this;
    for (let index = 0; index < keyBytes.length; index++) {
      const key = keyBytes[index]!;
      if (key.length === end - start && hasAt(bytes, start, key)) this.foundKeys |= 1 << index;
    }
  }

  private noteEscapedKey(start: number, end: number): void {
    if (end - start > this.maxEscapedKeyLength) return;
    const key = JSON.parse(this.bytes.toString('latin1', start - 1, end + 1)) as string;
    if (this.keys.includes(key)) this.foundKeys |= 1 << this.keys.indexOf(key);
  }
}

/** `at` is the offset after the backslash. */
function skipEscape(bytes: Buffer, at: number): number {
  if (bytes[at] !== LETTER_U) return IS_SHORT_ESCAPE[bytes[at] ?? 0] ? at + 1 : INVALID;
  for (let digit = at + 1; digit <= at + 4; digit++) {
    if (!IS_HEX_DIGIT[bytes[digit] ?? 0]) return INVALID;
  }
  return at + 5;
}

function skipNumber(bytes: Buffer, start: number): number {
  let at = bytes[start] === MINUS ? start + 1 : start;
  at = bytes[at] === ZERO ? at + 1 : skipDigits(bytes, at);
  if (at !== INVALID && bytes[at] === POINT) at = skipDigits(bytes, at + 1);
  if (at === INVALID || (bytes[at] !== LETTER_E && bytes[at] !== CAPITAL_E)) return at;
  const hasSign = bytes[at + 1] === PLUS || bytes[at + 1] === MINUS;
  return skipDigits(bytes, hasSign ? at + 2 : at + 1);
}

function skipDigits(bytes: Buffer, start: number): number {
  let at = start;
  while (bytes[at]! >= ZERO && bytes[at]! <= NINE) at++;
  return at > start ? at : INVALID;
}

function skipLiteral(bytes: Buffer, at: number): number {
  for (const literal of LITERALS) if (hasAt(bytes, at, literal)) return at + literal.length;
  return INVALID;
}

function hasAt(bytes: Buffer, at: number, wanted: Buffer): boolean {
  for (let index = 0; index < wanted.length; index++) {
    if (bytes[at + index] !== wanted[index]) return false;
  }
  return true;
}

function byteSet(pattern: RegExp): Uint8Array {
  return new Uint8Array(256).map((_, byte) => Number(pattern.test(String.fromCharCode(byte))));
}
