/** The bytes counted between sums. An 8-bit lane holds up to 255, and each 64 bytes can add 4. */
const ROUND: usize = 63 * 64;

/** How many of the bytes from `source` to `end` are `byte`. */
export function countByte(source: usize, end: usize, byte: u8): u32 {
  const sought = i8x16.splat(byte);
  let sums = i32x4.splat(0);
  while (source + 64 <= end) {
    const last = min(source + ROUND, end) - 64;
    let lanes = i8x16.splat(0);
    for (; source <= last; source += 64) {
      lanes = i8x16.sub(lanes, i8x16.eq(v128.load(source), sought));
      lanes = i8x16.sub(lanes, i8x16.eq(v128.load(source, 16), sought));
      lanes = i8x16.sub(lanes, i8x16.eq(v128.load(source, 32), sought));
      lanes = i8x16.sub(lanes, i8x16.eq(v128.load(source, 48), sought));
    }
    sums = i32x4.add(sums, i32x4.extadd_pairwise_i16x8_u(i16x8.extadd_pairwise_i8x16_u(lanes)));
  }
  let count: u32 = i32x4.extract_lane(sums, 0) + i32x4.extract_lane(sums, 1);
  count += i32x4.extract_lane(sums, 2) + i32x4.extract_lane(sums, 3);
  for (; source < end; source++) count += u32(load<u8>(source) == byte);
  return count;
}
