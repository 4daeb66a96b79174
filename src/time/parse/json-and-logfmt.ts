// Finds the value of a top-level field in a line of JSON or logfmt, without parsing the rest.
import {
  BACKSLASH,
  CLOSE_BRACE,
  CLOSE_BRACKET,
  COLON,
  EQUALS,
  ESCAPE,
  hasBytesAt,
  isBlank,
  OPEN_BRACE,
  OPEN_BRACKET,
  QUOTE,
  skipBlanks,
  skipInvisible,
} from './ascii';

export function startsJsonObject(bytes: Buffer, at: number, end: number): boolean {
  if (bytes[at] !== OPEN_BRACE) return false;
  const next = skipBlanks(bytes, skipInvisible(bytes, at + 1, end), end);
  return next < end && bytes[next] === QUOTE;
}

/** Where the value of `key` starts in the object at `at`, after any quote, or -1. */
export function findJsonValue(bytes: Buffer, at: number, end: number, key: Uint8Array): number {
  let depth = 0;
  while (at < end) {
    const byte = bytes[at++]!;
    if (byte === QUOTE) {
      const start = at;
      at = skipString(bytes, at, end);
      if (depth !== 1 || at - start !== key.length + 1) continue;
      if (!hasBytesAt(bytes, start, end, key)) continue;
      at = skipPadding(bytes, at, end);
      if (bytes[at] === COLON) return skipQuote(bytes, skipPadding(bytes, at + 1, end));
    } else if (byte === OPEN_BRACE || byte === OPEN_BRACKET) depth++;
    else if (byte === CLOSE_BRACE || byte === CLOSE_BRACKET) {
      if (--depth === 0) break;
    } else if (byte === ESCAPE) at = Math.max(at, skipInvisible(bytes, at - 1, end));
  }
  return -1;
}

/** Where the value of `key=` starts, after any quote, or -1. Quoted text is passed over. */
export function findLogfmtValue(bytes: Buffer, at: number, end: number, key: Uint8Array): number {
  let canStartKey = true;
  while ((at = skipInvisible(bytes, at, end)) < end) {
    if (canStartKey && hasBytesAt(bytes, at, end, key)) {
      const after = skipInvisible(bytes, at + key.length, end);
      if (bytes[after] === EQUALS) return skipQuote(bytes, skipInvisible(bytes, after + 1, end));
    }
    const byte = bytes[at++]!;
    if (byte === QUOTE) at = skipString(bytes, at, end);
    // A label such as `FILE:` or `[web]` may touch the first key.
    canStartKey = isBlank(byte) || byte === COLON || byte === CLOSE_BRACKET;
  }
  return -1;
}

function skipString(bytes: Buffer, at: number, end: number): number {
  while (at < end) {
    const byte = bytes[at++];
    if (byte === QUOTE) break;
    if (byte === BACKSLASH) at++;
  }
  return at;
}

function skipPadding(bytes: Buffer, at: number, end: number): number {
  while (at < end && bytes[at]! <= 0x20) {
    const after = skipBlanks(bytes, skipInvisible(bytes, at, end), end);
    if (after === at) break;
    at = after;
  }
  return at;
}

function skipQuote(bytes: Buffer, at: number): number {
  return bytes[at] === QUOTE ? at + 1 : at;
}
