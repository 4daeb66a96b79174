// For up to three literals, comparing two bytes of each is faster than looking bytes up in tables.

/** A probe is a byte to find and the bits to ignore in it, each 16 times, and then its distance. */
const PROBE = 48;
const IGNORED = 16;
const DISTANCE = 32;

/**
 * Finds the next block of 32 positions in which some position fits a pair of probes. `fitting` gets
 * a byte for each position, with a bit for each pair. The compiler makes a separate loop for each
 * type `Count`. Its size (1, 2 or 4) stands for 1, 2 or 3 pairs, and it is signed if any probe
 * ignores bits.
 */
export function nextPairs<Count>(probes: usize, at: usize, end: usize, fitting: usize): usize {
  // V8 would load all of these again in each round, which halves the speed.
  const a = v128.load(probes);
  const b = v128.load(probes, PROBE);
  const c = v128.load(probes, 2 * PROBE);
  const d = v128.load(probes, 3 * PROBE);
  const e = v128.load(probes, 4 * PROBE);
  const f = v128.load(probes, 5 * PROBE);
  const ignoredA = v128.load(probes, IGNORED);
  const ignoredB = v128.load(probes, PROBE + IGNORED);
  const ignoredC = v128.load(probes, 2 * PROBE + IGNORED);
  const ignoredD = v128.load(probes, 3 * PROBE + IGNORED);
  const ignoredE = v128.load(probes, 4 * PROBE + IGNORED);
  const ignoredF = v128.load(probes, 5 * PROBE + IGNORED);
  const toA = load<usize>(probes, DISTANCE);
  const toB = load<usize>(probes, PROBE + DISTANCE);
  const toC = load<usize>(probes, 2 * PROBE + DISTANCE);
  const toD = load<usize>(probes, 3 * PROBE + DISTANCE);
  const toE = load<usize>(probes, 4 * PROBE + DISTANCE);
  const toF = load<usize>(probes, 5 * PROBE + DISTANCE);
  for (; at < end; at += 32) {
    let any = inline.always(fitsWide<Count>(at + toA, a, ignoredA, at + toB, b, ignoredB));
    if (sizeof<Count>() > 1) {
      any = v128.or(
        any,
        inline.always(fitsWide<Count>(at + toC, c, ignoredC, at + toD, d, ignoredD)),
      );
    }
    if (sizeof<Count>() > 2) {
      any = v128.or(
        any,
        inline.always(fitsWide<Count>(at + toE, e, ignoredE, at + toF, f, ignoredF)),
      );
    }
    if (v128.any_true(any)) break;
  }
  v128.store(fitting, inline.always(fittingPairs<Count>(probes, at)));
  v128.store(fitting, inline.always(fittingPairs<Count>(probes, at + 16)), 16);
  return at;
}

function fitsWide<Count>(
  atA: usize,
  a: v128,
  ignoredA: v128,
  atB: usize,
  b: v128,
  ignoredB: v128,
): v128 {
  const lowA = i8x16.eq(inline.always(masked<Count>(v128.load(atA), ignoredA)), a);
  const lowB = i8x16.eq(inline.always(masked<Count>(v128.load(atB), ignoredB)), b);
  const highA = i8x16.eq(inline.always(masked<Count>(v128.load(atA, 16), ignoredA)), a);
  const highB = i8x16.eq(inline.always(masked<Count>(v128.load(atB, 16), ignoredB)), b);
  return v128.or(v128.and(lowA, lowB), v128.and(highA, highB));
}

function masked<Count>(bytes: v128, ignored: v128): v128 {
  return isSigned<Count>() ? v128.or(bytes, ignored) : bytes;
}

function fittingPairs<Count>(probes: usize, at: usize): v128 {
  let bits = inline.always(bitWhere(probes, at, 1));
  if (sizeof<Count>() > 1) bits = v128.or(bits, inline.always(bitWhere(probes + 2 * PROBE, at, 2)));
  if (sizeof<Count>() > 2) bits = v128.or(bits, inline.always(bitWhere(probes + 4 * PROBE, at, 4)));
  return bits;
}

function bitWhere(pair: usize, at: usize, bit: i8): v128 {
  const fits = v128.and(
    inline.always(probeMatches(pair, at)),
    inline.always(probeMatches(pair + PROBE, at)),
  );
  return v128.and(fits, i8x16.splat(bit));
}

function probeMatches(probe: usize, at: usize): v128 {
  const bytes = v128.load(at + load<usize>(probe, DISTANCE));
  return i8x16.eq(v128.or(bytes, v128.load(probe, IGNORED)), v128.load(probe));
}
