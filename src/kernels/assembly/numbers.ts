/* eslint-disable no-loss-of-precision -- here, 64-bit integers are exact */

/** Writes a positive number in decimal, and returns its end. */
export function putNumber(target: usize, number: u32): usize {
  if (number < 100_000_000) return inline.always(putShortNumber(target, number));
  const end = target + (number < 1_000_000_000 ? 9 : 10);
  for (let at = end; at > target; number /= 10) store<u8>(--at, 0x30 + (number % 10));
  return end;
}

/** Writes up to eight digits, by halving all groups of digits at once. */
function putShortNumber(target: usize, number: u32): usize {
  const fours = u64(number / 10_000) | (u64(number % 10_000) << 32);
  // These products and shifts divide each group by 100, and then by 10.
  const hundreds = ((fours * 10_486) >> 20) & 0x0000007f0000007f;
  const twos = hundreds | ((fours - 100 * hundreds) << 16);
  const tens = ((twos * 103) >> 10) & 0x000f000f000f000f;
  const digits = tens | ((twos - 10 * tens) << 8);
  const zeros = ctz(digits) >> 3;
  store<u64>(target, (digits | 0x3030303030303030) >> (8 * zeros));
  return target + 8 - usize(zeros);
}
