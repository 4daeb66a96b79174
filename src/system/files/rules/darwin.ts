// Where macOS differs from the other Unix systems. It has no /proc, and its /dev/fd/N is not a link
// to the file: opening it duplicates the descriptor and ignores O_TRUNC and O_APPEND (see fd(4)).
import { constants, fstatSync, openSync } from 'node:fs';
import type { FileRules } from './file-rules';
import { UNIX } from './unix';

/** O_EXLOCK and O_SHLOCK, from <fcntl.h>. */
const LOCK_ON_OPEN = { writer: 0x20, reader: 0x10 };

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
