import { Workspace } from '../../../kernels/workspace';
import { attempt } from '../../../system/errors';
import { firstLineEnd } from '../../../text/lines';

/** For fewer bytes than this, starting the SIMD kernels costs more time than it saves. */
const MIN_KERNEL_BYTES = 16 * 1024;
/** Beyond this, addresses would not fit the kernels' arguments. */
const MAX_KERNEL_BYTES = 1024 * 1024 * 1024;

const owners = new WeakMap<ArrayBufferLike, Workspace>();
let shared: Workspace | null | undefined;

/** Allocates in WebAssembly memory if possible, where lines can be counted without a copy. */
export function allocateCountable(size: number): Buffer {
  const isWorthIt = size >= MIN_KERNEL_BYTES && size <= MAX_KERNEL_BYTES;
  const workspace = isWorthIt ? attempt(() => new Workspace(size)) : undefined;
  if (!workspace) return Buffer.allocUnsafeSlow(size);
  owners.set(workspace.memory.buffer, workspace);
  return workspace.memory.subarray(workspace.start, workspace.start + size);
}

/** This has to be fast, because all of the input is counted while an output is stalled. */
export function countLineEnds(bytes: Buffer, newline: Buffer): number {
  const workspace = newline.length === 1 && workspaceFor(bytes);
  let count = 0;
  if (workspace) {
    for (const [start, end] of workspace.windows(bytes)) {
      count += workspace.kernels.countByte(start, end, newline[0]!);
    }
    return count;
  }
  for (let at = 0, end; (end = firstLineEnd(bytes.subarray(at), newline)) > 0; at += end) count++;
  return count;
}

function workspaceFor(bytes: Buffer): Workspace | null | undefined {
  const owner = owners.get(bytes.buffer);
  if (owner || bytes.length < MIN_KERNEL_BYTES) return owner;
  if (shared === undefined) shared = attempt(() => new Workspace(0)) ?? null;
  return shared;
}
