import { LF } from '../text/lines';
import { Workspace } from './workspace';

/** Below this size, a loop in JavaScript is faster than a call to the kernel. */
const MIN_KERNEL_BYTES = 256;
const STAGING_SIZE = 64 * 1024;

/** Returns a function that counts the LFs in a buffer. */
export function newlineCounter(): (bytes: Buffer) => number {
  const workspace = new Workspace(0, STAGING_SIZE);
  return (bytes) => {
    let count = 0;
    if (bytes.length < MIN_KERNEL_BYTES) {
      for (let at = 0; at < bytes.length; at++) if (bytes[at] === LF) count++;
      return count;
    }
    for (const [start, end] of workspace.windows(bytes)) {
      count += workspace.kernels.countByte(start, end, LF);
    }
    return count;
  };
}
