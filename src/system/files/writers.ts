import { constants, fstatSync, lstatSync, readdirSync } from 'node:fs';
import { attempt } from '../errors';
import { identityOf } from './descriptors';
import { isLocked } from './file-lock';
import type { OpenFile } from './file-lock';
import { identityAt } from './paths';

/** Whether one of our writers holds the file, or any program is seen to have it open for writing. */
export async function hasWriter(file: OpenFile): Promise<boolean> {
  return (await isLocked(file)) || isOpenForWriting(file.fd);
}

/** On Linux, the mode of each link in /proc/PID/fd shows this, for our own user's processes. */
function isOpenForWriting(fd: number): boolean {
  if (process.platform !== 'linux') return false;
  const identity = identityOf(fstatSync(fd, { bigint: true }));
  const numbersIn = (folder: string): string[] =>
    (attempt(() => readdirSync(folder)) ?? [])
      .filter((name) => /^\d+$/.test(name))
      .map((name) => `${folder}/${name}`);
  const isWriting = (link: string): boolean =>
    ((attempt(() => lstatSync(link).mode) ?? 0) & constants.S_IWUSR) !== 0 &&
    identityAt(link) === identity;
  return numbersIn('/proc').some((owner) => numbersIn(`${owner}/fd`).some(isWriting));
}
