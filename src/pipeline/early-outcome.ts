// A browser takes seconds to reach the outcome at the end of a very long page. So once such a page
// is finished, its outcome is copied over the "Unfinished" band at its top, which has room for it.
// The page is right without the copy, so a failure here is ignored.
import { constants, fstatSync, openSync, writeSync } from 'node:fs';
import { resolve } from 'node:path';
import { readAtOf } from '../codecs/repair';
import { outcomeForTop } from '../formats/html/outcome';
import type { Sink } from '../sinks/sink';
import { attempt } from '../system/errors';
import { closeQuietly } from '../system/files/descriptors';

/** A smaller page loads at once. */
const MIN_PAGE_SIZE = 1024 * 1024;
/** Each band is within this distance of its end of the page. */
const SEARCHED_SIZE = 64 * 1024;

/** `sink` must write an uncompressed page to the regular file at `path`. */
export function withEarlyOutcome(sink: Sink, path: string): Sink {
  const absolutePath = resolve(path);
  return {
    write: (bytes) => sink.write(bytes),
    async close() {
      await sink.close();
      attempt(() => copyOutcomeToTop(absolutePath));
    },
    abort: () => sink.abort(),
  };
}

/** Both bands are read from the file, since another run may have begun a new page there. */
function copyOutcomeToTop(path: string): void {
  const fd = openSync(path, constants.O_RDWR);
  try {
    const { size } = fstatSync(fd);
    if (size < MIN_PAGE_SIZE) return;
    const readAt = readAtOf(fd);
    const copy = outcomeForTop(
      readAt(0, SEARCHED_SIZE),
      readAt(size - SEARCHED_SIZE, SEARCHED_SIZE),
    );
    if (copy) writeSync(fd, copy.bytes, 0, copy.bytes.length, copy.position);
  } finally {
    closeQuietly(fd);
  }
}
