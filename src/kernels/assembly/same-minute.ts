// Reads the times of lines that begin like an example line, apart from the digits of the seconds.
// ../same-minute.ts explains why that is enough.
import { LF, wideBitsOf } from './line-ends';

const ESCAPE: u32 = 0x1b;
const ZERO: u32 = 0x30;
const FRACTION_DIGITS: usize = 6;

/** The start of the first line that the last call did not read. */
export let sameMinuteEnd: usize = 0;

/**
 * Reads the lines after `example` for as long as they have its first `size` bytes, which are at most
 * 64. Only the seconds and their fraction may differ, which are from `secondsAt` to `digitsEnd`.
 *
 * For each line whose time differs from the one before, it adds the line's address minus `base` to
 * `starts`, and its time to `times`. It returns how many those are. Times are in microseconds.
 */
export function readSameMinute(
  example: usize,
  end: usize,
  size: usize,
  secondsAt: usize,
  digitsEnd: usize,
  minute: f64,
  base: usize,
  starts: usize,
  times: usize,
): usize {
  const fractionAt = min(secondsAt + 3, digitsEnd);
  const digitBits = bitRange(secondsAt, secondsAt + 2) | bitRange(fractionAt, digitsEnd);
  const fixedBits = bitRange(0, size) & ~digitBits;
  let previous = -1;
  let count: usize = 0;
  let line = example;
  while (line + size <= end && (inline.always(equalBits(line, example)) & fixedBits) == fixedBits) {
    const time = inline.always(timeInMinute(line + secondsAt, line + fractionAt, line + digitsEnd));
    if (time < 0 || inline.always(mayBeHalfOfDay(line + size, end))) break;
    const next = inline.always(nextLine(line + size, end));
    if (next > end) break;
    store<usize>(starts + 4 * count, line - base);
    store<f64>(times + 8 * count, minute + f64(time));
    count += usize(time != previous && line != example);
    previous = time;
    line = next;
  }
  sameMinuteEnd = line;
  return count;
}

/** Returns microseconds, or -1 if a digit is missing or the seconds are beyond 59. */
function timeInMinute(seconds: usize, fraction: usize, fractionEnd: usize): i32 {
  const tens = u32(load<u8>(seconds)) - ZERO;
  const ones = u32(load<u8>(seconds, 1)) - ZERO;
  if (tens > 5 || ones > 9) return -1;
  let time = 10 * tens + ones;
  for (let at = fraction; at < fractionEnd; at++) {
    const digit = u32(load<u8>(at)) - ZERO;
    if (digit > 9) return -1;
    if (at < fraction + FRACTION_DIGITS) time = 10 * time + digit;
  }
  for (let at = fractionEnd; at < fraction + FRACTION_DIGITS; at++) time *= 10;
  return time;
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

/** One bit for each of 64 bytes, set where the two texts are equal. */
function equalBits(first: usize, second: usize): u64 {
  const low = inline.always(equalHalf(first, second));
  return low | (inline.always(equalHalf(first + 32, second + 32)) << 32);
}

function equalHalf(first: usize, second: usize): u64 {
  const low = i8x16.bitmask(i8x16.eq(v128.load(first), v128.load(second)));
  const high = i8x16.bitmask(i8x16.eq(v128.load(first, 16), v128.load(second, 16)));
  return <u32>(low | (high << 16));
}

function bitRange(from: usize, to: usize): u64 {
  return from == to ? 0 : (u64.MAX_VALUE >> u64(64 - (to - from))) << u64(from);
}
