// Both functions take whole lines of valid UTF-8, and a table of the fields to add. The table has
// KEY_COUNT keys of 8 bytes, padded with zeros, and then KEY_COUNT + 1 addresses of 4 bytes. Field N
// lies between address N and the next, as text such as `,"line":7`. An unused field is empty.
import { copyShort } from './copy';
import { CR, INVALID, KEY_COUNT, SPACE, isEmptyObject, scanObjectLine } from './json-syntax';
import { closeBrace, foundKeys, hasInnerCr, openBrace } from './json-syntax';
import { countUp } from './label';
import { LF } from './line-ends';

const CLOSE_BRACE_AND_LF: u16 = 0x0a7d;

// These are further results of the last call, since a function can return only one value.
export let mergedTo: usize = 0;
export let mergedLines: i32 = 0;

/**
 * Copies each object, with the fields that it lacks, and returns the end of what it wrote. The line
 * number is counted up in place. For a single line, `target` may be `source`.
 *
 * It stops early, at `mergedTo`, at a line that is not an object, once it has passed `targetLimit`,
 * or when the number needs another digit.
 */
export function mergeObjects(
  source: usize,
  end: usize,
  target: usize,
  targetLimit: usize,
  table: usize,
  digits: usize,
  digitsEnd: usize,
): usize {
  let lines = 0;
  for (let numberFits = true; source < end && target < targetLimit && numberFits; lines++) {
    const next = scanObjectLine(source, table);
    if (next == INVALID) break;
    source = next;
    target = writeObject(target, table + 8 * KEY_COUNT);
    numberFits = inline.always(countUp(digits, digitsEnd));
  }
  mergedTo = source;
  mergedLines = lines;
  return target;
}

/** Returns the start of the first line that is an object, or else `end`. */
export function findObjectLine(source: usize, end: usize, table: usize): usize {
  while (source < end && scanObjectLine(source, table) == INVALID) {
    let lineEnds: i32;
    while ((lineEnds = i8x16.bitmask(i8x16.eq(v128.load(source), i8x16.splat(LF)))) == 0) {
      source += 16;
    }
    source += <usize>ctz(lineEnds) + 1;
  }
  return source;
}

function writeObject(start: usize, addresses: usize): usize {
  let commaToSkip: usize = isEmptyObject() ? 1 : 0;
  let target = start + closeBrace - openBrace;
  inline.always(copyShort(openBrace, target - start, start));
  // Some readers end a line at a CR, so one between two tokens becomes a space.
  for (let at = start; hasInnerCr && at < target; at++) {
    if (load<u8>(at) == CR) store<u8>(at, SPACE);
  }
  for (let index: usize = 0; index < KEY_COUNT; index++) {
    const field = <usize>load<u32>(addresses + 4 * index) + commaToSkip;
    const fieldEnd = <usize>load<u32>(addresses + 4 * index, 4);
    if (fieldEnd <= field || (foundKeys & (1 << (<u32>index))) != 0) continue;
    inline.always(copyShort(field, fieldEnd - field, target));
    target += fieldEnd - field;
    commaToSkip = 0;
  }
  store<u16>(target, CLOSE_BRACE_AND_LF);
  return target + 2;
}
