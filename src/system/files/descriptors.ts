import {
  closeSync,
  constants,
  fstatSync,
  openSync,
  readFileSync,
  readlinkSync,
  statSync,
} from 'node:fs';
import { attempt } from '../errors';
import { files } from './rules/files';

export type { DescriptorKind } from './rules/file-rules';

export const { kindOf: descriptorKind, identityOf, areSameFile } = files;

/** Call this early, because a terminal that has hung up no longer looks like one. */
export function isAtTerminal(): boolean {
  return [0, 1, 2].some((fd) => descriptorKind(fd) === 'terminal');
}

/** The access mode and status flags of a descriptor, where the system shows them (Linux). */
export function openFlags(fd: number): number | undefined {
  if (process.platform !== 'linux') return undefined;
  const info = attempt(() => readFileSync(`/proc/self/fdinfo/${fd}`, 'utf8'));
  const octal = info && /^flags:\s*(\d+)/m.exec(info)?.[1];
  return octal ? parseInt(octal, 8) : undefined;
}

export const ACCESS_MODE_MASK = 3;

/**
 * Opens a pipe or terminal again, non-blocking. Setting O_NONBLOCK on the inherited descriptor
 * would affect every process that shares it, but on Linux a second open has its own flags.
 */
export function reopenNonBlocking(fd: number, access: number): number | undefined {
  const flags = openFlags(fd);
  if (flags === undefined) return undefined;
  // Reopening the wrong end of a pipe would succeed, and hide the EBADF that the caller should get.
  if (![access, constants.O_RDWR].includes(flags & ACCESS_MODE_MASK)) return undefined;
  const path = `/proc/self/fd/${fd}`;
  // Opening a pseudo-terminal's master again would make a new one.
  if (attempt(() => readlinkSync(path))?.endsWith('/ptmx')) return undefined;
  return attempt(() => openSync(path, access | constants.O_NONBLOCK | constants.O_NOCTTY));
}

export function closeQuietly(fd: number): void {
  attempt(() => closeSync(fd));
}

/** Whether the descriptor is open on Unix's /dev/null. */
export function isNullDevice(fd: number): boolean {
  const stats = attempt(() => fstatSync(fd));
  if (!stats?.isCharacterDevice()) return false;
  return stats.rdev === attempt(() => statSync('/dev/null').rdev);
}
