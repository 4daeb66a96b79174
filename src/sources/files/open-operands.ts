import { openOperand } from './operand';
import type { FilesRequest, Operand } from './operand';
import { STDIN } from './reading';
import type { ReadSettings, Stopping } from './reading';

const CONCURRENT_BUFFER_SIZE = 64 * 1024;

/** Opens every FILE. Those that are to be read at the same time each get a buffer of their own. */
export async function openOperands(
  request: FilesRequest,
  settings: ReadSettings,
  isConcurrent: boolean,
  stoppingOfNext: () => Stopping,
): Promise<Operand[]> {
  const { paths } = request;
  const operands: Operand[] = [];
  for (const [index, path] of paths.entries()) {
    // Two readers of standard input would each get parts of its lines.
    if (isConcurrent && path === STDIN && paths.indexOf(STDIN) < index) continue;
    const buffer = isConcurrent ? Buffer.allocUnsafe(CONCURRENT_BUFFER_SIZE) : settings.buffer;
    const context = { ...settings, buffer, operand: { path }, stopping: stoppingOfNext() };
    operands.push(await openOperand(request, context));
  }
  return operands;
}
