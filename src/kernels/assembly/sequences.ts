// What the kernels that read escape sequences have in common.

/** `ESC [ 0 m`, as a little-endian number. About half of all colour sequences are this one. */
export const RESET: u32 = 0x6d305b1b;

/** Counts the leading digits, colons and semicolons in the next 16 bytes. */
export function parametersAt(at: usize): usize {
  const shifted = i8x16.add(v128.load(at), i8x16.splat(0x7f - 0x3b));
  return <usize>ctz(~i8x16.bitmask(i8x16.gt_s(shifted, i8x16.splat(0x7f - 12))));
}

/** Whether ESC and this byte open an OSC, an APC, or a title for screen and tmux. */
export function endsAtBell(opener: u8): bool {
  return opener == 0x5d || opener == 0x5f || opener == 0x6b; // ] _ k
}

/** Whether ESC and this byte open any control string. A BEL does not end a DCS, SOS or PM. */
export function opensString(byte: u8): bool {
  return endsAtBell(byte) || byte == 0x50 || byte == 0x58 || byte == 0x5e; // P X ^
}

/** Returns the address after the digits, colons and semicolons at `at`. It may be past `end`. */
export function endOfParameters(at: usize, end: usize): usize {
  at += inline.always(parametersAt(at));
  while (<u32>load<u8>(at) - 0x30 < 12 && at < end) at++;
  return at;
}
