// Compares the files that `cat --rotated` was given with the files that are in their folders.
import { realpathSync } from 'node:fs';
import { basename, dirname, join, parse } from 'node:path';
import { formatOfSuffix } from '../../codecs/formats';
import { parseLogrotateName, resemblesPiece } from '../../log-sets/logrotate-pieces';
import { attempt } from '../../system/errors';
import { afterStem, resolveFilePath } from '../../system/files/paths';
import { DISK } from './file-system';
import type { FileSystem } from './file-system';
import { isLog } from './input-file';
import { stampedPieces } from './log-view';

/** Drops each path that is a piece of another, as the shell's `app.log*` gives them. */
export function withoutPieces(paths: readonly string[]): string[] {
  const pieces = new Set<string>();
  const isPiece = (path: string): boolean => isLog(path) && pieces.has(entryOf(path));
  // A live file has a shorter name than its pieces, so their folder need not be listed for each.
  for (const path of [...paths].sort((first, second) => first.length - second.length)) {
    if (!isLog(path) || isPiece(path)) continue;
    const livePath = resolveFilePath(path);
    for (const piece of piecePaths(livePath, namesIn(dirname(livePath), DISK), DISK)) {
      pieces.add(piece);
    }
  }
  return paths.filter((path) => !isPiece(path));
}

/** The files that are named much like pieces of the log at `path`, but that will not be read. */
export function unreadLookalikes(
  path: string,
  operands: readonly string[],
  fs: FileSystem,
): string[] {
  const livePath = resolveFilePath(path);
  const [folder, liveName] = [dirname(livePath), basename(livePath)];
  // Pieces and lookalikes come from one listing, since a rotation could fall between two.
  const names = namesIn(folder, fs);
  const known = new Set(piecePaths(livePath, names, fs));
  const unknown = names
    .filter((name) => resemblesPiece(liveName, name))
    .map((name) => join(folder, name))
    .filter((other) => !known.has(other) && hasText(other, fs));
  if (unknown.length === 0) return [];
  // `app.log.gz` and `app.log.err` are logs of their own, with pieces of their own.
  const otherLogs = names
    .filter((name) => afterStem(name, liveName) && !resemblesPiece(liveName, name))
    .map((name) => join(folder, name));
  const otherPieces = otherLogs.flatMap((other) => piecePaths(other, names, fs));
  const accountedFor = new Set([...operands.map(entryOf), ...otherPieces]);
  return unknown.filter((other) => !accountedFor.has(other));
}

/** This includes the second name that a piece has while it is being compressed. */
function piecePaths(livePath: string, names: readonly string[], fs: FileSystem): string[] {
  const folder = dirname(livePath);
  const stamped = new Set(stampedPieces(livePath, fs).map(({ path }) => basename(path)));
  const isStamped = (name: string): boolean =>
    stamped.has(name) || (formatOfSuffix(name) !== undefined && stamped.has(parse(name).name));
  return names
    .filter((name) => isStamped(name) || parseLogrotateName(basename(livePath), name))
    .map((name) => join(folder, name));
}

/** Resolves links in the folder's path but not in the name, to match the entries of a listing. */
function entryOf(path: string): string {
  const folder = dirname(path);
  return join(attempt(() => realpathSync.native(folder)) ?? folder, basename(path));
}

function namesIn(folder: string, fs: FileSystem): string[] {
  const entries = attempt(() => fs.list(folder)) ?? [];
  return entries.map(({ name }) => name).sort();
}

function hasText(path: string, fs: FileSystem): boolean {
  const stats = attempt(() => fs.stat(path));
  return stats !== undefined && stats.isFile() && stats.size > 0n;
}
