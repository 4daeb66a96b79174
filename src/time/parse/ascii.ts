// Byte values and tests for parsing lines without turning them into strings, which would be slow.
export const NUL = 0x00;
export const TAB = 0x09;
export const ESCAPE = 0x1b;
export const SPACE = 0x20;
export const QUOTE = 0x22;
export const PLUS = 0x2b;
export const COMMA = 0x2c;
export const MINUS = 0x2d;
export const DOT = 0x2e;
export const ZERO = 0x30;
export const COLON = 0x3a;
export const EQUALS = 0x3d;
export const OPEN_BRACKET = 0x5b;
export const BACKSLASH = 0x5c;
export const CLOSE_BRACKET = 0x5d;
export const OPEN_BRACE = 0x7b;
export const CLOSE_BRACE = 0x7d;
export const LOWER_CASE_BIT = 0x20;

export function isDigit(byte: number): boolean {
  return byte >= ZERO && byte <= 0x39;
}

export function isLetter(byte: number): boolean {
  const lower = byte | LOWER_CASE_BIT;
  return lower >= 0x61 && lower <= 0x7a;
}

export function isUpperCase(byte: number): boolean {
  return byte >= 0x41 && byte <= 0x5a;
}

export function isBlank(byte: number): boolean {
  return byte === SPACE || byte === TAB;
}

export function skipBlanks(bytes: Buffer, at: number, end: number): number {
  while (at < end && isBlank(bytes[at]!)) at++;
  return at;
}

export function hasBytesAt(bytes: Buffer, at: number, end: number, wanted: Uint8Array): boolean {
  if (end - at < wanted.length) return false;
  for (let index = 0; index < wanted.length; index++) {
    if (bytes[at + index] !== wanted[index]) return false;
  }
  return true;
}

/**
 * Skips colours and other control sequences, byte-order marks, which joined files also have, and
 * the NULs that a truncation or a power cut leaves.
 */
export function skipInvisible(bytes: Buffer, at: number, end: number): number {
  while (at + 2 < end) {
    if (bytes[at] === ESCAPE) {
      // `tput sgr0` writes ESC ( B, which ends in the same range of bytes as ESC [ 0 m.
      if (bytes[at + 1] !== OPEN_BRACKET && bytes[at + 1] !== 0x28) break;
      at += 2;
      while (at < end && bytes[at++]! < 0x40);
    } else if (bytes[at] === 0xef && bytes[at + 1] === 0xbb && bytes[at + 2] === 0xbf) at += 3;
    else if (bytes[at] === NUL) at++;
    else break;
  }
  return at;
}

/** Skips any mix of blanks and control sequences. */
export function skipPadding(bytes: Buffer, at: number, end: number): number {
  while (at < end && bytes[at]! <= SPACE) {
    const after = isBlank(bytes[at]!) ? at + 1 : skipInvisible(bytes, at, end);
    if (after === at) break;
    at = after;
  }
  return at;
}
