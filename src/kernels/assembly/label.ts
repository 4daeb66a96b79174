import { copyLine, copyShort } from './copy';
import { LF, wideBitsOf } from './line-ends';

const ZERO: u8 = 0x30;
const NINE: u8 = 0x39;

// These are further results of the last call, since a function can return only one value.
export let labelledTo: usize = 0;
export let numberedLines: i32 = 0;
export let isLineOpen: i32 = 0;

/**
 * Copies lines to `target` with `label` before each, and returns the end of what it wrote.
 *
 * The line number stands in the label as ASCII, from `digits` to `digitsEnd`. Counting overwrites
 * it, so the caller must write the label again before each call. An empty line gets `blankLabel`
 * instead and is not counted, unless that address is 0.
 *
 * It stops early, at `labelledTo`, once it has passed `targetLimit` or when the number needs
 * another digit.
 */
export function labelLines(
  source: usize,
  end: usize,
  target: usize,
  targetLimit: usize,
  startsInLine: bool,
  label: usize,
  labelLength: usize,
  digits: usize,
  digitsEnd: usize,
  blankLabel: usize,
  blankLabelLength: usize,
): usize {
  let inLine = startsInLine;
  let numbered = 0;
  const isNumbered = digits != digitsEnd;
  // The last digit is counted in a local, since a vector load stalls on a byte that was just stored.
  let lastDigit = isNumbered ? load<u8>(digitsEnd - 1) : ZERO;
  // There is a bit for each LF in the 64 bytes at `block` that has not been copied yet.
  let block = source;
  let newlines = inline.always(wideBitsOf(block, LF));
  while (source < end && target < targetLimit) {
    if (!inLine && blankLabel != 0 && load<u8>(source) == LF) {
      inline.always(copyShort(blankLabel, blankLabelLength, target));
      target += blankLabelLength;
    } else if (!inLine) {
      inline.always(copyShort(label, labelLength, target));
      if (isNumbered) store<u8>(target + (digitsEnd - 1 - label), lastDigit++);
      target += labelLength;
      numbered++;
      if (lastDigit > NINE) {
        lastDigit = ZERO;
        // The line is still copied, but the next label would not fit.
        if (!inline.always(countUp(digits, digitsEnd - 1))) targetLimit = 0;
      }
    }
    while (newlines == 0 && block + 64 < end) {
      block += 64;
      newlines = inline.always(wideBitsOf(block, LF));
    }
    const newline = block + <usize>ctz(newlines);
    newlines &= newlines - 1;
    inLine = newline >= end;
    const length = (inLine ? end : newline + 1) - source;
    inline.always(copyLine(source, length, target));
    target += length;
    source += length;
  }
  labelledTo = source;
  numberedLines = numbered;
  isLineOpen = i32(inLine);
  return target;
}

/** Adds one to a decimal number, and tells whether it still fits. */
export function countUp(digits: usize, end: usize): bool {
  for (let at = end - 1; at >= digits; at--) {
    const digit = load<u8>(at);
    if (digit != NINE) {
      store<u8>(at, digit + 1);
      return true;
    }
    store<u8>(at, ZERO);
  }
  return false;
}
