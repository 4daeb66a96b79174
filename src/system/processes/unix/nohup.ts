import { fstatSync, readSync, statSync } from 'node:fs';
import { attempt, errorCode } from '../../errors';

/**
 * Node resets an ignored SIGHUP before any of our code runs, so nohup has to be known by a trace.
 * GNU's replaces a stdin that is a terminal with the null device, opened for writing only.
 */
export function wasStartedByNohup(): boolean {
  const stdin = attempt(() => fstatSync(0));
  if (!stdin?.isCharacterDevice() || stdin.rdev !== statSync('/dev/null').rdev) return false;
  try {
    readSync(0, Buffer.alloc(1));
    return false;
  } catch (error) {
    return errorCode(error) === 'EBADF';
  }
}
