// A browser takes seconds to reach the outcome at the end of a very long page. So once such a page
// is finished, its outcome is copied over the "Unfinished" band at its top, which has room for it.
// The page is right without the copy, so a failure here is ignored.
import { fstatSync, writeSync } from 'node:fs';
import { resolve } from 'node:path';
import { readAtOf } from '../codecs/repair';
import { UNFINISHED } from '../formats/html/outcome';
import { aroundWrites } from '../sinks/sink';
import type { Sink } from '../sinks/sink';
import { attempt } from '../system/errors';
import { withFile } from '../system/files/with-file';

/** A smaller page loads at once. */
const MIN_PAGE_SIZE = 1024 * 1024;
/** Each band is within this distance of its end of the page. */
const SEARCHED_SIZE = 64 * 1024;

/** `sink` must write an uncompressed page to the regular file at `path`. */
export function withEarlyOutcome(sink: Sink, path: string): Sink {
  const absolutePath = resolve(path);
  const close = async (): Promise<void> => {
    await sink.close();
    attempt(() => withFile(absolutePath, 'r+', copyOutcomeToTop));
  };
  return { ...aroundWrites(sink, (bytes) => sink.write(bytes)), close };
}

/** Both bands are read from the file, since another run may have begun a new page there. */
function copyOutcomeToTop(fd: number): void {
  const { size } = fstatSync(fd);
  if (size < MIN_PAGE_SIZE) return;
  const readAt = readAtOf(fd);
  const position = readAt(0, SEARCHED_SIZE).indexOf(UNFINISHED);
  const end = readAt(size - SEARCHED_SIZE, SEARCHED_SIZE).toString();
  const outcome = /<p class="outcome .*\n(?=<footer)/.exec(end)?.[0];
  const bytes = Buffer.alloc(Buffer.byteLength(UNFINISHED), ' ');
  if (position === -1 || !outcome || Buffer.byteLength(outcome) > bytes.length) return;
  bytes.write(outcome);
  writeSync(fd, bytes, 0, bytes.length, position);
}
