// A file is locked in two ways at once. Both end with the process and leave no lock file behind.
// flock works across containers that share a disk, but Node lacks it, so it needs koffi or a
// program. Listening on a socket name derived from the file (a pipe name on Windows) needs only
// Node.
import { spawnSync } from 'node:child_process' with { load: 'late' };
import { constants, fstatSync, lstatSync, openSync, readdirSync } from 'node:fs';
import { createServer } from 'node:net' with { load: 'late' };
import { attempt, errorCode } from '../errors';
import { C, checked, libc } from '../libc';
import { findProgram } from '../processes/programs';
import { delay } from '../waiting';
import { areSameFile, closeQuietly, identityOf } from './descriptors';
import { identityAt } from './paths';
import { files } from './rules/files';
import type { LockRole, OpenFile } from './rules/file-rules';

/** Releases the locks that closing the file does not release. */
export type Unlock = () => void;

const NOTHING_HELD: Unlock = () => undefined;
const RETRY_INTERVAL_MS = 10;

/**
 * Locks a file until it is both unlocked and closed. Returns undefined if another process still
 * holds the lock after the timeout. Where the system has no kind of lock, it always succeeds.
 */
export async function lockFile(
  file: OpenFile,
  role: LockRole,
  timeout = 0,
): Promise<Unlock | undefined> {
  for (let waited = 0; ; waited += RETRY_INTERVAL_MS) {
    const freeName = await takeName(file);
    const freeFile = freeName && flock(file, role);
    if (freeFile) return () => [freeFile, freeName].forEach((free) => free());
    freeName?.();
    if (waited >= timeout) return undefined;
    await delay(RETRY_INTERVAL_MS);
  }
}

/**
 * Whether a writer holds the file. Connecting to its socket takes no lock. If nothing answers,
 * flock is taken and released at once, which is well within the time that a writer waits for it.
 * `file` is not used after the first `await`, so the caller may close it while the answer is pending.
 */
export async function isLocked(file: OpenFile): Promise<boolean> {
  const name = attempt(() => files.lockNames?.nameFor(file));
  // The file is opened again, so that closing the new descriptor releases the lock.
  const reopened = files.hasFlock ? reopen(file.fd, constants.O_RDONLY, file.path) : undefined;
  try {
    if (name !== undefined && (await files.lockNames?.isTaken(name))) return true;
    if (!reopened) return false;
    const unlock = flock(reopened, 'reader');
    unlock?.();
    return unlock === undefined;
  } finally {
    if (reopened) closeQuietly(reopened.fd);
  }
}

/**
 * Locks the file behind an inherited descriptor, as after `-z >log.gz`, if it is free. The file is
 * opened again if possible, since flock on the inherited descriptor would outlast us if we were
 * killed while the shell keeps it.
 */
export async function lockInherited(inherited: number): Promise<Unlock | undefined> {
  const reopened = reopen(inherited, constants.O_WRONLY | constants.O_APPEND);
  const file = reopened ?? { fd: inherited, path: `/dev/fd/${inherited}` };
  const unlock = await lockFile(file, 'writer');
  return () => {
    unlock?.();
    if (reopened) closeQuietly(reopened.fd);
    else if (unlock && files.hasFlock) libc()?.flock(inherited, C.LOCK_UN);
  };
}

/** Opens a descriptor's file again. The new descriptor does not share its flock with the old. */
function reopen(original: number, flags: number, knownPath?: string): OpenFile | undefined {
  for (const path of [files.pathToReopen?.(original), knownPath]) {
    if (path === undefined) continue;
    const fd = attempt(() => openSync(path, flags));
    if (fd === undefined) continue;
    if (areSameFile(fd, original)) return { fd, path };
    closeQuietly(fd);
  }
  return undefined;
}

async function takeName(file: OpenFile): Promise<Unlock | undefined> {
  const names = files.lockNames;
  if (!names) return NOTHING_HELD;
  const path = names.nameFor(file);
  if (!names.refusesSecond && (await names.isTaken(path))) return undefined;
  const server = createServer((caller) => caller.destroy());
  return new Promise((resolve) => {
    server.on('error', (error) =>
      resolve(errorCode(error) === 'EADDRINUSE' ? undefined : NOTHING_HELD),
    );
    server.listen({ path, exclusive: true }, () => resolve(() => void server.close())).unref();
  });
}

function flock(file: OpenFile, role: LockRole): Unlock | undefined {
  if (!files.hasFlock) return NOTHING_HELD;
  const c = libc();
  try {
    if (c) checked(c.flock(file.fd, (role === 'writer' ? C.LOCK_EX : C.LOCK_SH) | C.LOCK_NB));
    else if (files.openLocked) {
      const holder = files.openLocked(file.path, role);
      return () => closeQuietly(holder);
    } else if (isRefusedByProgram(file, role)) return undefined;
    return NOTHING_HELD;
  } catch (error) {
    return errorCode(error) === 'EAGAIN' ? undefined : NOTHING_HELD;
  }
}

/** The lock belongs to the open file that we share with flock(1), so it outlives that program. */
function isRefusedByProgram({ fd }: OpenFile, role: LockRole): boolean {
  const program = findProgram('flock') ?? '/usr/bin/flock';
  const args = ['-n', role === 'writer' ? '-x' : '-s', '3'];
  const { status, stderr } = spawnSync(program, args, {
    stdio: ['ignore', 'ignore', 'pipe', fd],
  });
  // BusyBox also exits with 1 on an error, but then it prints a message.
  return status === 1 && stderr.length === 0;
}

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
