// libuv opens every file so that others may write, rename and delete it. Other programs may not, so
// a rename or a deletion can fail here just because one of them has the file open.
import { createHash } from 'node:crypto' with { load: 'late' };
import * as fs from 'node:fs';
import type { BigIntStats } from 'node:fs';
import { resolve } from 'node:path';
import { isatty } from 'node:tty' with { load: 'late' };
import { attempt, errorCode, systemError } from '../../errors';
import type { DescriptorKind, FileRules, LockNames, OpenFile } from './file-rules';
import { CONSOLE } from './windows-console';
import {
  descriptorAt,
  deviceNamed,
  expandWildcards,
  fitDatedName,
  foldCase,
  invalidNameError,
} from './windows-names';
import { hasLostReader } from './windows-pipes';

/** libuv's `rdev` for NUL: FILE_DEVICE_NULL of <winioctl.h>, shifted. */
const NULL_DEVICE = 0x15n << 16n;

const NAMED_PIPES: LockNames = {
  nameFor({ fd, path }) {
    const key = keyOfStats(statsOf(fd)) ?? hashOf(foldCase(resolve(path)));
    return `\\\\.\\pipe\\streamtool-writer-${key}`;
  },
  // The pipe is opened as a file, because `connect` would wait for a listener that is busy.
  async isTaken(name) {
    try {
      fs.closeSync(fs.openSync(name, 'r'));
      return true;
    } catch (error) {
      return errorCode(error) !== 'ENOENT';
    }
  },
  // Windows refuses a second listener, but Wine does not.
  refusesSecond: false,
};

export const WINDOWS: FileRules = {
  deviceNamed,
  descriptorAt,
  duplicatesNamedDescriptors: false,
  foldCase,
  invalidNameError,
  fitDatedName,
  expandWildcards,

  kindOf: (fd) => describe(fd).kind,
  neverWaits(fd) {
    const { kind, stats } = describe(fd);
    return kind === 'file' || kind === 'directory' || stats.rdev === NULL_DEVICE;
  },
  areSameFile(first, second) {
    const [one, other] = [describe(first), describe(second)];
    if (one.kind !== other.kind) return false;
    // A process has only one console. A pipe's inode number in libuv is that of its handle.
    if (one.kind === 'terminal' || first === second) return true;
    if (one.stats.rdev === NULL_DEVICE) return other.stats.rdev === NULL_DEVICE;
    return one.stats.ino !== 0n && keyOfStats(one.stats) === keyOfStats(other.stats);
  },
  hasLostReader,
  console: CONSOLE,
  endKeys: 'Ctrl-Z and Enter',

  // The device is left out, since some versions of libuv give stat and fstat different ones.
  identityOf: ({ ino }) => String(ino),
  keyOf(file, stats) {
    if (typeof file === 'number') return keyOfStats(stats);
    return keyOfStats(attempt(() => whileOpen(file, 'r', statsOf)) ?? stats);
  },
  lockNames: NAMED_PIPES,
  hasFlock: false,
  truncate,
  isInUse: (error) => errorCode(error) === 'EBUSY',
  isGone: (error, path) =>
    errorCode(error) === 'EPERM' ? isDeleted(path) : errorCode(error) === 'ENOENT',
  keepsDeletedNames: true,
};

interface Description {
  readonly kind: DescriptorKind;
  readonly stats: BigIntStats;
}

// These are examined at the start, since fstat blocks while another thread uses the handle.
const standard = [0, 1, 2].map((fd) => attempt(() => examine(fd)));

function describe(fd: number): Description {
  return standard[fd] ?? examine(fd);
}

function examine(fd: number): Description {
  const stats = statsOf(fd);
  if (stats.isFile()) return { kind: 'file', stats };
  if (stats.isDirectory()) return { kind: 'directory', stats };
  // Node's isFIFO is never true here.
  if (!stats.isCharacterDevice()) return { kind: 'pipe', stats };
  return { kind: isatty(fd) ? 'terminal' : 'device', stats };
}

/** A handle that was opened for appending may not truncate, so the file is opened again. */
function truncate({ fd, path }: OpenFile, size: number): void {
  whileOpen(path, fs.constants.O_WRONLY, (writable) => {
    if (statsOf(writable).ino !== statsOf(fd).ino) throw systemError('ENOENT');
    fs.ftruncateSync(writable, size);
  });
}

/**
 * lstat works on a file that we only may not open. It fails on one whose deletion is pending, which
 * its folder still lists. The deletion may complete at any moment, so the folder is listed first.
 */
function isDeleted(path: string): boolean {
  const wasListed = isListed(path);
  try {
    fs.lstatSync(path);
    return false;
  } catch (error) {
    return wasListed || errorCode(error) === 'ENOENT';
  }
}

function isListed(path: string): boolean {
  const names = attempt(() => fs.readdirSync(resolve(path, '..'))) ?? [];
  return names.some((name) => foldCase(resolve(path, '..', name)) === foldCase(resolve(path)));
}

/** Some network and virtual drives give every file the number 0. */
function keyOfStats({ dev, ino }: BigIntStats): string | undefined {
  return ino === 0n ? undefined : `${BigInt.asUintN(32, dev)}-${ino}`;
}

function hashOf(text: string): string {
  return createHash('sha256').update(text).digest('hex');
}

function statsOf(fd: number): BigIntStats {
  return fs.fstatSync(fd, { bigint: true });
}

function whileOpen<Result>(path: string, flags: fs.OpenMode, use: (fd: number) => Result): Result {
  const fd = fs.openSync(path, flags);
  try {
    return use(fd);
  } finally {
    fs.closeSync(fd);
  }
}
