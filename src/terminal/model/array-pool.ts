// V8 lets tens of megabytes of dead typed arrays gather before it looks for them, so the arrays
// that rows outgrow or give up are used again. Every length is a power of two.

const MAX_NUMBERS = 1024 * 1024;

export const NO_NUMBERS: Int32Array = new Int32Array(0);

/** The unused arrays, indexed by the base 2 logarithm of their length. */
const spare: Int32Array[][] = [];
let spareNumbers = 0;

/** Returns a copy of `old` with at least `length` elements. The new elements are not zeroed. */
export function enlarged(old: Int32Array, length: number): Int32Array {
  const power = 32 - Math.clz32(length - 1);
  let larger = spare[power]?.pop();
  if (larger) spareNumbers -= larger.length;
  else larger = new Int32Array(1 << power);
  larger.set(old);
  returnToPool(old);
  return larger;
}

/** Returns an array to the pool, and gives back an empty one for the caller to store instead. */
export function returnToPool(array: Int32Array): Int32Array {
  if (array.length > 0 && spareNumbers + array.length <= MAX_NUMBERS) {
    (spare[31 - Math.clz32(array.length)] ??= []).push(array);
    spareNumbers += array.length;
  }
  return NO_NUMBERS;
}
