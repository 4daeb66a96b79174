import { constants, fstatSync, lstatSync, readdirSync } from 'node:fs';
import { attempt } from '../errors';
import { identityOf } from './descriptors';
import { isLocked } from './file-lock';
import type { OpenFile } from './file-lock';
import { identityAt } from './paths';

/** Whether one of our writers holds the file, or any program is seen to have it open for writing. */
export async function hasWriter(file: OpenFile): Promise<boolean> {
  if (await isLocked(file)) return true;
  return filesOpenForWriting().has(identityOf(fstatSync(file.fd, { bigint: true })));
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
