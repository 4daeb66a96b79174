import type { ChildProcess } from 'node:child_process';
import { accessSync, constants, statSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { attempt, reasonOf } from '../errors';
import type { ExitStatus } from './process-rules';

export const DEFAULT_PATH = '/usr/bin:/bin';

const PROGRAM_SUFFIX = process.platform === 'win32' ? '.exe' : '';

/**
 * Finds a program that we use ourselves: the first of its name on PATH that `skips` does not
 * reject.
 */
export function findProgram(name: string, skips?: (path: string) => boolean): string | undefined {
  const directories = (process.env.PATH ?? DEFAULT_PATH).split(delimiter).filter(Boolean);
  return directories
    .map((directory) => join(directory, name + PROGRAM_SUFFIX))
    .find((path) => isProgram(path) && !skips?.(path));
}

export function isProgram(path: string): boolean {
  const check = (): boolean => {
    // Most names on PATH are missing, and an exception is slow.
    if (!statSync(path, { throwIfNoEntry: false })?.isFile()) return false;
    accessSync(path, constants.X_OK);
    return true;
  };
  return attempt(check) ?? false;
}

/** Rejects if the child could not be started. */
export function exitStatusOf(child: ChildProcess): Promise<ExitStatus> {
  return new Promise((resolve, reject) => {
    // Node also emits an error when it cannot send a signal, and then the child is still running.
    child.on('error', (error) => child.pid === undefined && reject(error));
    child.on('exit', (status, signal) => resolve(signal ?? status ?? 0));
  });
}

/** Resolves when a helper process has ended, with the reason if it failed. */
export function failureOf(child: ChildProcess): Promise<string | undefined> {
  return new Promise((resolve) => {
    child.on('error', (error) => resolve(reasonOf(error)));
    child.on('close', (status, signal) => {
      if (signal) resolve(`killed by ${signal}`);
      else resolve(status === 0 ? undefined : `exited with status ${status}`);
    });
  });
}
