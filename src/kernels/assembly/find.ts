/**
 * The address of the first place before `end` where the `length` bytes at `literal` stand, or `end`.
 * It tests 32 places at once for the literal's first and last byte, and compares only where both fit.
 */
export function findLiteral(source: usize, end: usize, literal: usize, length: usize): usize {
  const firsts = v128.load8_splat(literal);
  const lasts = v128.load8_splat(literal + length - 1);
  for (; source + length <= end; source += 32) {
    let candidates =
      inline.always(fits(source, length, firsts, lasts)) |
      (inline.always(fits(source + 16, length, firsts, lasts)) << 16);
    for (; candidates != 0; candidates &= candidates - 1) {
      const at = source + <usize>ctz(candidates);
      if (at + length <= end && inline.always(areEqual(at, literal, length))) return at;
    }
  }
  return end;
}

function fits(at: usize, length: usize, firsts: v128, lasts: v128): i32 {
  const firstFits = i8x16.eq(v128.load(at), firsts);
  return i8x16.bitmask(v128.and(firstFits, i8x16.eq(v128.load(at + length - 1), lasts)));
}

function areEqual(first: usize, second: usize, length: usize): bool {
  for (let at: usize = 0; at < length; at++) {
    if (load<u8>(first + at) != load<u8>(second + at)) return false;
  }
  return true;
}
