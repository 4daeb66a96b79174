// Cleans up a file that has to be abandoned in the middle of a write.
import { openSync } from 'node:fs';
import { constants, createBrotliDecompress } from 'node:zlib' with { load: 'late' };
import { FORMATS } from '../../../codecs/formats';
import type { Compression } from '../../../codecs/formats';
import { readAtOf, readerFrom, readThrough } from '../../../codecs/repair';
import type { ArchiveScanner } from '../../../codecs/repair';
import { LockableFile } from '../../../log-sets/lockable-file';
import { attempt } from '../../../system/errors';
import { closeQuietly } from '../../../system/files/descriptors';
import { firstLineEnd } from '../../../text/lines';
import { applyRepair } from '../../logs/apply-repair';
import { countLineEnds } from '../backlog/count-lines';

const MAX_TORN_LINE_BYTES = 64 * 1024 * 1024;

/** Removes a partly written last line of `length` bytes, so that later text does not join it. */
export function removeTornLine(file: LockableFile, length: number, newline: Buffer): void {
  if (length === 0 || length > MAX_TORN_LINE_BYTES || !file.hasItsName) return;
  const fd = attempt(() => openSync(file.path, 'r'));
  if (fd === undefined) return;
  attempt(() => {
    const start = file.size - length;
    // A plain file may be shared, and another writer's line must stay.
    const isOurs = start >= 0 && firstLineEnd(readAtOf(fd)(start, length), newline) === 0;
    if (isOurs) file.truncate(start);
  });
  closeQuietly(fd);
}

/** A repair reads the whole archive, so a large one would delay the exit for too long. */
const MAX_REPAIRED_ARCHIVE_BYTES = 8 * 1024 * 1024;

const MAX_TRUNCATIONS = 4;
const TRUNCATION_BYTES = 4096;

/**
 * Gives an archive on a full disk a valid end, and counts its lines from byte `start` on. Returns
 * undefined if that cannot be done.
 */
export async function repairAndCountLines(
  { path, identity }: LockableFile,
  start: number,
  compression: Compression,
  newline: Buffer,
): Promise<number | undefined> {
  const file = attempt(() => new LockableFile(path, openSync(path, 'r+')));
  if (!file) return undefined;
  try {
    const isSame = file.identity === identity && file.size >= start;
    if (!isSame || file.size > MAX_REPAIRED_ARCHIVE_BYTES || !(await file.lock(0))) {
      return undefined;
    }
    const { reading } = FORMATS[compression.format];
    if (reading) await repairArchive(file, start, reading.scanner());
    return await countLines(contentOf(file, start, compression), newline);
  } catch {
    // The file is left as a crash would leave it, and the next writer repairs it.
    return undefined;
  } finally {
    file.abandon();
  }
}

/** If there is no space for the archive's trailer, a little of its content is removed first. */
async function repairArchive(
  file: LockableFile,
  start: number,
  scan: ArchiveScanner,
): Promise<void> {
  for (let truncations = 0; file.size > start; truncations++) {
    const { repair } = await scan(readAtOf(file.fd));
    try {
      return applyRepair(file.fd, repair);
    } catch {
      if (truncations === MAX_TRUNCATIONS) return;
      file.truncate(Math.max(repair.at - (repair.movesText ? 0 : TRUNCATION_BYTES), start));
    }
  }
}

async function* contentOf(
  file: LockableFile,
  start: number,
  { format }: Compression,
): AsyncGenerator<Buffer> {
  if (file.size === start) return;
  const { reading } = FORMATS[format];
  if (reading) yield* reading.decompressor()(readerFrom(readAtOf(file.fd), start));
  else yield* unfinishedBrotli(readAtOf(file.fd)(start, file.size - start));
}

function unfinishedBrotli(archive: Buffer): AsyncIterable<Buffer> {
  const decoder = createBrotliDecompress({ finishFlush: constants.BROTLI_OPERATION_FLUSH });
  return decoder.end(archive);
}

async function countLines(content: AsyncIterable<Buffer>, newline: Buffer): Promise<number> {
  let lines = 0;
  let partOfUnit: Buffer = Buffer.alloc(0);
  await readThrough(content, (chunk) => {
    const bytes = partOfUnit.length > 0 ? Buffer.concat([partOfUnit, chunk]) : chunk;
    lines += countLineEnds(bytes, newline);
    partOfUnit = Buffer.from(bytes.subarray(bytes.length - (bytes.length % newline.length)));
  });
  return lines;
}
