import type { ChildProcess } from 'node:child_process';
import { accessSync, constants, statSync } from 'node:fs';
import { join } from 'node:path';
import { attempt, reasonOf } from './errors';

export const SHELL = '/bin/sh';

export function findProgram(name: string): string | undefined {
  const directories = (process.env.PATH ?? '/usr/bin:/bin').split(':').filter(Boolean);
  return directories.map((directory) => join(directory, name)).find(isProgram);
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

export function requireChildProcess(): typeof import('node:child_process') {
  return require('node:child_process') as typeof import('node:child_process');
}

function isProgram(path: string): boolean {
  const check = (): boolean => {
    accessSync(path, constants.X_OK);
    return statSync(path).isFile();
  };
  return attempt(check) ?? false;
}
