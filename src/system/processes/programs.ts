// What every system shares in finding a program, reading its `#!` line, and learning how it ended.
import type { ChildProcess } from 'node:child_process';
import { accessSync, constants, readSync, statSync } from 'node:fs';
import { delimiter, join, posix } from 'node:path';
import { attempt, reasonOf } from '../errors';
import { withFile } from '../files/with-file';
import type { CommandLine, ExitStatus } from './process-rules';

export const DEFAULT_PATH = '/usr/bin:/bin';
/** `$SHELL` is ignored, so that a script means the same for every user. */
export const SHELL = '/bin/sh';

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

export const HEAD_SIZE = 4096;

/** Returns the start of a `#!` script, or undefined for any other file. */
export function scriptHead(path: string): string | undefined {
  const head = readPart(path, 0, HEAD_SIZE);
  return head.toString('latin1', 0, 2) === '#!' ? head.toString() : undefined;
}

interface Interpreter {
  /** The program on the `#!` line. */
  readonly path: string;
  /** If that is `env`, the name that it looks up. */
  readonly lookedUp?: string | undefined;
  readonly options: readonly string[];
}

export function interpreterOf(script: string): Interpreter {
  const [path = '', ...words] = script.slice(2).split('\n', 1)[0]!.trim().split(/\s+/);
  if (posix.basename(path) !== 'env') return { path, options: words };
  const names = words.map((word) => word.replace(/^-S/, ''));
  const index = names.findIndex((word) => /^[^-=][^=]*$/.test(word));
  return { path, lookedUp: names[index], options: words.slice(index + 1) };
}

export function interpreterName(script: string): string {
  const { path, lookedUp } = interpreterOf(script);
  return lookedUp ?? posix.basename(path);
}

/** Reads part of a file. The result is empty if the file cannot be read. */
export function readPart(path: string, position: number, length: number): Buffer {
  const part = Buffer.allocUnsafe(length);
  const read = (fd: number): number => readSync(fd, part, 0, length, position);
  return part.subarray(0, attempt(() => withFile(path, 'r', read)) ?? 0);
}

/** Makes an error like those of Node's `spawn`. */
export function spawnError(code: string, { command, args }: CommandLine): Error {
  const syscall = `spawn ${command}`;
  const details = { code, syscall, path: command, spawnargs: args };
  return Object.assign(new Error(`${syscall} ${code}`), details);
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
