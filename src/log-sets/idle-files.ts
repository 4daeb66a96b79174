import { constants, fstatSync, openSync } from 'node:fs';
import { closeQuietly, identityOf } from '../system/files/descriptors';
import { lockFile } from '../system/files/file-lock';
import { identityAt } from '../system/files/paths';

// Windows has neither of the last two flags.
const { O_RDONLY, O_NOFOLLOW = 0, O_NONBLOCK = 0 } = constants;

/**
 * Calls `act` if none of our writers has the file, and keeps them out until it returns. Throws if
 * the file cannot be opened, since nothing is then known of it.
 */
export async function unlessLocked(path: string, act: (identity: string) => void): Promise<void> {
  const fd = openSync(path, O_RDONLY | O_NOFOLLOW | O_NONBLOCK);
  let unlock;
  try {
    unlock = await lockFile({ fd, path }, 'reader');
    const identity = identityOf(fstatSync(fd, { bigint: true }));
    // Its writer may have rotated it just before we got the lock, and given the name to a new file.
    if (unlock && identityAt(path) === identity) act(identity);
  } finally {
    unlock?.();
    closeQuietly(fd);
  }
}
