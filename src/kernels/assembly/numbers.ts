/** Writes a positive number in decimal, and returns its end. */
export function putNumber(target: usize, number: u32): usize {
  let end = target;
  for (let power: u64 = 1; power <= number; power *= 10) end++;
  for (let at = end; at > target; number /= 10) store<u8>(--at, 0x30 + (number % 10));
  return end;
}
