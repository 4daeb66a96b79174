import { allocateReadBuffer } from '../../kernels/workspace';
import { STDIN } from './input-file';
import type { ReadSettings, Stopping } from './input-file';
import { openOperand } from './operand';
import type { FilesRequest, Operand } from './operand';

/** A few FILEs get large buffers for speed, and many get small ones to save memory. */
const BUFFER_SIZES = { large: 256 * 1024, small: 32 * 1024 };
const MAX_LARGE_BUFFERS = 8;

/** Opens every FILE. Those that are to be read at the same time each get a buffer of their own. */
export async function openOperands(
  request: FilesRequest,
  settings: ReadSettings,
  isConcurrent: boolean,
  stoppingOfNext: () => Stopping,
): Promise<Operand[]> {
  const { paths } = request;
  const size = paths.length <= MAX_LARGE_BUFFERS ? BUFFER_SIZES.large : BUFFER_SIZES.small;
  const operands: Operand[] = [];
  for (const [index, path] of paths.entries()) {
    // Two readers of standard input would each get parts of its lines.
    if (isConcurrent && path === STDIN && paths.indexOf(STDIN) < index) continue;
    const buffer = isConcurrent
      ? allocateReadBuffer(request.byTime ?? false, size)
      : settings.buffer;
    const context = { ...settings, buffer, operand: { path }, stopping: stoppingOfNext() };
    operands.push(await openOperand(request, context));
  }
  return operands;
}
