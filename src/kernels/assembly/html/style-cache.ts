/* eslint-disable no-loss-of-precision -- here, 64-bit integers are exact */
// A hash table of the style to which each SGR sequence leads from the style before it. JavaScript
// parses a sequence the first time that it is met, and fills in the entry.
import { RESET } from '../parameters';
import { Page } from './page';

// An entry holds up to 48 bytes of a sequence, the style before it, and the style after it or 0.
const BEFORE = 48;
const AFTER = 52;
const CHANGE_SIZE = 64;
const CHANGE_BITS = 12;

/** Applies the sequence at `escape` and returns its length, or 0 if its outcome is not known. */
export function recallChange(escape: usize, end: usize, page: Page): usize {
  let first = v128.load(escape);
  let second = v128.load(escape, 16);
  let third = v128.load(escape, 32);
  const finals = finalsIn(first) | (finalsIn(second) << 16) | (finalsIn(third) << 32);
  const length = <u32>ctz(finals) + 1;
  page.missedLength = 0;
  if (finals == 0 || escape + length > end) return 0;
  first = keepFirst(first, length);
  second = keepFirst(second, length - 16);
  third = keepFirst(third, length - 32);

  const change = entryFor(i8x16.add(first, i8x16.add(second, third)), page);
  const differences = v128.or(
    v128.xor(first, v128.load(change)),
    v128.or(v128.xor(second, v128.load(change, 16)), v128.xor(third, v128.load(change, 32))),
  );
  const after = load<usize>(change, AFTER);
  if (after != 0 && load<usize>(change, BEFORE) == page.style && !v128.any_true(differences)) {
    page.style = after;
    return length;
  }
  v128.store(change, first);
  v128.store(change, second, 16);
  v128.store(change, third, 32);
  store<usize>(change, page.style, BEFORE);
  store<usize>(change, 0, AFTER);
  page.missedLength = length;
  page.missedOutcome = change + AFTER;
  return 0;
}

/** Does what `recallChange` does, but faster, and only for a reset or a cached sequence of up to 16 bytes. */
export function recallShortChange(escape: usize, end: usize, page: Page): usize {
  if (load<u32>(escape) == RESET) {
    if (escape + 4 > end) return 0;
    page.style = page.plainStyle;
    return 4;
  }
  const bytes = v128.load(escape);
  const length = <u32>ctz(finalsIn(bytes)) + 1;
  if (length > 16) return 0;
  if (escape + length > end) return 0;
  const sequence = keepFirst(bytes, length);
  const change = inline.always(entryFor(sequence, page));
  const after = load<usize>(change, AFTER);
  if (after == 0) return 0;
  if (load<usize>(change, BEFORE) != page.style) return 0;
  if (v128.any_true(v128.xor(sequence, v128.load(change)))) return 0;
  page.style = after;
  return length;
}

/** Returns the cache entry for a sequence in the present style, given the sum of its vectors. */
function entryFor(folded: v128, page: Page): usize {
  const sum = i64x2.extract_lane(folded, 0) + i64x2.extract_lane(folded, 1) * 31 + page.style;
  const hash = <usize>((<u64>sum * 0x9e3779b97f4a7c15) >> (64 - CHANGE_BITS));
  return page.changes + hash * CHANGE_SIZE;
}

function finalsIn(bytes: v128): u64 {
  return <u64>i8x16.bitmask(i8x16.eq(bytes, i8x16.splat(0x6d /* m */)));
}

function keepFirst(bytes: v128, count: i32): v128 {
  const places = i8x16(0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15);
  return v128.and(bytes, i8x16.lt_s(places, i8x16.splat(<i8>count)));
}
