import { isLogrotateName, logrotatePieces } from '../../log-sets/logrotate-pieces';
import type { FilesRequest } from '../../sources/files/files-source';
import { STDIN } from '../../sources/files/input-file';
import { stampedPieces } from '../../sources/files/log-view';
import { attempt, UsageError } from '../../system/errors';
import { regularFileKey, resolveFilePath } from '../../system/files/paths';
import { isPiece, removalTest } from './removals';
import type { OutputPlan, Plan } from './spec';
import { targetKey } from './targets';

/** Throws a UsageError if an output would write or remove a file that is also to be read. */
export function refuseWritingInputs({ outputs }: Plan, request: FilesRequest): void {
  const written = outputs.flatMap((output) => {
    const key = targetKey(output.target);
    return key ? [{ output, key, mayRemove: removalTest(output) }] : [];
  });
  if (written.length === 0) return;
  const { paths, rotated, follow } = request;
  for (const path of paths) {
    const withPieces = path !== STDIN && Boolean(rotated || follow);
    const keys = [path === STDIN ? 0 : path, ...(withPieces ? piecePaths(path) : [])].map(
      regularFileKey,
    );
    const input = path === STDIN ? undefined : resolveFilePath(path);
    for (const { output, key, mayRemove } of written) {
      if (keys.includes(key) || (input && withPieces && joinsSet(output, input))) {
        throw new UsageError(`${output.name}: is also an input; write to another file`);
      }
      if (input && mayRemove(input, withPieces)) {
        throw new UsageError(`${output.name}: its retention could remove the input ${path}`);
      }
    }
  }
}

function piecePaths(path: string): string[] {
  const place = resolveFilePath(path);
  const pieces = [...stampedPieces(place), ...(attempt(() => logrotatePieces(place)) ?? [])];
  return pieces.map((piece) => piece.path);
}

/** Whether the output would be read as a piece of the input's log set. */
function joinsSet({ target }: OutputPlan, input: string): boolean {
  if (target.kind !== 'file') return false;
  const output = resolveFilePath(target.path);
  return isPiece(input, output) || isLogrotateName(input, output);
}
