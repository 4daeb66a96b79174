// The kernels do not interpret SGR. They look up the style to which a sequence's parameters led the
// last time, in a cache that kernels/style-cache.ts fills. A style is a number, and 0 is plain.
//
// The cache has three parts. A header describes the last miss. A hash table has slots that hold the
// parameters, the style before them plus one (0 in a free slot), and the style after them. Last
// comes the text of each style, as a 32-bit length and that many bytes.
const MISSED_SLOT = 0;
const MISSED_START = 4;
const MISSED_END = 8;
const HEADER_SIZE: u32 = 64;
const SLOT_BITS: u32 = 12;
const SLOTS: u32 = 1 << SLOT_BITS;
const SLOT_SIZE: u32 = 64;
const BEFORE = 48;
const AFTER = 52;
export const TEXT_SIZE: u32 = 256;

/** A sequence with more bytes of parameters than this cannot be looked up. */
export const MAX_PARAMETERS: usize = 48;
export const UNKNOWN_STYLE: u32 = u32.MAX_VALUE;

export function textOfStyle(cache: usize, style: u32): usize {
  return cache + HEADER_SIZE + SLOTS * SLOT_SIZE + style * TEXT_SIZE;
}

/**
 * Returns the style after the SGR sequence from `escape` to its `m` at `final`. If that is not
 * cached, it claims a slot and returns `UNKNOWN_STYLE`, and the kernel must then stop.
 */
export function styleAfter(cache: usize, style: u32, escape: usize, final: usize): u32 {
  const count = <i32>(final - escape - 2);
  const first = inline.always(keepFirst(v128.load(escape, 2), count));
  let second = i8x16.splat(0);
  let third = second;
  if (count > 16) {
    second = inline.always(keepFirst(v128.load(escape, 18), count - 16));
    third = inline.always(keepFirst(v128.load(escape, 34), count - 32));
  }
  const sum = i8x16.add(first, i8x16.add(second, third));
  const mixed =
    (<u64>(i64x2.extract_lane(sum, 0) + i64x2.extract_lane(sum, 1) * 31)) ^ ((<u64>style) << 40);
  // eslint-disable-next-line no-loss-of-precision -- it is a 64-bit integer here
  let index = <u32>((mixed * 0x9e3779b97f4a7c15) >> (64 - SLOT_BITS));
  while (true) {
    const slot = cache + HEADER_SIZE + (index++ % SLOTS) * SLOT_SIZE;
    const before = load<u32>(slot, BEFORE);
    const differences = v128.or(
      v128.xor(v128.load(slot), first),
      v128.or(v128.xor(v128.load(slot, 16), second), v128.xor(v128.load(slot, 32), third)),
    );
    if (((before - style - 1) | u32(v128.any_true(differences))) == 0) {
      return load<u32>(slot, AFTER);
    }
    if (before != 0) continue;
    v128.store(slot, first);
    v128.store(slot, second, 16);
    v128.store(slot, third, 32);
    store<u32>(slot, style + 1, BEFORE);
    store<usize>(cache, slot, MISSED_SLOT);
    store<usize>(cache, escape, MISSED_START);
    store<usize>(cache, final + 1, MISSED_END);
    return UNKNOWN_STYLE;
  }
}

function keepFirst(bytes: v128, count: i32): v128 {
  const places = i8x16(0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15);
  return v128.and(bytes, i8x16.lt_s(places, i8x16.splat(<i8>count)));
}
