/** `ESC [ 0 m`, as a little-endian number. About half of all colour sequences are this one. */
export const RESET: u32 = 0x6d305b1b;

/** Counts the leading digits, colons and semicolons in the next 16 bytes. */
export function parametersAt(at: usize): usize {
  const shifted = i8x16.add(v128.load(at), i8x16.splat(0x7f - 0x3b));
  return <usize>ctz(~i8x16.bitmask(i8x16.gt_s(shifted, i8x16.splat(0x7f - 12))));
}
