// Finds out, before anything is opened, whether an output could overwrite or remove a file that
// the run needs.
import { basename, dirname } from 'node:path';
import { datedFiles } from '../../log-sets/dated-files';
import { isLogrotateName, logrotatePieces } from '../../log-sets/logrotate-pieces';
import { RotatedSet } from '../../log-sets/rotated-set';
import type { FilesRequest } from '../../sources/files/files-source';
import { STDIN } from '../../sources/files/input-file';
import { stampedPieces } from '../../sources/files/log-view';
import { attempt, UsageError } from '../../system/errors';
import { regularFileKey, resolveFilePath } from '../../system/files/paths';
import type { OutputPlan, Plan } from './spec';
import { targetKey } from './targets';

/** `path` has been resolved. With `withPieces`, its rotated pieces count too. */
type RemovalTest = (path: string, withPieces: boolean) => boolean;

/** Returns a test for whether the output's retention could remove a file. */
function removalTest({ target, rotation, retention }: OutputPlan): RemovalTest {
  if (target.kind !== 'file' || (retention ?? rotation?.keep) === undefined) return () => false;
  const output = resolveFilePath(target.path);
  const dated = retention?.dated ? datedFiles(retention.dated) : [];
  const others = dated.filter(({ path }) => path !== output);
  return (path, withPieces) =>
    isPiece(output, path) ||
    others.some((file) => file.path === path || (withPieces && file.livePath === path));
}

/** Throws a UsageError if one output's --keep, --keep-size or --keep-age could remove another's file. */
export function refuseRemovingOutputs(outputs: readonly OutputPlan[]): void {
  for (const output of outputs) {
    const mayRemove = removalTest(output);
    for (const { name, target } of outputs) {
      if (target.kind !== 'file' || !mayRemove(resolveFilePath(target.path), false)) continue;
      throw new UsageError(`${output.name}: its retention could remove the output ${name}`);
    }
  }
}

function isPiece(live: string, other: string): boolean {
  return (
    dirname(live) === dirname(other) && Boolean(new RotatedSet(live).pieceNamed(basename(other)))
  );
}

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

export function piecePaths(path: string): string[] {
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
