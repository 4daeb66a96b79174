// These loops move whole vectors, so they read and write up to 63 bytes past the end of a range.
// The loader leaves that much room after every block.

/** Copies from `source` up to the first `stop` byte or to `end`, and returns how many bytes that is. */
export function copyUntil(source: usize, end: usize, target: usize, stop: u8): usize {
  const stops = i8x16.splat(stop);
  const length = end - source;
  for (let done: usize = 0; done < length; done += 64) {
    const found =
      copyAndFind(source + done, target + done, stops) |
      (copyAndFind(source + done + 16, target + done + 16, stops) << 16) |
      (copyAndFind(source + done + 32, target + done + 32, stops) << 32) |
      (copyAndFind(source + done + 48, target + done + 48, stops) << 48);
    if (found != 0) return min(done + <usize>ctz(found), length);
  }
  return length;
}

/** For a few bytes this beats memory.copy, which leaves WebAssembly. */
export function copyShort(source: usize, length: usize, target: usize): void {
  for (let done: usize = 0; done < length; done += 16) {
    v128.store(target + done, v128.load(source + done));
  }
}

/** Copies 16 bytes, and returns a bit for each that is a stop. */
function copyAndFind(source: usize, target: usize, stops: v128): u64 {
  const bytes = v128.load(source);
  v128.store(target, bytes);
  return <u64>i8x16.bitmask(i8x16.eq(bytes, stops));
}
