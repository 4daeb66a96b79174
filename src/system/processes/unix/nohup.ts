import { fstatSync, readSync, statSync } from 'node:fs';
import { attempt, errorCode, errorOf } from '../../errors';
import { isNullDevice } from '../../files/descriptors';

/**
 * Node resets an ignored SIGHUP before any of our code runs, so we detect nohup by its side
 * effects. Call this early, while the terminal and the files are as nohup left them.
 */
export function wasStartedByNohup(): boolean {
  if (process.platform === 'win32') return false;
  // nohup leaves a terminal or the null device on stdin. With a pipe there, the side effects were
  // probably inherited from a supervisor that runs under nohup, and that sends SIGHUP on purpose.
  const stdin = attempt(() => fstatSync(0));
  if (!stdin?.isCharacterDevice()) return false;
  return isNamedByShell() || isStdinUnreadableNullDevice() || writesToNohupOut();
}

/** bash, zsh and ksh put the path of the program that they start in `$_`. */
function isNamedByShell(): boolean {
  return /(^|\/)g?nohup$/.test(process.env._ ?? '');
}

/** GNU nohup replaces a terminal on stdin with the null device, opened for writing only. */
function isStdinUnreadableNullDevice(): boolean {
  return isNullDevice(0) && errorCode(errorOf(() => readSync(0, Buffer.alloc(1)))) === 'EBADF';
}

/** Every nohup replaces a terminal on stdout with this file, in the working folder or else at home. */
function writesToNohupOut(): boolean {
  const stdout = attempt(() => fstatSync(1));
  if (!stdout?.isFile()) return false;
  return ['.', process.env.HOME ?? '.'].some((folder) => {
    const file = attempt(() => statSync(`${folder}/nohup.out`, { throwIfNoEntry: false }));
    return file?.ino === stdout.ino && file.dev === stdout.dev;
  });
}
