// Goes to the place in a line where a form has its time, and runs the parser there.
import {
  BACKSLASH,
  CLOSE_BRACE,
  CLOSE_BRACKET,
  COLON,
  EQUALS,
  ESCAPE,
  hasBytesAt,
  isBlank,
  isDigit,
  isLetter,
  isUpperCase,
  OPEN_BRACE,
  OPEN_BRACKET,
  QUOTE,
  skipBlanks,
  skipInvisible,
  skipPadding,
  SPACE,
  TAB,
} from './ascii';
import type { TimeParser } from './time-parser';

/** A format in the codes of `--timestamp`, and the place in a line where a time in it stands. */
export interface Form {
  readonly format: string;
  readonly location: TimeLocation;
}

type TimeLocation =
  /** After a prefix as `PrefixScanner` describes it. With no `words`, it may have any number. */
  | { readonly kind: 'text'; readonly words?: number; readonly lastByte: number }
  /** After this many tabs, whatever stands between them. */
  | { readonly kind: 'column'; readonly words: number }
  /** In a JSON object that starts after `words` words. `key` has dots if the field is nested. */
  | { readonly kind: 'json'; readonly words: number; readonly key: string }
  | { readonly kind: 'logfmt'; readonly key: string }
  /** At the first place where the format matches, as for `--time-format`. */
  | { readonly kind: 'anywhere' };

/** Tells whether the line in bytes[start, end) has a time, which the parser then holds. */
export type LineMatcher = (bytes: Buffer, start: number, end: number) => boolean;

export function lineMatcher(location: TimeLocation, parser: TimeParser): LineMatcher {
  switch (location.kind) {
    case 'text':
      return location.lastByte === LINE_START
        ? (bytes, start, end) => parser.parse(bytes, skipInvisible(bytes, start, end), end) >= 0
        : afterPrefix(location.words, location.lastByte, parser);
    case 'column':
      return (bytes, start, end) =>
        parser.parse(bytes, findColumn(bytes, start, end, location.words), end) >= 0;
    case 'json':
      return inJson(location.words, pathOf(location.key), parser);
    case 'logfmt': {
      const key = Buffer.from(location.key);
      return (bytes, start, end) => {
        if (isIndented(bytes, start, end)) return false;
        const at = findLogfmtValue(bytes, start, end, key);
        return at >= 0 && parser.parse(bytes, at, end) >= 0;
      };
    }
    case 'anywhere':
      return anywhere(parser);
  }
}

function afterPrefix(words: number | undefined, lastByte: number, parser: TimeParser): LineMatcher {
  const prefix = new PrefixScanner();
  return (bytes, start, end) => {
    if (isIndented(bytes, start, end) || !prefix.start(bytes, start, end)) return false;
    while (prefix.advance(bytes) && prefix.words <= (words ?? prefix.words)) {
      const isLocation = prefix.lastByte === lastByte && prefix.words === (words ?? prefix.words);
      if (isLocation && parser.parse(bytes, prefix.at, end) >= 0) return true;
    }
    return false;
  };
}

function inJson(words: number, path: readonly Buffer[], parser: TimeParser): LineMatcher {
  const prefix = new PrefixScanner();
  return (bytes, start, end) => {
    let hasMore = !isIndented(bytes, start, end) && prefix.start(bytes, start, end);
    while (hasMore && !startsJsonObject(bytes, prefix.at, end)) hasMore = prefix.advance(bytes);
    const at = hasMore && prefix.words === words ? findJsonValue(bytes, prefix.at, end, path) : -1;
    return at >= 0 && parser.parse(bytes, at, end) >= 0;
  };
}

function anywhere(parser: TimeParser): LineMatcher {
  const { firstBytes } = parser;
  return (bytes, start, end) => {
    for (let at = start; at < end; at++) {
      if (firstBytes[bytes[at]!] === 0) continue;
      if (parser.parse(bytes, at, end) >= 0) return true;
      // A time does not start in the middle of a number.
      if (isDigit(bytes[at]!)) while (at + 1 < end && isDigit(bytes[at + 1]!)) at++;
    }
    return false;
  };
}

/** The `lastByte` of an empty prefix. */
export const LINE_START = -1;
/** The `lastByte` of a prefix that ends in any letter or digit. */
const LETTER = 0x61;

/** A time that is not in a named field counts only if it starts within these limits. */
const MAX_PREFIX_SIZE = 512;
const MAX_PREFIX_WORDS = 10;

/**
 * Walks over the visible text that may lead up to a line's time. It describes that text by its
 * number of words and its last byte, which stay the same when a label or a level changes width.
 * For example, `[web] INFO [` and `[worker] WARNING [` both have two words and end in `[`.
 */
export class PrefixScanner {
  /** Where the prefix ends, and a time could start. */
  at = 0;
  /** The words that a blank has ended. Punctuation on its own is no word. */
  words = 0;
  /** The last visible byte, where all letters count as the same one. */
  lastByte = LINE_START;
  private isInWord = false;
  private limit = 0;

  /** Returns false if the line has no visible text. */
  start(bytes: Buffer, start: number, end: number): boolean {
    this.at = skipInvisible(bytes, start, end);
    this.limit = Math.min(end, this.at + MAX_PREFIX_SIZE);
    this.words = 0;
    this.lastByte = LINE_START;
    this.isInWord = false;
    return this.at < this.limit;
  }

  /** Moves to the next place where a time could start. Returns false if there is none. */
  advance(bytes: Buffer): boolean {
    const { limit } = this;
    let { at } = this;
    let byte;
    do {
      byte = bytes[at]!;
      if (isBlank(byte)) {
        if (this.isInWord) this.words++;
        this.isInWord = false;
      } else if (isLetter(byte) || byte > 0x7f) {
        this.isInWord = true;
        byte = LETTER;
      } else if (isDigit(byte)) this.isInWord = true;
      at = skipInvisible(bytes, at + 1, limit);
    } while (at < limit && isDigit(byte) && isDigit(bytes[at]!));
    this.at = at;
    this.lastByte = isDigit(byte) ? LETTER : byte;
    return at < limit && this.words <= MAX_PREFIX_WORDS;
  }
}

/**
 * Whether a line is indented like part of a stack trace. The spaces that align a line number, or a
 * level such as `INFO`, are no indent.
 */
export function isIndented(bytes: Buffer, start: number, end: number): boolean {
  if (bytes[start] !== SPACE) return bytes[start] === TAB;
  const at = skipInvisible(bytes, skipBlanks(bytes, start, end), end);
  if (at === start + 1 || at + 1 >= end) return false;
  return !isDigit(bytes[at]!) && !(isUpperCase(bytes[at]!) && isUpperCase(bytes[at + 1]!));
}

/** Where the visible text after `tabs` tabs starts, or `end` if the line has no such column. */
export function findColumn(bytes: Buffer, at: number, end: number, tabs: number): number {
  if (bytes[at] === TAB) return end;
  while (tabs > 0 && at < end) if (bytes[at++] === TAB) tabs--;
  return skipInvisible(bytes, at, end);
}

// The functions below find a field in a line of JSON or logfmt, without parsing the rest.

export function startsJsonObject(bytes: Buffer, at: number, end: number): boolean {
  if (bytes[at] !== OPEN_BRACE) return false;
  const next = skipBlanks(bytes, skipInvisible(bytes, at + 1, end), end);
  return next < end && bytes[next] === QUOTE;
}

export function pathOf(key: string): Buffer[] {
  return key.split('.').map((name) => Buffer.from(name));
}

/** Where a value starts in the object at `at`, or -1. An array stands for its first element. */
export function findJsonValue(
  bytes: Buffer,
  at: number,
  end: number,
  path: readonly Buffer[],
): number {
  for (let index = 0; index < path.length; index++) {
    if (bytes[at] === OPEN_BRACKET) at = skipPadding(bytes, at + 1, end);
    at = bytes[at] === OPEN_BRACE ? findMember(bytes, at, end, path[index]!) : -1;
    if (at < 0) break;
  }
  return at;
}

/** Where the value of `key` starts in the object at `at`, after any quote, or -1. */
function findMember(bytes: Buffer, at: number, end: number, key: Uint8Array): number {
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

function skipQuote(bytes: Buffer, at: number): number {
  return bytes[at] === QUOTE ? at + 1 : at;
}
