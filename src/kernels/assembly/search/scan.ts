// Searches for many literals in one pass. A scan rules out most positions cheaply, and names the
// literals to compare at the others. kernels/search/literal-set.ts writes what is read here.
import { floor, hitsEnd, startHits, tryLiterals } from './hits';
import { nextPairs } from './pairs';

@unmanaged
class ScanLayout {
  /** The distance between two sampled grams, or 0 in a Teddy or pair scan. */
  stride: usize;
  gramMask: u32;
  /** The addresses of a bit set and of a table of entry chains, both indexed by a gram's hash. */
  gramBits: usize;
  gramChains: usize;
  /** The number of literals in a pair scan, or 0 in a Teddy scan. */
  pairs: u32;
  /** Whether any probe of a pair scan ignores some bits, which makes it slower. */
  ignoresBits: u32;
}

// These are byte offsets into a layout. For each of its three bytes, a Teddy scan has one table for
// each half of the byte. An element has a bit for each of the 8 buckets that allows that half.
const BUCKET_CHAINS = 32;
const FITTING_BUCKETS = 64;
const PROBE_TABLES = 96;

const CASE_BITS: u32 = 0x20202020;

/** The address at which the last call stopped, which is early if the table of hits filled up. */
export let searchedTo: usize = 0;

/**
 * Lists in `table` the hits in the text from `start` to `end`, resuming at `from`, and returns the
 * end of the list. hits.ts defines the kinds of hit. If they are lines, the text must end in an LF.
 */
export function findLiterals(
  layout: usize,
  start: usize,
  from: usize,
  end: usize,
  table: usize,
  tableLimit: usize,
  kindOfHit: i32,
): usize {
  const scan = changetype<ScanLayout>(layout);
  startHits(start, end, table, kindOfHit);
  searchedTo =
    scan.stride == 0
      ? scanPositions(scan, from, end, tableLimit)
      : scanGrams(scan, from, end, tableLimit);
  return hitsEnd;
}

function scanPositions(scan: ScanLayout, at: usize, end: usize, tableLimit: usize): usize {
  const base = changetype<usize>(scan);
  // The byte before the text is not the LF that the probes would want there.
  if (at == floor && at < end) {
    tryBuckets(base, 0xff, at);
    at = max(at + 1, floor);
  }
  while (at < end) {
    at = scan.pairs ? nextByPairs(scan, at, end) : nextByTeddy(base, at, end);
    let positions = ~(zeros(base + FITTING_BUCKETS) | (zeros(base + FITTING_BUCKETS + 16) << 16));
    for (; positions != 0; positions &= positions - 1) {
      const index = <usize>ctz(positions);
      if (at + index >= end) return end;
      if (hitsEnd >= tableLimit) return max(at + index, floor);
      if (at + index < floor) continue;
      tryBuckets(base, load<u8>(base + index, FITTING_BUCKETS), at + index);
      if (floor >= at + 32) break;
    }
    at = max(at + 32, floor);
  }
  return end;
}

function nextByPairs(scan: ScanLayout, at: usize, end: usize): usize {
  const probes = changetype<usize>(scan) + PROBE_TABLES;
  const fitting = changetype<usize>(scan) + FITTING_BUCKETS;
  if (scan.ignoresBits) {
    if (scan.pairs == 1) return nextPairs<i8>(probes, at, end, fitting);
    if (scan.pairs == 2) return nextPairs<i16>(probes, at, end, fitting);
    return nextPairs<i32>(probes, at, end, fitting);
  }
  if (scan.pairs == 1) return nextPairs<u8>(probes, at, end, fitting);
  if (scan.pairs == 2) return nextPairs<u16>(probes, at, end, fitting);
  return nextPairs<u32>(probes, at, end, fitting);
}

function tryBuckets(scan: usize, buckets: u32, at: usize): void {
  for (; buckets != 0; buckets &= buckets - 1) {
    if (tryLiterals(load<usize>(scan + 4 * <usize>ctz(buckets), BUCKET_CHAINS), at, 0)) return;
  }
}

/** Finds the next block of 32 positions in which some position fits a bucket. */
function nextByTeddy(scan: usize, at: usize, end: usize): usize {
  // Each of the three probed bytes has a table for its low half and one for its high half. They are
  // kept in locals, because V8 would otherwise load them again in each round.
  const low0 = v128.load(scan, PROBE_TABLES);
  const high0 = v128.load(scan, PROBE_TABLES + 16);
  const low1 = v128.load(scan, PROBE_TABLES + 32);
  const high1 = v128.load(scan, PROBE_TABLES + 48);
  const low2 = v128.load(scan, PROBE_TABLES + 64);
  const high2 = v128.load(scan, PROBE_TABLES + 80);
  for (; at < end; at += 32) {
    const first = inline.always(fittingBuckets(at, low0, high0, low1, high1, low2, high2));
    const second = inline.always(fittingBuckets(at + 16, low0, high0, low1, high1, low2, high2));
    if (!v128.any_true(v128.or(first, second))) continue;
    v128.store(scan, first, FITTING_BUCKETS);
    v128.store(scan, second, FITTING_BUCKETS + 16);
    break;
  }
  return at;
}

function fittingBuckets(
  at: usize,
  low0: v128,
  high0: v128,
  low1: v128,
  high1: v128,
  low2: v128,
  high2: v128,
): v128 {
  const two = v128.and(
    inline.always(allowed(at - 1, low0, high0)),
    inline.always(allowed(at, low1, high1)),
  );
  return v128.and(two, inline.always(allowed(at + 1, low2, high2)));
}

function allowed(at: usize, lowTable: v128, highTable: v128): v128 {
  const bytes = v128.load(at);
  const half = i8x16.splat(0x0f);
  return v128.and(
    i8x16.swizzle(lowTable, v128.and(bytes, half)),
    i8x16.swizzle(highTable, v128.and(i16x8.shr_u(bytes, 4), half)),
  );
}

function zeros(at: usize): i32 {
  return i8x16.bitmask(i8x16.eq(v128.load(at), i8x16.splat(0)));
}

/** Samples up to four bytes at a stride so short that no literal fits between two samples. */
function scanGrams(scan: ScanLayout, at: usize, end: usize, tableLimit: usize): usize {
  while ((at = nextGram(scan, at, end)) < end) {
    if (hitsEnd >= tableLimit) return at;
    const gram = (load<u32>(at) | CASE_BITS) & scan.gramMask;
    const chain = load<usize>(scan.gramChains + 4 * (hash(gram) >> 4));
    at = tryLiterals(chain, at, gram) ? floor : at + scan.stride;
  }
  return end;
}

function nextGram(scan: ScanLayout, at: usize, end: usize): usize {
  const stride = scan.stride;
  const mask = scan.gramMask;
  const bits = scan.gramBits;
  for (; at < end; at += stride) {
    const index = hash((load<u32>(at) | CASE_BITS) & mask);
    if ((load<u32>(bits + 4 * (index >> 5)) >> index) & 1) break;
  }
  return at;
}

function hash(gram: u32): u32 {
  return (gram * 0x9e3779b1) >> 14;
}
