// Reads a small text file that an option names.
import { isUtf8 } from 'node:buffer';
import { readSync } from 'node:fs';
import { reasonOf, UsageError } from '../system/errors';
import { withFile } from '../system/files/with-file';

/** A pipe, as from `<(...)`, can be read only once, but its text may be needed several times. */
const contents = new Map<string, Buffer>();

/** Returns the text without its byte-order mark. Windows PowerShell's `>` writes UTF-16. */
export function readTextFile(path: string, maxBytes: number): string {
  const bytes = contents.get(path) ?? readStart(path, maxBytes + 1);
  contents.set(path, bytes);
  if (bytes.length > maxBytes) {
    throw new UsageError(`${path} is larger than ${maxBytes / 1024} KiB`);
  }
  const isUtf16 = bytes[0] === 0xff && bytes[1] === 0xfe;
  const text = bytes.toString(isUtf16 ? 'utf16le' : 'utf8');
  if (!(isUtf16 || isUtf8(bytes)) || text.includes('\0')) {
    throw new UsageError(`${path} is not UTF-8 text`);
  }
  return text.replace(/^\ufeff/, '');
}

function readStart(path: string, limit: number): Buffer {
  const bytes = Buffer.allocUnsafe(limit);
  try {
    return withFile(path, 'r', (fd) => {
      let length = 0;
      for (let count = 1; count > 0 && length < limit; length += count) {
        count = readSync(fd, bytes, length, limit - length, null);
      }
      return bytes.subarray(0, length);
    });
  } catch (error) {
    throw new UsageError(`${path}: ${reasonOf(error)}`);
  }
}
