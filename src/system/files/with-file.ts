import { closeSync, openSync } from 'node:fs';
import type { OpenMode } from 'node:fs';

/** Keeps a file open for the length of one synchronous call. */
export function withFile<Result>(
  path: string,
  flags: OpenMode,
  use: (fd: number) => Result,
): Result {
  const fd = openSync(path, flags);
  try {
    return use(fd);
  } finally {
    closeSync(fd);
  }
}
