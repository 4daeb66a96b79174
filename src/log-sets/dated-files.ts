import { readdirSync, realpathSync } from 'node:fs';
import { join } from 'node:path';
import { attempt } from '../system/errors';
import { files } from '../system/files/rules/files';
import { DatedPattern } from './dated-pattern';
import type { DatedName } from './dated-pattern';
import { RotatedSet } from './rotated-set';

/** A file that a run with --dated wrote, or one of its pieces. */
export interface DatedFile {
  readonly path: string;
  readonly livePath: string;
  /** The timestamp in its name, if it is a piece. */
  readonly time?: number;
}

/**
 * Lists the regular files that fit a pattern. Below the folders that have no time code, it follows
 * no symbolic link. `onError` is told of each folder that cannot be read.
 */
export function datedFiles(
  name: DatedName,
  onError: (folder: string, error: unknown) => void = () => undefined,
): DatedFile[] {
  const pattern = new DatedPattern(name);
  const root = attempt(() => realpathSync.native(pattern.root || '.'));
  if (root === undefined) return [];
  const fileNamed = (folders: string[], fileName: string): DatedFile[] => {
    const folder = join(root, ...folders);
    const path = join(folder, fileName);
    if (pattern.fits([...folders, fileName])) return [{ path, livePath: path }];
    const liveName = RotatedSet.withoutTimestamp(fileName);
    if (!pattern.fits([...folders, liveName])) return [];
    const livePath = join(folder, liveName);
    const piece = new RotatedSet(livePath).pieceNamed(fileName);
    return piece ? [{ ...piece, livePath }] : [];
  };
  const search = (folders: string[]): DatedFile[] => {
    const folder = join(root, ...folders);
    const isLast = folders.length >= pattern.shapes.length - 1;
    try {
      return readdirSync(folder, { withFileTypes: true }).flatMap((entry) => {
        if (isLast) return entry.isFile() ? fileNamed(folders, entry.name) : [];
        const fits = entry.isDirectory() && pattern.shapes[folders.length]!.test(entry.name);
        return fits ? search([...folders, entry.name]) : [];
      });
    } catch (error) {
      if (!files.isGone(error, folder)) onError(folder, error);
      return [];
    }
  };
  return search([]);
}
