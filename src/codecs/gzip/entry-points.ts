// Finds the places where a gzip archive of ours can be entered, and reads on from them.
//
// Every few MiB the writer starts deflate's dictionary afresh, and puts a mark there. A mark counts
// only at the offset that it names, in a file that begins as its own did. So the marks of an archive
// that was logged, or joined on with `cat`, are refused. entry-writer.ts also keeps text that was
// made to look like a mark away from the offset that it names.
import type { ArchiveReader } from '../archive-reader';
import type { ReadAt } from '../repair';
import { candidatesIn, FILE_HEAD_SIZE, MARK_SIZE, markOf } from './entry-mark';
import type { EntryPoint } from './entry-mark';
import { gunzip } from './gunzip';

export type { EntryPoint };

/** This many bytes without a mark are taken for another writer's. Ours are closer together. */
const MAX_GAP = 6 * 1024 * 1024;
const READ_SIZE = 128 * 1024;

/**
 * The first entry point in [from, before). Text after it may start in mid-line. The work is bounded,
 * so one that has a long stretch of another writer's data on both sides may be passed over.
 */
export function findEntryPoint(read: ReadAt, from: number, before: number): EntryPoint | undefined {
  const firstNear = (start: number): EntryPoint | undefined =>
    entryPointsIn(read, start, Math.min(start + MAX_GAP, before))[0];
  const near = firstNear(from);
  if (near) return near;
  // Our runs may have been appended to another writer's archive. Bisection finds where they begin.
  let low = from + MAX_GAP;
  let found = findLastEntryPoint(read, low, before);
  for (let high = found?.position ?? low; low < high;) {
    const middle = low + Math.floor(Math.max(high - low - MAX_GAP, 0) / 2);
    const entry = firstNear(middle);
    if (entry) [found, high] = [entry, middle];
    else low = middle + MAX_GAP;
  }
  return found;
}

/** The last entry point in [from, before), unless it is far from `before`. */
export function findLastEntryPoint(
  read: ReadAt,
  from: number,
  before: number,
): EntryPoint | undefined {
  const floor = Math.max(from, before - MAX_GAP);
  for (let end = before; end > floor; end -= READ_SIZE) {
    const entry = entryPointsIn(read, Math.max(end - READ_SIZE, floor), end).at(-1);
    if (entry) return entry;
  }
  return undefined;
}

/** Whether the file has this entry point, as a copy of the file in which it was found does. */
export function hasEntryPoint(read: ReadAt, entry: EntryPoint): boolean {
  if (entry.position < FILE_HEAD_SIZE) return false;
  return read(entry.position, MARK_SIZE).equals(markOf(entry, read(0, FILE_HEAD_SIZE)));
}

/** The entry points of the first read in [from, before) that has any. */
function entryPointsIn(read: ReadAt, from: number, before: number): EntryPoint[] {
  const found: EntryPoint[] = [];
  for (let start = from; start < before && found.length === 0; start += READ_SIZE) {
    const bytes = read(start, Math.min(READ_SIZE, before - start) + MARK_SIZE - 1);
    if (bytes.length === 0) break;
    for (const { at, entry } of candidatesIn(bytes)) {
      if (entry.position === start + at && hasEntryPoint(read, entry)) found.push(entry);
    }
  }
  return found;
}

/**
 * The text from `entry` to the end of the file, through later members too. `input` must begin at
 * the entry's position. It fails as a whole read does, except for damage before the entry.
 */
export function gunzipFrom(entry: EntryPoint, input: ArchiveReader): AsyncGenerator<Buffer, void> {
  const { crc, length } = entry;
  return gunzip(input, { completeUntil: 0, member: { start: 0, end: 0, crc, length } });
}
