import { constants, fstatSync, ftruncateSync, openSync, readlinkSync, statSync } from 'node:fs';
import type { BigIntStats } from 'node:fs';
import { connect } from 'node:net' with { load: 'late' };
import { isatty } from 'node:tty' with { load: 'late' };
import { attempt, errorCode } from '../../errors';
import type { DescriptorKind, FileRules, LockNames, NamedDescriptor } from './file-rules';

// Only some versions of Node pad a shorter name, so we pad it to be the same under all of them.
const SOCKET_NAME_LENGTH = 108;

/** Linux has abstract sockets, whose names are not in the file system. */
const ABSTRACT_SOCKETS: LockNames = {
  nameFor: ({ fd }) => `\0streamtool-writer-${identify(fd)}`.padEnd(SOCKET_NAME_LENGTH, '-'),
  isTaken: (name) =>
    new Promise((resolve) => {
      const socket = connect(name, () => {
        resolve(true);
        socket.destroy();
      });
      socket.on('error', (error) => resolve(errorCode(error) === 'EAGAIN'));
    }),
  refusesSecond: true,
};

export const UNIX: FileRules = {
  deviceNamed: () => undefined,
  descriptorAt,
  duplicatesNamedDescriptors: false,
  pathToReopen: (fd) => `/proc/self/fd/${fd}`,
  foldCase: (name) => name,
  invalidNameError: () => undefined,
  fitDatedName: (path) => path,
  expandWildcards: (path) => [path],

  kindOf,
  neverWaits,
  areSameFile: (first, second) => identify(first) === identify(second),
  endKeys: 'Ctrl-D',

  identityOf,
  keyOf: (_, stats) => identityOf(stats),
  lockNames: process.platform === 'linux' ? ABSTRACT_SOCKETS : undefined,
  hasFlock: true,
  truncate: ({ fd }, size) => ftruncateSync(fd, size),
  isInUse: () => false,
  isGone: (error) => errorCode(error) === 'ENOENT',
  keepsDeletedNames: false,
};

const DESCRIPTOR_PATH = /^\/(?:dev|proc\/(?:self|(\d+)(?:\/task\/\d+)?))\/fd\/(\d+)$/;

function descriptorAt(path: string): NamedDescriptor | undefined {
  const [, pid, fd] = DESCRIPTOR_PATH.exec(path) ?? [];
  if (fd === undefined) return undefined;
  // /proc may belong to another PID namespace, in which our ID is not `process.pid`.
  const isOurs = pid === undefined || pid === attempt(() => readlinkSync('/proc/self'));
  return { fd: Number(fd), isOurs };
}

function kindOf(fd: number): DescriptorKind {
  const stats = fstatSync(fd);
  if (stats.isFile()) return 'file';
  if (stats.isFIFO()) return 'pipe';
  if (stats.isSocket()) return 'socket';
  if (stats.isDirectory()) return 'directory';
  return !neverWaits(fd) && isatty(fd) ? 'terminal' : 'device';
}

function neverWaits(fd: number): boolean {
  const stats = fstatSync(fd);
  if (stats.isCharacterDevice()) return stats.rdev === attempt(() => statSync('/dev/null').rdev);
  return stats.isFile() || stats.isBlockDevice() || stats.isDirectory();
}

/** The stats are BigInts because inode numbers can exceed 2^53. */
function identityOf(stats: BigIntStats): string {
  return `${stats.dev}:${stats.ino}`;
}

function identify(fd: number): string {
  return identityOf(fstatSync(fd, { bigint: true }));
}

/** O_EXLOCK and O_SHLOCK, from <fcntl.h>. */
const LOCK_ON_OPEN = { writer: 0x20, reader: 0x10 };

/**
 * macOS has no /proc, and its /dev/fd/N is not a link to the file: opening it duplicates the
 * descriptor and ignores O_TRUNC and O_APPEND (see fd(4)).
 */
export const DARWIN: FileRules = {
  ...UNIX,
  duplicatesNamedDescriptors: true,
  // /.vol finds a file by its device and inode numbers. APFS and HFS+ support that.
  pathToReopen(fd) {
    const { dev, ino } = fstatSync(fd, { bigint: true });
    return `/.vol/${dev}/${ino}`;
  },
  openLocked: (path, role) =>
    openSync(path, constants.O_RDONLY | constants.O_NONBLOCK | LOCK_ON_OPEN[role]),
};
