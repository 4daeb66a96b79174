import { wideBitsOf } from './line-ends';

/** How many of the bytes from `source` to `end` are `byte`. */
export function countByte(source: usize, end: usize, byte: u8): u32 {
  let count: u64 = 0;
  for (; source + 64 <= end; source += 64) count += popcnt(inline.always(wideBitsOf(source, byte)));
  for (; source < end; source++) count += u64(load<u8>(source) == byte);
  return u32(count);
}
