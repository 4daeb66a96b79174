export const LF: u8 = 0x0a;
export const CR: u8 = 0x0d;

/** One bit for each of 64 bytes, set where it is `byte`. */
export function wideBitsOf(at: usize, byte: u8): u64 {
  return inline.always(bitsOf(at, byte)) | (inline.always(bitsOf(at + 32, byte)) << 32);
}

function bitsOf(at: usize, byte: u8): u64 {
  const low = i8x16.bitmask(i8x16.eq(v128.load(at), i8x16.splat(byte)));
  const high = i8x16.bitmask(i8x16.eq(v128.load(at, 16), i8x16.splat(byte)));
  return <u32>(low | (high << 16));
}
