import { basename, dirname } from 'node:path';
import { RotatedSet } from '../../log-sets/rotated-set';
import type { FilesRequest } from '../../sources/files/files-source';
import { stampedPieces } from '../../sources/files/log-view';
import { isLogrotateName, logrotatePieces } from '../../log-sets/logrotate-pieces';
import { STDIN } from '../../sources/files/reading';
import { attempt, UsageError } from '../../system/errors';
import { resolveFilePath, regularFileKey } from '../../system/files/paths';
import type { OutputPlan, Plan } from './plan';
import { targetKey } from './targets';

/** Throws a UsageError if an output would write to a file that is also to be read. */
export function refuseWritingInputs({ outputs }: Plan, request: FilesRequest): void {
  const written = outputs.flatMap((output) => {
    const key = targetKey(output.target);
    return key ? [{ output, key }] : [];
  });
  if (written.length === 0) return;
  const { paths, rotated, follow } = request;
  for (const path of paths) {
    const isSet = path !== STDIN && (rotated || follow);
    const keys = [path === STDIN ? 0 : path, ...(isSet ? piecePaths(path) : [])].map(
      regularFileKey,
    );
    for (const { output, key } of written) {
      if (!keys.includes(key) && !sharesSet(output, path, isSet)) continue;
      throw new UsageError(`${output.name}: is also an input; write to another file`);
    }
  }
}

function piecePaths(path: string): string[] {
  const place = resolveFilePath(path);
  const pieces = [...stampedPieces(place), ...(attempt(() => logrotatePieces(place)) ?? [])];
  return pieces.map((piece) => piece.path);
}

/**
 * Whether the output would be read as a piece of the input's log set, or `--keep` could delete the
 * input.
 */
function sharesSet({ target, rotation }: OutputPlan, path: string, isSet = false): boolean {
  if (target.kind !== 'file' || path === STDIN) return false;
  const [input, output] = [resolveFilePath(path), resolveFilePath(target.path)];
  const isPiece = (live: string, other: string): boolean =>
    dirname(live) === dirname(other) && Boolean(new RotatedSet(live).pieceNamed(basename(other)));
  if (rotation?.keep !== undefined && isPiece(output, input)) return true;
  return isSet && (isPiece(input, output) || isLogrotateName(input, output));
}
