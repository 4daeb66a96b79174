// Shortens a message without changing its CRC-32, by XOR alone, since WebAssembly has no carry-less
// multiplication. The idea is from Sam Russell's paper "Chorba: A novel CRC32 implementation".
//
// The CRC's polynomial divides x^300 + x^155 + x^117 + x^89 + 1. So a bit can be cleared if it is
// XORed into the bits that come 145, 183, 211 and 300 places later. Squaring such a polynomial
// doubles each exponent, so the same holds for vectors of 128 bits.

const VECTOR: usize = 16;
const REACH: usize = 300 * VECTOR;

/**
 * Folds the start of a message into its last few kilobytes, in place, and returns where those
 * begin. They have the CRC of the whole, provided that the CRC's register starts at zero.
 */
export function foldCrc32(source: usize, end: usize): usize {
  for (; source + REACH + VECTOR <= end; source += VECTOR) {
    const bits = v128.load(source);
    v128.store(source, v128.xor(bits, v128.load(source, 145 * VECTOR)), 145 * VECTOR);
    v128.store(source, v128.xor(bits, v128.load(source, 183 * VECTOR)), 183 * VECTOR);
    v128.store(source, v128.xor(bits, v128.load(source, 211 * VECTOR)), 211 * VECTOR);
    v128.store(source, v128.xor(bits, v128.load(source, REACH)), REACH);
  }
  return source;
}
