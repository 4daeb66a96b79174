import {
  accessSync,
  constants,
  fstatSync,
  mkdirSync,
  readlinkSync,
  realpathSync,
  statSync,
} from 'node:fs';
import { basename, dirname, join, resolve, sep } from 'node:path';
import { attempt, errorCode, errorOf, systemError } from '../errors';
import { descriptorKind, identityOf } from './descriptors';
import type { NamedDescriptor } from './rules/file-rules';
import { files } from './rules/files';

const MAX_LINKS = 40;

/** Like realpath, but also for a file that does not exist yet, or a dangling symbolic link. */
export function resolveFilePath(path: string): string {
  return linkChain(path).at(-1)!;
}

/**
 * The descriptor of this process that a path stands for, as /dev/stdout and /dev/fd/3 do, directly
 * or through symbolic links. The descriptor need not be open.
 */
export function descriptorNamedBy(path: string): number | undefined {
  const named = findDescriptor(path);
  return named?.isOurs ? named.fd : undefined;
}

/** The descriptor that opening this path would duplicate. On Linux there is none. */
export function descriptorDuplicatedBy(path: string): number | undefined {
  return files.duplicatesNamedDescriptors ? descriptorNamedBy(path) : undefined;
}

/** Whether a path stands for a descriptor of any process, as /proc/1/fd/1 does in a container. */
export function namesDescriptor(path: string): boolean {
  return findDescriptor(path) !== undefined;
}

function findDescriptor(path: string): NamedDescriptor | undefined {
  return [path, ...linkChain(path)].map(files.descriptorAt).find((named) => named !== undefined);
}

/** Lists the path and each one that its symbolic links lead to, with their folders resolved. */
function linkChain(path: string, linksFollowed = 0): string[] {
  const parent = dirname(path);
  if (path === '' || path === parent || endsAsFolder(path)) return [path];
  const directory = attempt(() => realpathSync.native(parent));
  // The folder does not exist, but --mkdir may create it.
  const place = join(directory ?? linkChain(parent, linksFollowed).at(-1)!, basename(path));
  if (directory === undefined || linksFollowed >= MAX_LINKS) return [place];
  const link = attempt(() => readlinkSync(path));
  if (link === undefined) return [place];
  return [place, ...linkChain(resolve(directory, link), linksFollowed + 1)];
}

function endsAsFolder(path: string): boolean {
  return path.endsWith('/') || path.endsWith(sep);
}

/**
 * Returns a key that is the same for every path and descriptor of a regular file, even one that
 * does not exist yet. Other kinds of file have no key.
 */
export function regularFileKey(file: string | number): string | undefined {
  const options = { bigint: true } as const;
  if (typeof file === 'number') {
    const stats = attempt(() => descriptorKind(file) === 'file' && fstatSync(file, options));
    return stats ? (files.keyOf(file, stats) ?? `descriptor ${file}`) : undefined;
  }
  if (files.deviceNamed(file)) return undefined;
  // On macOS, stat of /dev/fd/N gives the device number of /dev and not that of the file.
  const fd = descriptorDuplicatedBy(file);
  if (fd !== undefined) return regularFileKey(fd);
  const stats = attempt(() => statSync(file, options));
  if (stats && !stats.isFile()) return undefined;
  return (stats && files.keyOf(file, stats)) ?? files.foldCase(resolveFilePath(file));
}

/** What follows `stem` in a name that begins with it, by this system's rules for case. */
export function afterStem(name: string, stem: string): string | undefined {
  const isAlike = files.foldCase(name.slice(0, stem.length)) === files.foldCase(stem);
  return isAlike ? name.slice(stem.length) : undefined;
}

export function makeFolderOf(path: string): void {
  if (files.deviceNamed(path)) return;
  const error = errorOf(() => mkdirSync(dirname(path), { recursive: true }));
  if (error) throw errorCode(error) === 'EEXIST' ? systemError('ENOTDIR') : error;
}

/** Predicts the error that writing or creating the file would give, without touching it. */
export function predictWriteError(path: string, makesFolders = false): Error | undefined {
  if (path === '') return systemError('ENOENT');
  if (files.deviceNamed(path)) return undefined;
  if (endsAsFolder(path) || attempt(() => statSync(path))?.isDirectory()) {
    return systemError('EISDIR');
  }
  let refusal = writeAccessError(path);
  for (let at = resolveFilePath(path); errorCode(refusal) === 'ENOENT' && at !== dirname(at);) {
    refusal = writeAccessError((at = dirname(at)));
    if (!makesFolders) break;
  }
  return refusal;
}

export function writeAccessError(path: string): Error | undefined {
  return errorOf(() => accessSync(path, constants.W_OK));
}

/** The identity of the file that has this name now, if any has. */
export function identityAt(path: string): string | undefined {
  return attempt(() => identityOf(statSync(path, { bigint: true })));
}
