// Two locks, both of which die with their process and leave no file. flock reaches across
// containers that share a disk, but Node lacks it. The name of a socket, or on Windows of a pipe,
// needs nothing but Node.
import { constants, openSync } from 'node:fs';
import { delay } from '../waiting';
import { closeQuietly, requireNet } from './descriptors';
import { attempt, errorCode } from '../errors';
import { C, checked, libc } from '../libc';
import { findProgram, requireChildProcess } from '../processes/programs';
import { files } from './rules/files';
import type { OpenFile } from './rules/file-rules';

export type { OpenFile };

/** Gives up what closing the file does not. */
export type Unlock = () => void;

/** A writer's lock needs a descriptor that can write. A visitor only keeps writers away. */
export type LockRole = 'writer' | 'visitor';

const NOTHING_HELD: Unlock = () => undefined;
const RETRY_PAUSE = 10;

/**
 * Locks a file until it is both unlocked and closed, or gives nothing if it is still another's after
 * `patience` milliseconds. A system that has no kind of lock refuses nobody.
 */
export async function lockFile(
  file: OpenFile,
  role: LockRole,
  patience = 0,
): Promise<Unlock | undefined> {
  for (let waited = 0; ; waited += RETRY_PAUSE) {
    const freeName = await takeName(file);
    const freeFile = freeName && flock(file, role);
    if (freeFile) return () => [freeFile, freeName].forEach((free) => free());
    freeName?.();
    if (waited >= patience) return undefined;
    await delay(RETRY_PAUSE);
  }
}

/**
 * Whether a writer holds the file. Calling its socket takes no lock. Only where none answers is the
 * other lock tried, and given up within the same moment, which a writer's patience outlasts.
 */
export async function isLocked(file: OpenFile): Promise<boolean> {
  const name = attempt(() => files.lockNames?.nameFor(file));
  if (name !== undefined && (await files.lockNames?.isTaken(name))) return true;
  if (!files.hasFlock) return false;
  // The lock goes with a descriptor of its own.
  const path = process.platform === 'linux' ? `/proc/self/fd/${file.fd}` : file.path;
  const fd = attempt(() => openSync(path, 'r'));
  if (fd === undefined) return false;
  const unlock = flock({ fd, path }, 'visitor');
  unlock?.();
  closeQuietly(fd);
  return unlock === undefined;
}

/**
 * Locks the file behind an inherited descriptor, as after `-z >log.gz`, if it is free. It is opened
 * anew, since flock on that descriptor would last as long as the shell has it.
 */
export async function lockInherited(inherited: number): Promise<Unlock | undefined> {
  const path = `/proc/self/fd/${inherited}`;
  if (!files.hasFlock) return lockFile({ fd: inherited, path }, 'writer');
  const fd = attempt(() => openSync(path, constants.O_WRONLY | constants.O_APPEND));
  if (fd === undefined) return undefined;
  const unlock = await lockFile({ fd, path }, 'writer');
  return () => {
    unlock?.();
    closeQuietly(fd);
  };
}

async function takeName(file: OpenFile): Promise<Unlock | undefined> {
  const names = files.lockNames;
  if (!names) return NOTHING_HELD;
  const path = names.nameFor(file);
  if (!names.refusesSecond && (await names.isTaken(path))) return undefined;
  const server = requireNet().createServer((caller) => caller.destroy());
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
    else if (process.platform === 'darwin') return flockByOpening(file, role);
    else if (isRefusedByProgram(file, role)) return undefined;
    return NOTHING_HELD;
  } catch (error) {
    return errorCode(error) === 'EAGAIN' ? undefined : NOTHING_HELD;
  }
}

/** The lock belongs to the open file, which the program shares with us, so it outlives the program. */
function isRefusedByProgram({ fd }: OpenFile, role: LockRole): boolean {
  const program = findProgram('flock') ?? '/usr/bin/flock';
  const args = ['-n', role === 'writer' ? '-x' : '-s', '3'];
  const { status, stderr } = requireChildProcess().spawnSync(program, args, {
    stdio: ['ignore', 'ignore', 'pipe', fd],
  });
  // BusyBox has the same status for an error, but then it says why.
  return status === 1 && stderr.length === 0;
}

/** O_EXLOCK and O_SHLOCK, from the <fcntl.h> of macOS. */
const LOCK_ON_OPEN = { writer: 0x20, visitor: 0x10 };

function flockByOpening({ path }: OpenFile, role: LockRole): Unlock {
  const fd = openSync(path, constants.O_RDONLY | constants.O_NONBLOCK | LOCK_ON_OPEN[role]);
  return () => closeQuietly(fd);
}
