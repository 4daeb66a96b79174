import { copyShort } from './copy';
import { CR, specialBytes } from './json-syntax';
import { countUp } from './label';
import { LF } from './line-ends';

// These are further results of the last call, since a function can return only one value.
export let recordedTo: usize = 0;
export let recordedLines: i32 = 0;

/**
 * Writes each line as `head`, its text escaped for JSON, and `tail`, and returns the end of what it
 * wrote. The byte before `end` is an LF, and the line number in `head` is counted up in place.
 *
 * It stops early, at `recordedTo`, once it has passed `targetLimit` or when the number needs another
 * digit. `escapes` has eight bytes for each character up to a backslash: its escape, and last the
 * length of that.
 */
export function writeRecords(
  source: usize,
  end: usize,
  target: usize,
  targetLimit: usize,
  head: usize,
  headLength: usize,
  digits: usize,
  digitsEnd: usize,
  tail: usize,
  tailLength: usize,
  escapes: usize,
): usize {
  let lines = 0;
  for (let numberFits = true; source < end && target < targetLimit && numberFits; lines++) {
    inline.always(copyShort(head, headLength, target));
    target += headLength;
    numberFits = inline.always(countUp(digits, digitsEnd));
    while (true) {
      const special =
        inline.always(copyVector(source, target)) |
        (inline.always(copyVector(source + 16, target + 16)) << 16);
      if (special == 0) {
        source += 32;
        target += 32;
        continue;
      }
      const plain = <usize>ctz(special);
      const byte = load<u8>(source + plain);
      source += plain + 1;
      target += plain;
      if (byte == LF) break;
      if (byte == CR && load<u8>(source) == LF) continue;
      const escape = escapes + 8 * <usize>byte;
      store<u64>(target, load<u64>(escape));
      target += load<u8>(escape, 7);
    }
    inline.always(copyShort(tail, tailLength, target));
    target += tailLength;
  }
  recordedTo = source;
  recordedLines = lines;
  return target;
}

/** Returns a bit for each of the 16 bytes, set where JSON does not allow it in a string. */
function copyVector(source: usize, target: usize): i32 {
  const bytes = v128.load(source);
  v128.store(target, bytes);
  return inline.always(specialBytes(bytes));
}
