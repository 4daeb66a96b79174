// Reads the times of lines that begin like an example line, apart from words and seconds.
// ../same-minute.ts explains why that is enough.
import { LF, wideBitsOf } from './line-ends';

const ESCAPE: u32 = 0x1b;
const QUOTE: u32 = 0x22;
const COMMA: u32 = 0x2c;
const DOT: u32 = 0x2e;
const ZERO: u32 = 0x30;
const COLON: u32 = 0x3a;
const EQUALS: u32 = 0x3d;
const FRACTION_DIGITS: usize = 6;
/** This is less than the parser allows. */
const MAX_PREFIX_SIZE: usize = 256;

/** The start of the first line that the last call did not read. */
export let sameMinuteEnd: usize = 0;

/**
 * Reads the lines after `example` for as long as they begin like its first `size` bytes. The
 * offsets are those of a `MinuteLayout`.
 *
 * For each line whose time differs from the one before, it adds the line's address minus `base` to
 * `starts`, and its time to `times`. It returns how many those are. Times are in microseconds.
 */
export function readSameMinute(
  example: usize,
  end: usize,
  size: usize,
  fixedAt: usize,
  secondsAt: usize,
  digitsEnd: usize,
  minute: f64,
  minuteLength: u32,
  base: usize,
  starts: usize,
  times: usize,
): usize {
  const markAt = example + secondsAt + 2;
  const mark = load<u8>(markAt);
  const markSize = usize(digitsEnd > secondsAt + 2 && digitAt(markAt) > 9);
  // Go and others leave out the zeros at the end of a fraction.
  const mayVary = markSize == 1 && mark == DOT;
  let previous = u32.MAX_VALUE;
  let count: usize = 0;
  let line = example;
  while (line + size <= end) {
    const fixed = fixedAt == 0 ? line : skipPrefix(line, end, example, example + fixedAt);
    if (fixed == 0 || fixed + size - fixedAt > end) break;
    const seconds = fixed + secondsAt - fixedAt;
    if (!inline.always(isSame(fixed, example + fixedAt, secondsAt - fixedAt))) break;
    const tens = digitAt(seconds);
    const ones = digitAt(seconds + 1);
    if (tens > 9 || ones > 9 || (markSize == 1 && load<u8>(seconds, 2) != mark)) break;
    let time: u32 = 10 * tens + ones;
    let tail = seconds + 2 + markSize;
    let decimals: usize = 0;
    for (; tail < end && digitAt(tail) <= 9; tail++) {
      if (decimals++ < FRACTION_DIGITS) time = 10 * time + digitAt(tail);
    }
    if (mayVary ? decimals == 0 : tail - seconds != digitsEnd - secondsAt) break;
    for (; decimals < FRACTION_DIGITS; decimals++) time *= 10;
    const after = tail + size - digitsEnd;
    if (time >= minuteLength || after > end) break;
    if (!inline.always(isSame(tail, example + digitsEnd, size - digitsEnd))) break;
    const next = inline.always(nextLine(after, end));
    if (next > end || inline.always(mayBeHalfOfDay(after, end))) break;
    store<usize>(starts + 4 * count, line - base);
    store<f64>(times + 8 * count, minute + f64(time));
    count += usize(time != previous && line != example);
    previous = time;
    line = next;
  }
  sameMinuteEnd = line;
  return count;
}

/** Returns the end of a prefix that has the example's punctuation and keys, or else 0. */
function skipPrefix(line: usize, end: usize, example: usize, exampleEnd: usize): usize {
  if (inline.always(isSame(line, example, exampleEnd - example))) {
    return line + exampleEnd - example;
  }
  const limit = min(end, line + MAX_PREFIX_SIZE);
  while (example < exampleEnd && line < limit) {
    const size = inline.always(wordSize(line, limit));
    const exampleSize = inline.always(wordSize(example, exampleEnd));
    const after = load<u8>(example + exampleSize);
    const isKey =
      after == EQUALS || (after == QUOTE && load<u8>(example + exampleSize, 1) != COMMA);
    const mayDiffer = !isKey && size > 0 && exampleSize > 0;
    if (!mayDiffer && (size != exampleSize || !isSame(line, example, size))) return 0;
    if (load<u8>(line + size) != after) return 0;
    line += size + 1;
    example += exampleSize + 1;
  }
  return example == exampleEnd ? line : 0;
}

/** A word starts with a letter or digit. Like an address, it may go on with dots and colons. */
function wordSize(start: usize, end: usize): usize {
  let at = start;
  for (; at < end; at++) {
    const byte = u32(load<u8>(at));
    const isAlphanumeric = byte - ZERO <= 9 || (byte | 0x20) - 0x61 < 26;
    if (!isAlphanumeric && (at == start || (byte != DOT && byte != COLON))) break;
  }
  return at - start;
}

/** The result is above 9 if the byte is no digit. */
function digitAt(at: usize): u32 {
  return u32(load<u8>(at)) - ZERO;
}

/** Whether the next word could be AM or PM, which the parser has to decide. */
function mayBeHalfOfDay(at: usize, end: usize): bool {
  while (at < end && load<u8>(at) <= 0x20 && load<u8>(at) != LF) {
    if (load<u8>(at++) != ESCAPE) continue;
    at++;
    while (at < end && load<u8>(at++) < 0x40);
  }
  const first = u32(load<u8>(at)) | 0x20;
  if (first != 0x61 && first != 0x70) return false;
  const second = u32(load<u8>(at, 1)) | 0x20;
  const isLongerWord = u32(load<u8>(at, 2)) - 0x61 < 26;
  return second == 0x2e || (second == 0x6d && !isLongerWord);
}

/** Returns the address after the next LF. It is beyond `end` if the text has no more. */
function nextLine(at: usize, end: usize): usize {
  for (; at < end; at += 64) {
    const found = inline.always(wideBitsOf(at, LF));
    if (found != 0) return at + usize(ctz(found)) + 1;
  }
  return end + 1;
}

function isSame(first: usize, second: usize, size: usize): bool {
  for (let at: usize = 0; at < size; at += 16) {
    const differences = i8x16.bitmask(i8x16.ne(v128.load(first + at), v128.load(second + at)));
    if (differences != 0) return at + usize(ctz(differences)) >= size;
  }
  return true;
}
