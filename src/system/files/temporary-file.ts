import { randomUUID } from 'node:crypto' with { load: 'late' };
import { constants, mkdtempSync, openSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os' with { load: 'late' };
import { join } from 'node:path';
import { attempt } from '../errors';
import { writeAccessError } from './paths';

const { O_CREAT, O_DIRECTORY, O_EXCL, O_RDWR } = constants;
const LINUX_TMPFILE = 0o20000000 | O_DIRECTORY;
/** With these flags of libuv, the file is deleted on close and nobody else may open it. */
const WINDOWS_TMPFILE = 0x40 | 0x10000000 | O_CREAT;

/** Prefers /var/tmp, because the data may be large and /tmp is often kept in memory. */
export function temporaryFolder(): string {
  const usual = tmpdir();
  return usual === '/tmp' && !process.env.TMPDIR && !writeAccessError('/var/tmp')
    ? '/var/tmp'
    : usual;
}

/** Opens a file that nobody else can open, and that is deleted when the process ends. */
export function openAnonymousFile(folder: string): number {
  const open = (path: string, flags: number): number =>
    openSync(path, flags | O_RDWR | O_EXCL, 0o600);
  if (process.platform === 'win32') {
    return open(join(folder, `streamtool-${randomUUID()}`), WINDOWS_TMPFILE);
  }
  const fd = process.platform === 'linux' ? attempt(() => open(folder, LINUX_TMPFILE)) : undefined;
  if (fd !== undefined) return fd;
  // Without O_TMPFILE the file has a name for a moment, but is still empty then.
  const own = mkdtempSync(join(folder, 'streamtool-'));
  try {
    return open(join(own, 'held'), O_CREAT);
  } finally {
    attempt(() => rmSync(own, { recursive: true }));
  }
}
