// Removes the gaps from a text before it is searched for secrets. A gap is something that can
// interrupt a secret without hiding it from a reader: a change of style, a control string such as a
// link or a title, or the line break in wrapped base64.
import { endsAtBell, opensString } from '../sequences';
import { copyLine, copyShort } from '../copy';
import { CR, LF, wideBitsOf } from '../line-ends';
import { parametersAt } from '../sequences';

const BEL: u8 = 0x07;
const ESC: u8 = 0x1b;
const MAX_SEQUENCE_LENGTH: usize = 4096;

/** Returned in place of a gap's end when the input stops inside what may be a gap. */
const UNFINISHED: usize = 0;

/** The address of the last pair of offsets written to the table. */
let entry: usize = 0;

/**
 * Copies the source to `target` without its gaps, and returns the number of segments between gaps.
 * If there is no gap, nothing is copied. For each segment, `table` gets its offset in the copy and
 * in the source. One more pair gives the end of both, which excludes an unfinished gap.
 */
export function removeGaps(
  source: usize,
  end: usize,
  target: usize,
  table: usize,
  wrapWidth: usize,
): usize {
  store<u64>(table, 0);
  entry = table;
  let wrap = nextWrap(source, end, wrapWidth);
  let start = source;
  while ((start = removeColours(source, start, wrap, target)) < end) {
    const gapEnd = start == wrap ? endOfWrap(start, end) : endOfStyle(start, end);
    if (gapEnd == UNFINISHED) break;
    if (start == wrap) wrap = nextWrap(gapEnd, end, wrapWidth);
    if (gapEnd > start) removeGap(source, start, gapEnd, target);
    start = max(gapEnd, start + 1);
  }
  const count = (entry - table) / 8 + 1;
  if (count > 1) removeGap(source, start, start, target);
  else store<u64>(table, <u64>(start - source) * 0x100000001, 8);
  return count;
}

/** Copies the segment before a gap, and adds the segment after it to the table. */
function removeGap(source: usize, start: usize, end: usize, target: usize): void {
  const length = load<usize>(entry);
  const copied = source + load<usize>(entry, 4);
  copyLine(copied, start - copied, target + length);
  entry += 8;
  store<usize>(entry, length + start - copied);
  store<usize>(entry, end - source, 4);
}

/**
 * Removes short SGR sequences, which most gaps are, in a loop that V8 can keep in registers. It
 * returns the address of the first other ESC, or else `stop`.
 */
function removeColours(source: usize, block: usize, stop: usize, target: usize): usize {
  let last = entry;
  let length = load<usize>(last);
  let copied = source + load<usize>(last, 4);
  for (; block < stop; block += 64) {
    for (let found = inline.always(wideBitsOf(block, ESC)); found != 0; found &= found - 1) {
      const at = block + <usize>ctz(found);
      const final = at + 2 + inline.always(parametersAt(at + 2));
      if (final >= stop || load<u8>(at, 1) != 0x5b /* [ */ || load<u8>(final) != 0x6d /* m */) {
        entry = last;
        return min(at, stop);
      }
      inline.always(copyShort(copied, at - copied, target + length));
      length += at - copied;
      copied = final + 1;
      last += 8;
      store<usize>(last, length);
      store<usize>(last, copied - source, 4);
    }
  }
  entry = last;
  return stop;
}

/** Finds the next line break that follows `width` characters of base64, or returns `end`. */
function nextWrap(from: usize, end: usize, width: usize): usize {
  // A run of that length must cover one of these vectors completely, so the rest is skipped.
  for (let at = from; at + 16 < end; at += width - 16) {
    if (inline.always(otherThanBase64(at)) != 0) continue;
    let others: i32;
    while ((others = inline.always(otherThanBase64(at))) == 0 && at < end) at += 16;
    at += <usize>ctz(others);
    if (at >= end) break;
    const byte = load<u8>(at);
    const breaks = byte == LF || (byte == CR && (at + 1 == end || load<u8>(at, 1) == LF));
    if (breaks && at - from >= width && isBase64(at - width, at)) return at;
  }
  return end;
}

function isBase64(start: usize, end: usize): bool {
  for (; start + 16 < end; start += 16) if (otherThanBase64(start) != 0) return false;
  return otherThanBase64(end - 16) == 0;
}

/** Returns a bit for each of 16 bytes, set if the byte is neither base64 nor base64url. */
function otherThanBase64(at: usize): i32 {
  const bytes = v128.load(at);
  // The high half of a byte selects the bit of its row in the ASCII chart. The low half selects the
  // rows that have a base64 character in that column.
  const rows = i8x16(0, 0, 1, 2, 4, 8, 16, 32, 0, 0, 0, 0, 0, 0, 0, 0);
  const columns = i8x16(42, 62, 62, 62, 62, 62, 62, 62, 62, 62, 60, 21, 20, 21, 20, 29);
  const members = v128.and(
    i8x16.swizzle(rows, i8x16.shr_u(bytes, 4)),
    i8x16.swizzle(columns, v128.and(bytes, i8x16.splat(0x0f))),
  );
  return i8x16.bitmask(i8x16.eq(members, i8x16.splat(0)));
}

function endOfWrap(start: usize, end: usize): usize {
  if (load<u8>(start) == LF) return start + 1;
  return start + 1 < end ? start + 2 : UNFINISHED;
}

/**
 * Returns the end of the SGR or control string at `start`, or `start` for any other sequence. It
 * also accepts `ESC [ K` and `ESC ( B`, which grep and tput send with their colours.
 */
function endOfStyle(start: usize, end: usize): usize {
  if (start + 1 == end) return UNFINISHED;
  const kind = load<u8>(start, 1);
  if (kind == 0x5b /* [ */) return endOfParameters(start, end);
  if (kind == 0x5c /* \ */) return start + 2;
  if (!opensString(kind) && kind != 0x28 /* ( */) return start;
  for (let at = start + 2; at < start + MAX_SEQUENCE_LENGTH; at++) {
    if (at == end) return UNFINISHED;
    const byte = load<u8>(at);
    if (kind == 0x28) return byte == 0x42 /* B */ ? at + 1 : start;
    if (byte == BEL && !endsAtBell(kind)) continue;
    if (byte == BEL || (byte == 0x9c && load<u8>(at - 1) == 0xc2)) return at + 1;
    if (byte < 0x20) return byte == ESC ? at : start;
  }
  return start;
}

function endOfParameters(start: usize, end: usize): usize {
  const limit = min(end, start + MAX_SEQUENCE_LENGTH);
  let at = start + 2;
  for (let count: usize = 16; count == 16 && at < limit; at += count) count = parametersAt(at);
  if (at >= limit) return limit == start + MAX_SEQUENCE_LENGTH ? start : UNFINISHED;
  const last = load<u8>(at);
  return last == 0x6d /* m */ || last == 0x4b /* K */ ? at + 1 : start;
}
