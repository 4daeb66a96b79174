// Checks that a line is one JSON object, by the grammar of RFC 8259. It builds no values.
//
// Each `skip` function takes the address of a token, and returns the address after it, or INVALID.
// Every line ends in an LF, which no token can hold, so nothing here has to check for the end.
import { CR, LF } from './line-ends';

/** Deeper objects are refused, because common parsers stop at 100 or 128 levels. */
const MAX_DEPTH = 100;
export const INVALID: usize = 0;

export const SPACE: u8 = 0x20;
const TAB: u8 = 0x09;
const QUOTE: u8 = 0x22;
const PLUS: u8 = 0x2b;
const COMMA: u8 = 0x2c;
const MINUS: u8 = 0x2d;
const POINT: u8 = 0x2e;
const SLASH: u8 = 0x2f;
const ZERO: u8 = 0x30;
const COLON: u8 = 0x3a;
const OPEN_BRACKET: u8 = 0x5b;
const BACKSLASH: u8 = 0x5c;
const CLOSE_BRACKET: u8 = 0x5d;
const LETTER_A: u8 = 0x61;
const LETTER_E: u8 = 0x65;
const LETTER_U: u8 = 0x75;
const OPEN_BRACE: u8 = 0x7b;
const CLOSE_BRACE: u8 = 0x7d;
const LOWER_CASE_BIT: u8 = 0x20;

// These are several bytes, as a little-endian load gives them.
const BOM: u32 = 0xbfbbef;
const TRUE: u32 = 0x65757274;
const NULL: u32 = 0x6c6c756e;
const FALS: u32 = 0x736c6166;
const BFNRT: u64 = 0x74726e6662;

/** A key of up to this many ASCII characters is known by its bytes, packed into a u64. */
const MAX_KEY_LENGTH: usize = 7;
const KEY_COUNT: usize = 5;

// These describe the last object that `scanObjectLine` accepted.
export let openBrace: usize = 0;
export let closeBrace: usize = 0;
/** Bit N is set if the object has key N at its top level. */
export let foundKeys: u32 = 0;
export let hasInnerCr = false;

let hasEscapes = false;
let wantedKeys: usize = 0;

/**
 * Returns the start of the next line if this one is an object, with at most a byte-order mark and
 * white space around it. `keys` is the address of KEY_COUNT packed keys.
 */
export function scanObjectLine(start: usize, keys: usize): usize {
  openBrace = skipSpace((load<u32>(start) & 0xffffff) == BOM ? start + 3 : start);
  if (load<u8>(openBrace) != OPEN_BRACE) return INVALID;
  wantedKeys = keys;
  foundKeys = 0;
  hasInnerCr = false;
  const objectEnd = skipObject(openBrace, 1);
  if (objectEnd == INVALID) return INVALID;
  closeBrace = objectEnd - 1;
  const hadCr = hasInnerCr;
  const lineEnd = skipSpace(objectEnd);
  hasInnerCr = hadCr;
  return load<u8>(lineEnd) == LF ? lineEnd + 1 : INVALID;
}

export function isEmptyObject(): bool {
  return skipSpace(openBrace + 1) == closeBrace;
}

function skipObject(start: usize, depth: i32): usize {
  let at = inline.always(skipSpace(start + 1));
  if (load<u8>(at) == CLOSE_BRACE) return at + 1;
  while (load<u8>(at) == QUOTE) {
    const keyEnd = inline.always(skipString(at));
    if (keyEnd == INVALID) break;
    if (depth == 1) inline.always(noteKey(at + 1, keyEnd - 1));
    at = inline.always(skipSpace(keyEnd));
    if (load<u8>(at) != COLON) break;
    at = inline.always(skipSpace(at + 1));
    at = inline.always(skipValue(at, depth));
    if (at == INVALID) break;
    at = inline.always(skipSpace(at));
    if (load<u8>(at) != COMMA) return load<u8>(at) == CLOSE_BRACE ? at + 1 : INVALID;
    at = inline.always(skipSpace(at + 1));
  }
  return INVALID;
}

function skipArray(start: usize, depth: i32): usize {
  let at = skipSpace(start + 1);
  if (load<u8>(at) == CLOSE_BRACKET) return at + 1;
  while ((at = skipValue(at, depth)) != INVALID) {
    at = skipSpace(at);
    if (load<u8>(at) != COMMA) return load<u8>(at) == CLOSE_BRACKET ? at + 1 : INVALID;
    at = skipSpace(at + 1);
  }
  return INVALID;
}

function skipValue(at: usize, depth: i32): usize {
  const first = load<u8>(at);
  if (first == QUOTE) return skipString(at);
  if (first < COLON) return skipNumber(at);
  if (first == OPEN_BRACE) return depth < MAX_DEPTH ? skipObject(at, depth + 1) : INVALID;
  if (first == OPEN_BRACKET) return depth < MAX_DEPTH ? skipArray(at, depth + 1) : INVALID;
  const word = load<u32>(at);
  if (word == TRUE || word == NULL) return at + 4;
  return word == FALS && load<u8>(at, 4) == LETTER_E ? at + 5 : INVALID;
}

function skipString(start: usize): usize {
  hasEscapes = false;
  let at = start + 1;
  while (at != INVALID) {
    const special = inline.always(specialBytes(v128.load(at)));
    if (special == 0) {
      at += 16;
      continue;
    }
    at += <usize>ctz(special);
    if (load<u8>(at) != BACKSLASH) return load<u8>(at) == QUOTE ? at + 1 : INVALID;
    hasEscapes = true;
    at = skipEscape(at);
  }
  return INVALID;
}

/** Returns a bit for each of the 16 bytes, set where a JSON string needs an escape for it. */
export function specialBytes(bytes: v128): i32 {
  const controls = i8x16.eq(v128.and(bytes, i8x16.splat(<i8>0xe0)), i8x16.splat(0));
  const quotes = i8x16.eq(bytes, i8x16.splat(QUOTE));
  const backslashes = i8x16.eq(bytes, i8x16.splat(BACKSLASH));
  return i8x16.bitmask(v128.or(controls, v128.or(quotes, backslashes)));
}

function skipEscape(at: usize): usize {
  const name = load<u8>(at, 1);
  if (name == QUOTE || name == BACKSLASH || name == SLASH) return at + 2;
  if (name == LETTER_U) return escapedCode(at) < 0 ? INVALID : at + 6;
  for (let names = BFNRT; names != 0; names >>= 8) if (<u8>names == name) return at + 2;
  return INVALID;
}

/** Returns the value of the `\uXXXX` at `at`, or -1 if it lacks four hexadecimal digits. */
function escapedCode(at: usize): i32 {
  let code = 0;
  for (let digit = at + 2; digit < at + 6; digit++) {
    const byte = load<u8>(digit);
    const letter = <u32>(byte | LOWER_CASE_BIT) - LETTER_A;
    if (!isDigit(byte) && letter > 5) return -1;
    code = 16 * code + (isDigit(byte) ? <i32>byte - ZERO : <i32>letter + 10);
  }
  return code;
}

function skipNumber(start: usize): usize {
  let at = load<u8>(start) == MINUS ? start + 1 : start;
  at = load<u8>(at) == ZERO ? at + 1 : inline.always(skipDigits(at));
  if (at != INVALID && load<u8>(at) == POINT) at = skipDigits(at + 1);
  if (at == INVALID || (load<u8>(at) | LOWER_CASE_BIT) != LETTER_E) return at;
  const sign = load<u8>(at, 1);
  return skipDigits(sign == PLUS || sign == MINUS ? at + 2 : at + 1);
}

function skipDigits(start: usize): usize {
  let at = start;
  while (inline.always(isDigit(load<u8>(at)))) at++;
  return at > start ? at : INVALID;
}

function isDigit(byte: u8): bool {
  return <u32>byte - ZERO < 10;
}

function skipSpace(start: usize): usize {
  let at = start;
  for (let byte = load<u8>(at); byte <= SPACE; byte = load<u8>(++at)) {
    if (byte == CR) hasInnerCr = true;
    else if (byte != SPACE && byte != TAB) break;
  }
  return at;
}

/** The range is that of the last string, without its quotes. */
function noteKey(start: usize, end: usize): void {
  if (!hasEscapes && end - start > MAX_KEY_LENGTH) return;
  const mask = (u64(1) << (8 * u64(end - start))) - 1;
  const key = hasEscapes ? packEscapedKey(start, end) : load<u64>(start) & mask;
  for (let index: usize = 0; index < KEY_COUNT; index++) {
    if (load<u64>(wantedKeys + 8 * index) == key) foundKeys |= 1 << (<u32>index);
  }
}

/** Returns 0 for a key that is too long, or that has an escape for anything but printable ASCII. */
function packEscapedKey(start: usize, end: usize): u64 {
  let key: u64 = 0;
  for (let at = start, length: usize = 0; at < end; length++) {
    const isEscape = load<u8>(at) == BACKSLASH;
    if (length == MAX_KEY_LENGTH || (isEscape && load<u8>(at, 1) != LETTER_U)) return 0;
    const code = isEscape ? escapedCode(at) : <i32>load<u8>(at);
    if (code < <i32>SPACE || code > 0x7f) return 0;
    key |= (<u64>code) << (8 * <u64>length);
    at += isEscape ? 6 : 1;
  }
  return key;
}
