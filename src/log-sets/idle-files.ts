import { constants, fstatSync, lstatSync, openSync, readdirSync } from 'node:fs';
import { attempt } from '../system/errors';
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

/**
 * The identities of the files that any program has open for writing. Only Linux shows them, by the
 * mode of each link in /proc/PID/fd, and only for the processes of our own user.
 */
export function filesOpenForWriting(): Set<string | undefined> {
  const numbersIn = (folder: string): string[] =>
    (attempt(() => readdirSync(folder)) ?? [])
      .filter((name) => /^\d+$/.test(name))
      .map((name) => `${folder}/${name}`);
  const isForWriting = (link: string): boolean =>
    ((attempt(() => lstatSync(link).mode) ?? 0) & constants.S_IWUSR) !== 0;
  const processes = process.platform === 'linux' ? numbersIn('/proc') : [];
  const links = processes.flatMap((owner) => numbersIn(`${owner}/fd`));
  return new Set(links.filter(isForWriting).map(identityAt));
}
