import {
  isBlank,
  isDigit,
  isLetter,
  isUpperCase,
  skipBlanks,
  skipInvisible,
  SPACE,
  TAB,
} from './ascii';

/** The `lastByte` of an empty prefix. */
export const LINE_START = -1;
/** The `lastByte` of a prefix that ends in any letter or digit. */
const LETTER = 0x61;

/** A time that is not in a named field counts only if it starts within these limits. */
export const MAX_PREFIX_SIZE = 512;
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
    this.limit = Math.min(end, start + MAX_PREFIX_SIZE);
    this.at = skipInvisible(bytes, start, this.limit);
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
