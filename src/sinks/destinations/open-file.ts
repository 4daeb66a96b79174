import { constants, open, openSync, statSync } from 'node:fs';
import { attempt, errorCode } from '../../system/errors';
import { files } from '../../system/files/rules/files';
import { waitOnPool } from '../../system/thread-pool';

const { O_APPEND, O_CREAT, O_NOCTTY, O_NONBLOCK, O_TRUNC, O_WRONLY } = constants;

export async function openForWriting(path: string, isAppending: boolean): Promise<number> {
  const device = files.deviceNamed(path);
  if (device) return device.open('write');
  const { flags, isFifo } = openFlagsFor(path, isAppending);
  // Opening a FIFO blocks until it has a reader, so it is done on the thread pool.
  if (isFifo) return waitOnPool((done) => open(path, flags, 0o666, done));
  return openSync(path, flags, 0o666);
}

/** Like `openForWriting`, but it creates nothing, and fails on a FIFO that has no reader. */
export function openWithoutWaiting(path: string, isAppending: boolean): number {
  const device = files.deviceNamed(path);
  if (device) return device.open('write');
  const { flags, isFifo } = openFlagsFor(path, isAppending);
  try {
    // A FIFO or a device that has gone must not come back as a regular file.
    return openSync(path, (flags & ~O_CREAT) | O_NONBLOCK);
  } catch (error) {
    throw isFifo && errorCode(error) === 'ENXIO' ? new Error('it has no reader') : error;
  }
}

function openFlagsFor(path: string, isAppending: boolean): { flags: number; isFifo: boolean } {
  const stats = attempt(() => statSync(path));
  // O_APPEND keeps a file from getting a hole when someone else truncates it. A block device cannot
  // use it, because there is no space after its end.
  const position = stats?.isBlockDevice() ? 0 : O_APPEND;
  const flags = O_WRONLY | O_CREAT | O_NOCTTY | position | (isAppending ? 0 : O_TRUNC);
  return { flags, isFifo: stats?.isFIFO() ?? false };
}
