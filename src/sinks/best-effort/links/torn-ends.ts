// What is done for a file that has to be left in the middle of a write.
import { openSync } from 'node:fs';
import { requireZlib } from '../../../codecs/compressor';
import { FORMATS } from '../../../codecs/formats';
import type { Compression } from '../../../codecs/formats';
import { readerFrom, readThrough } from '../../../codecs/repair';
import type { ArchiveScanner } from '../../../codecs/repair';
import { attempt } from '../../../system/errors';
import { closeQuietly } from '../../../system/files/descriptors';
import { firstLineEnd } from '../../../filters/line-ends';
import { LockableFile } from '../../../log-sets/lockable-file';
import { readAtOf } from '../../../codecs/repair';
import { applyRepair } from '../../logs/apply-repair';
import { countLineEnds } from '../backlog/count-lines';

const LONGEST_TORN_LINE = 64 * 1024 * 1024;

/** Removes the last `length` bytes, so that the next writer starts a line of its own. */
export function removeTornLine(file: LockableFile, length: number, newline: Buffer): void {
  if (length === 0 || length > LONGEST_TORN_LINE || !file.hasItsName) return;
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

/** Sealing reads an archive through, and nobody waits long at the end. */
const LARGEST_TO_SEAL = 8 * 1024 * 1024;

const MOST_CUTS = 4;
const CUT_SIZE = 4096;

/** Finishes an archive on a full disk, and counts the lines from its byte `start` on. */
export async function sealArchive(
  { path, identity }: LockableFile,
  start: number,
  compression: Compression,
  newline: Buffer,
): Promise<number | undefined> {
  const file = attempt(() => new LockableFile(path, openSync(path, 'r+')));
  if (!file) return undefined;
  try {
    const isSame = file.identity === identity && file.size >= start;
    if (!isSame || file.size > LARGEST_TO_SEAL || !(await file.lock(0))) return undefined;
    const { reading } = FORMATS[compression.format];
    if (reading) await mend(file, start, reading.surveyor());
    return await countLines(contentOf(file, start, compression), newline);
  } catch {
    // It stays as after a crash, for the next writer to mend.
    return undefined;
  } finally {
    file.abandon();
  }
}

/** Where there is no room for the archive's ending, a little of its text makes way. */
async function mend(file: LockableFile, start: number, survey: ArchiveScanner): Promise<void> {
  for (let cuts = 0; file.size > start; cuts++) {
    const { repair } = await survey(readAtOf(file.fd));
    try {
      return applyRepair(file.fd, repair);
    } catch {
      if (cuts === MOST_CUTS) return;
      file.truncate(Math.max(repair.at - (repair.movesText ? 0 : CUT_SIZE), start));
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
  const { createBrotliDecompress, constants } = requireZlib();
  const decoder = createBrotliDecompress({ finishFlush: constants.BROTLI_OPERATION_FLUSH });
  return decoder.end(archive);
}

async function countLines(content: AsyncIterable<Buffer>, newline: Buffer): Promise<number> {
  let lines = 0;
  let partOfUnit: Buffer = Buffer.alloc(0);
  await readThrough(content, (piece) => {
    const bytes = partOfUnit.length > 0 ? Buffer.concat([partOfUnit, piece]) : piece;
    lines += countLineEnds(bytes, newline);
    partOfUnit = Buffer.from(bytes.subarray(bytes.length - (bytes.length % newline.length)));
  });
  return lines;
}
