import { copyShort, copyUntil } from './copy';

const LF: u8 = 0x0a;
const ZERO: u8 = 0x30;
const NINE: u8 = 0x39;

// What the last call did, beside its return value.
export let labelledTo: usize = 0;
export let numberedLines: i32 = 0;
export let isLineOpen: bool = false;

/**
 * Copies lines to `target` with `label` before each, and returns the end of what it wrote.
 *
 * The line number stands in the label as ASCII, from `digits` to `digitsEnd`, and is counted up in
 * place. An empty line gets `blankLabel` instead and is not counted, unless that address is 0.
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
  while (source < end && target < targetLimit) {
    if (!inLine) {
      inLine = true;
      if (blankLabel != 0 && load<u8>(source) == LF) {
        copyShort(blankLabel, blankLabelLength, target);
        target += blankLabelLength;
      } else {
        inline.always(copyShort(label, labelLength, target));
        target += labelLength;
        numbered++;
        if (digits != digitsEnd && !countUp(digits, digitsEnd)) break;
      }
    }
    let length = inline.always(copyUntil(source, end, target, LF));
    if (source + length < end) {
      length++;
      inLine = false;
    }
    source += length;
    target += length;
  }
  labelledTo = source;
  numberedLines = numbered;
  isLineOpen = inLine;
  return target;
}

/** Adds one to a decimal number, and tells whether it still fits. */
function countUp(digits: usize, end: usize): bool {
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
