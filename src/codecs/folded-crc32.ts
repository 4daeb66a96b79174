import { Workspace } from '../kernels/workspace';
import { attempt } from '../system/errors';
import { crc32 } from './crc32';

/** Less than this gains too little to be worth loading the kernels. */
const MIN_FOLDED_SIZE = 128 * 1024;
const MAX_FOLDED_SIZE = 256 * 1024;

/** The CRC at which its register is zero. The register holds the CRC's complement. */
const ZERO_REGISTER = 0xffffffff;

/** It is null if WebAssembly is unavailable. */
let workspace: Workspace | null | undefined;

/** Gives the same result as `crc32`, in less time if `bytes` is long. */
export function foldedCrc32(bytes: Buffer, previous: number): number {
  if (workspace === undefined && bytes.length >= MIN_FOLDED_SIZE) {
    workspace = attempt(() => new Workspace(MAX_FOLDED_SIZE, 0)) ?? null;
  }
  let [rest, crc] = [bytes, previous];
  while (workspace && rest.length >= MIN_FOLDED_SIZE) {
    const { kernels, memory, start } = workspace;
    const length = rest.copy(memory, start, 0, MAX_FOLDED_SIZE);
    // XORing the register into the first four bytes has the same effect as starting from it.
    memory.writeInt32LE(memory.readInt32LE(start) ^ ~crc, start);
    const end = start + length;
    crc = crc32(memory.subarray(kernels.foldCrc32(start, end), end), ZERO_REGISTER);
    rest = rest.subarray(length);
  }
  return crc32(rest, crc);
}
