import { closeSync, openSync, readSync } from 'node:fs';
import { posix } from 'node:path';
import { attempt } from '../errors';

export const HEAD_SIZE = 4096;

/** Returns the start of a `#!` script, or undefined for any other file. */
export function scriptHead(path: string): string | undefined {
  const head = readPart(path, 0, HEAD_SIZE);
  return head.toString('latin1', 0, 2) === '#!' ? head.toString() : undefined;
}

/** Returns the program on a script's `#!` line and, if that is `env`, the name that it looks up. */
export function interpreterOf(script: string): { path: string; lookedUp?: string | undefined } {
  const [path = '', ...words] = script.slice(2).split('\n', 1)[0]!.trim().split(/\s+/);
  if (posix.basename(path) !== 'env') return { path };
  const names = words.map((word) => word.replace(/^-S/, ''));
  return { path, lookedUp: names.find((word) => /^[^-=][^=]*$/.test(word)) };
}

export function interpreterName(script: string): string {
  const { path, lookedUp } = interpreterOf(script);
  return lookedUp ?? posix.basename(path);
}

/** Reads part of a file. The result is empty if the file cannot be read. */
export function readPart(path: string, position: number, length: number): Buffer {
  const fd = attempt(() => openSync(path, 'r'));
  if (fd === undefined) return Buffer.alloc(0);
  const part = Buffer.allocUnsafe(length);
  const count = attempt(() => readSync(fd, part, 0, length, position)) ?? 0;
  closeSync(fd);
  return part.subarray(0, count);
}
