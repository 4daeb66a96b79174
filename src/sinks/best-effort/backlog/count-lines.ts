import { Workspace } from '../../../kernels/workspace';
import { attempt } from '../../../system/errors';
import { firstLineEnd } from '../../../filters/line-ends';

/** Below this, starting the kernels would cost more than it saves. */
const LEAST_FOR_KERNEL = 16 * 1024;
/** Beyond this, addresses would not fit the kernels' arguments. */
const MOST_FOR_KERNEL = 1024 * 1024 * 1024;

const owners = new WeakMap<ArrayBufferLike, Workspace>();
let shared: Workspace | null | undefined;

/** Memory in which lines are counted without a copy, where that can be had. */
export function allocateCountable(size: number): Buffer {
  const isWorthIt = size >= LEAST_FOR_KERNEL && size <= MOST_FOR_KERNEL;
  const workspace = isWorthIt ? attempt(() => new Workspace(size)) : undefined;
  if (!workspace) return Buffer.allocUnsafeSlow(size);
  owners.set(workspace.memory.buffer, workspace);
  return workspace.memory.subarray(workspace.start, workspace.start + size);
}

/** How many lines end in `bytes`. A stalled output counts a whole flood, so this has to be fast. */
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
  if (owner || bytes.length < LEAST_FOR_KERNEL) return owner;
  if (shared === undefined) shared = attempt(() => new Workspace(0)) ?? null;
  return shared;
}
