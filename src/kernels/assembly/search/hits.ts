import { copyLine, copyShort } from '../copy';
import { CR, LF, wideBitsOf } from '../line-ends';

// These are the values of LINE_STATUS in kernels/search/literals.ts.
export const UNBUILT: u32 = 0;
export const MISS: u32 = 1;
export const MATCH: u32 = 2;
export const CANDIDATE: u32 = 3;

// A hit is any occurrence (0), one that does not overlap the last (1), or a whole line (2).
const EACH = 0;
const LINES = 2;

/** The classes of the text follow these fields. A class is a byte, or the address of a table. */
@unmanaged
class LiteralLayout {
  length: usize;
  index: u32;
  status: u32;
  before: usize;
  after: usize;
}

/** A literal that may start `offset` bytes before a position that has passed the scan. */
@unmanaged
class Entry {
  literal: LiteralLayout;
  offset: usize;
  gram: u32;
  next: usize;
}

@unmanaged
export class Hit {
  start: usize;
  end: usize;
  /** The index of the literal, or the line's status if the hit is a line. */
  tag: u32;
}

/** The number of hits in the last search whose literal is not exact. */
export let candidateCount: u32 = 0;
export let hitsEnd: usize = 0;
/** No hit starts before this: the text's start, or the end of a hit that others may not overlap. */
export let floor: usize = 0;
let textEnd: usize = 0;
let kind = EACH;

export function startHits(start: usize, end: usize, table: usize, kindOfHit: i32): void {
  floor = start;
  textEnd = end;
  hitsEnd = table;
  kind = kindOfHit;
  candidateCount = 0;
}

/** Lists the literals of a chain that occur here, and returns whether `floor` has moved. */
export function tryLiterals(chain: usize, at: usize, gram: u32): bool {
  while (chain != 0) {
    const entry = changetype<Entry>(chain);
    chain = entry.next;
    if (entry.gram != gram || entry.offset > at - floor) continue;
    const literal = entry.literal;
    const start = at - entry.offset;
    const end = start + literal.length;
    if (end > textEnd || !occursAt(literal, start)) continue;
    if (kind == LINES && !hasNeighbours(literal, start, end)) continue;
    const hit = changetype<Hit>(hitsEnd);
    hitsEnd += offsetof<Hit>();
    hit.tag = kind == LINES ? literal.status : literal.index;
    hit.start = kind == LINES ? inline.always(startOfLine(start)) : start;
    hit.end = kind == LINES ? inline.always(endOfLine(end)) : end;
    if (kind == EACH) continue;
    if (literal.status == CANDIDATE) candidateCount++;
    floor = hit.end;
    return true;
  }
  return false;
}

function occursAt(literal: LiteralLayout, start: usize): bool {
  const text = changetype<usize>(literal) + offsetof<LiteralLayout>();
  for (let at: usize = 0, length = literal.length; at < length; at++) {
    if (!inline.always(isIn(load<usize>(text + 4 * at), load<u8>(start + at)))) return false;
  }
  return true;
}

/** Both edges of a line count as an LF, and the CR of a CRLF is no part of the line. */
function hasNeighbours(literal: LiteralLayout, start: usize, end: usize): bool {
  let after = load<u8>(end);
  if (after == LF && end > floor && load<u8>(end - 1) == CR) return false;
  if (after == CR && load<u8>(end, 1) == LF) after = LF;
  const before = start == floor ? LF : load<u8>(start - 1);
  return isIn(literal.before, before) && isIn(literal.after, after);
}

function isIn(byteClass: usize, byte: u8): bool {
  return byteClass < 256 ? byteClass == byte : load<bool>(byteClass + byte);
}

function startOfLine(at: usize): usize {
  for (; at > floor; at -= 64) {
    const found = inline.always(wideBitsOf(at - 64, LF));
    if (found != 0) return max(at - <usize>clz(found), floor);
  }
  return floor;
}

function endOfLine(at: usize): usize {
  let found: u64;
  while ((found = inline.always(wideBitsOf(at, LF))) == 0) at += 64;
  return at + <usize>ctz(found) + 1;
}

/** Copies the bytes of each hit from `table` up to `tableEnd`, and returns the end of the copy. */
export function copyHits(table: usize, tableEnd: usize, target: usize): usize {
  for (; table < tableEnd; table += offsetof<Hit>()) {
    const hit = changetype<Hit>(table);
    target = copyRange(hit.start, hit.end, target);
  }
  return target;
}

/** Copies from `start` to `end` with a text in place of each hit, and returns the end of the copy. */
export function replaceHits(
  table: usize,
  tableEnd: usize,
  target: usize,
  start: usize,
  end: usize,
  text: usize,
  textLength: usize,
): usize {
  for (; table < tableEnd; table += offsetof<Hit>()) {
    const hit = changetype<Hit>(table);
    target = copyRange(start, hit.start, target);
    inline.always(copyShort(text, textLength, target));
    target += textLength;
    start = hit.end;
  }
  return copyRange(start, end, target);
}

function copyRange(start: usize, end: usize, target: usize): usize {
  if (end - start > 1024) memory.copy(target, start, end - start);
  else if (end > start) copyLine(start, end - start, target);
  return target + end - start;
}
