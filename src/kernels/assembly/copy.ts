// The kernels move whole vectors, so they read and write up to 127 bytes past the end of a range.
// The loader leaves room for that after every block.
import { CR, LF } from './line-ends';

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

/** Copies lines that end with an LF, without the CR of each CRLF, and returns the end of the copy. */
export function copyCrlfAsLf(source: usize, end: usize, target: usize): usize {
  while (source < end) {
    const length = inline.always(copyUntil(source, end, target, LF));
    source += length + 1;
    target += length > 0 && load<u8>(source - 2) == CR ? length - 1 : length;
    store<u8>(target++, LF);
  }
  return target;
}

/** For a few bytes this is faster than memory.copy, which calls out of WebAssembly. */
export function copyShort(source: usize, length: usize, target: usize): void {
  v128.store(target, v128.load(source));
  for (let done: usize = 16; done < length; done += 16) {
    v128.store(target + done, v128.load(source + done));
  }
}

/**
 * Writes up to eight bytes from a little-endian integer. A string literal would need a data
 * segment.
 */
export function put(target: usize, bytes: u64, length: usize): usize {
  store<u64>(target, bytes);
  return target + length;
}

/** Sets the lanes that hold a C0 control or DEL. */
export function controlsIn(bytes: v128): v128 {
  return v128.or(i8x16.le_u(bytes, i8x16.splat(0x1f)), i8x16.eq(bytes, i8x16.splat(0x7f)));
}

/** Copies 64 bytes. */
export function copyBlock(source: usize, target: usize): void {
  v128.store(target, v128.load(source));
  v128.store(target, v128.load(source, 16), 16);
  v128.store(target, v128.load(source, 32), 32);
  v128.store(target, v128.load(source, 48), 48);
}

/** Copies 128 bytes at a time. Most lines then take one iteration, so the branch predicts well. */
export function copyLine(source: usize, length: usize, target: usize): void {
  const end = source + length;
  do {
    inline.always(copyBlock(source, target));
    inline.always(copyBlock(source + 64, target + 64));
    source += 128;
    target += 128;
  } while (source < end);
}
