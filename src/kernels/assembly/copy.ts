// The kernels move whole vectors, so they read and write up to 31 bytes past the end of a range.
// The loader leaves room for that after every block.

/** Copies from `source` up to the first `stop` byte or to `end`, and returns how many bytes that is. */
export function copyUntil(source: usize, end: usize, target: usize, stop: u8): usize {
  const stops = i8x16.splat(stop);
  const length = end - source;
  for (let done: usize = 0; done < length; done += 16) {
    const bytes = v128.load(source + done);
    v128.store(target + done, bytes);
    const found = i8x16.bitmask(i8x16.eq(bytes, stops));
    if (found == 0) continue;
    const before = done + <usize>ctz(found);
    if (before < length) return before;
  }
  return length;
}

/** For a few bytes this beats memory.copy, which leaves WebAssembly. */
export function copyShort(source: usize, length: usize, target: usize): void {
  for (let done: usize = 0; done < length; done += 16) {
    v128.store(target + done, v128.load(source + done));
  }
}
