// Finds out, before anything is opened, whether retention could remove a file that the run needs.
import { basename, dirname } from 'node:path';
import { datedFiles } from '../../log-sets/dated-files';
import { RotatedSet } from '../../log-sets/rotated-set';
import { UsageError } from '../../system/errors';
import { resolveFilePath } from '../../system/files/paths';
import type { OutputPlan } from './spec';

/** `path` has been resolved. With `withPieces`, its rotated pieces count too. */
type RemovalTest = (path: string, withPieces: boolean) => boolean;

/** Returns a test for whether the output's retention could remove a file. */
export function removalTest({ target, rotation, retention }: OutputPlan): RemovalTest {
  if (target.kind !== 'file' || (retention ?? rotation?.keep) === undefined) return () => false;
  const output = resolveFilePath(target.path);
  const dated = retention?.dated ? datedFiles(retention.dated) : [];
  const others = dated.filter(({ path }) => path !== output);
  return (path, withPieces) =>
    isPiece(output, path) ||
    others.some((file) => file.path === path || (withPieces && file.livePath === path));
}

/** Throws a UsageError if one output's --keep-size or --keep-age could remove another's file. */
export function refuseRemovingOutputs(outputs: readonly OutputPlan[]): void {
  for (const output of outputs.filter(({ retention }) => retention)) {
    const mayRemove = removalTest(output);
    for (const { name, target } of outputs) {
      if (target.kind !== 'file' || !mayRemove(resolveFilePath(target.path), false)) continue;
      throw new UsageError(`${output.name}: its retention could remove the output ${name}`);
    }
  }
}

export function isPiece(live: string, other: string): boolean {
  return (
    dirname(live) === dirname(other) && Boolean(new RotatedSet(live).pieceNamed(basename(other)))
  );
}
