// Makes a best-effort link of a log file. The link counts what has reached the file, and cleans up
// a file that has to be abandoned in the middle of a write.
import { openSync } from 'node:fs';
import { FORMATS } from '../../codecs/formats';
import type { Compression } from '../../codecs/formats';
import { readAtOf, readerFrom, readThrough } from '../../codecs/repair';
import type { ArchiveDecoder } from '../../codecs/repair';
import { unbrotli } from '../../codecs/unbrotli' with { load: 'late' };
import { LockableFile } from '../../log-sets/lockable-file';
import { attempt, errorCode } from '../../system/errors';
import { withFile } from '../../system/files/with-file';
import { firstLineEnd, lastLineEnd } from '../../text/lines';
import { applyRepair } from '../logs/apply-repair';
import { isDiskFull } from '../logs/full-disk';
import type { FreeSpace } from '../logs/full-disk';
import type { LogFile } from '../logs/log-file';
import type { LogSettings } from '../logs/log-settings';
import { openLog } from '../logs/open-log';
import { aroundWrites } from '../sink';
import type { Receipt, Sink } from '../sink';
import { countLineEnds } from './backlog';
import type { Link, LinkSetup } from './link';
import { RetryingFile } from './retrying-file';

/**
 * Opens a regular file as a link, with its rotation and compression. The link opens the path again
 * if the file is moved, and waits if the disk is full.
 */
export async function openLogLink(
  path: string,
  settings: LogSettings,
  setup: LinkSetup,
): Promise<{ link: Link; file: LogFile }> {
  let arrivedBefore = 0;
  let current: SingleFileWriter | undefined;
  const stackOn: LogSettings['stackOn'] = (held, stack, freeSpace) => {
    arrivedBefore += current?.receipt.arrived ?? 0;
    current = new SingleFileWriter(held, settings, setup, freeSpace);
    return current.countCompressorInput(stack(current.destination));
  };
  const { sink, file } = await openLog(path, { ...settings, stackOn, followsName: true });
  const link: Link = {
    ...aroundWrites(sink, (bytes) => sink.write(bytes)),
    receipt() {
      const { arrived, isCertain } = current!.receipt;
      return { arrived: arrivedBefore + arrived, isCertain };
    },
    finishArchive: () => current!.finishArchive(),
  };
  return { link, file };
}

/** Tracks what a link writes to one file. Each rotated or reopened file gets a new instance. */
class SingleFileWriter {
  readonly destination: RetryingFile;
  /** The size of the file when it was opened. */
  private readonly start: number;
  private partialLineLength = 0;
  private readonly compressorInput = { bytes: 0, lines: 0 };

  constructor(
    private readonly file: LockableFile,
    private readonly settings: LogSettings,
    private readonly setup: LinkSetup,
    freeSpace: FreeSpace,
  ) {
    const { newline } = settings.layout;
    const tornLineHooks = {
      onWritten: (bytes: Buffer) => this.noteWritten(bytes),
      onTornWrite: () => removeTornLine(file, this.partialLineLength, newline),
    };
    this.start = file.size;
    this.destination = new RetryingFile(file.fd, {
      async waitToRetry(error) {
        if (!isDiskFull(error) || !(await freeSpace())) await setup.waitToRetry(error);
      },
      // A size limit applies to one file, so after a rename a new file at the path has room.
      shouldReopen: (error) => file.isDeleted || (errorCode(error) === 'EFBIG' && !file.hasItsName),
      ...((settings.compression ?? settings.countsOctets) ? {} : tornLineHooks),
    });
  }

  get receipt(): Receipt {
    const { destination, settings, compressorInput } = this;
    if (settings.compression) {
      return {
        arrived: compressorInput.bytes,
        isCertain: destination.isClosed || compressorInput.bytes === 0,
      };
    }
    const markLength = this.start === 0 ? settings.layout.mark.length : 0;
    return { arrived: Math.max(destination.receipt().arrived - markLength, 0), isCertain: true };
  }

  countCompressorInput(stack: Sink): Sink {
    if (!this.settings.compression) return stack;
    return aroundWrites(stack, async (bytes) => {
      await stack.write(bytes);
      if (this.setup.signal.aborted) return;
      this.compressorInput.bytes += bytes.length;
      this.compressorInput.lines += countLineEnds(bytes, this.settings.layout.newline);
    });
  }

  async finishArchive(): Promise<number | undefined> {
    const { compression, layout } = this.settings;
    if (!compression || this.destination.isClosed) return undefined;
    const lines = await repairAndCountLines(this.file, this.start, compression, layout.newline);
    const isCounted = lines !== undefined && !this.settings.countsOctets;
    return isCounted ? this.compressorInput.lines - lines : undefined;
  }

  private noteWritten(bytes: Buffer): void {
    const { newline } = this.settings.layout;
    // The previous write may have stopped inside a UTF-16 code unit, whose rest is skipped here.
    const skipped = (newline.length - (this.partialLineLength % newline.length)) % newline.length;
    const end = lastLineEnd(bytes.subarray(skipped), newline);
    this.partialLineLength =
      end > 0 ? bytes.length - skipped - end : this.partialLineLength + bytes.length;
  }
}

const MAX_TORN_LINE_BYTES = 64 * 1024 * 1024;

/** Removes a partly written last line of `length` bytes, so that later text does not join it. */
export function removeTornLine(file: LockableFile, length: number, newline: Buffer): void {
  if (length === 0 || length > MAX_TORN_LINE_BYTES || !file.hasItsName) return;
  attempt(() => {
    const start = file.size - length;
    if (start < 0) return;
    // A plain file may be shared, and another writer's line must stay.
    const line = withFile(file.path, 'r', (fd) => readAtOf(fd)(start, length));
    if (firstLineEnd(line, newline) === 0) file.truncate(start);
  });
}

/** A repair reads the whole archive, so a large one would delay the exit for too long. */
const MAX_REPAIRED_ARCHIVE_BYTES = 8 * 1024 * 1024;

const MAX_TRUNCATIONS = 4;
const TRUNCATION_BYTES = 4096;

/**
 * Gives an archive on a full disk a valid end, and counts its lines from byte `start` on. Returns
 * undefined if that cannot be done.
 */
async function repairAndCountLines(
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
    const decoder = FORMATS[compression.format].reading?.decoder();
    if (decoder) await repairArchive(file, start, decoder);
    if (file.size === start) return 0;
    const archive = readerFrom(readAtOf(file.fd), start);
    return await countLines(decoder?.decompress(archive) ?? unbrotli(archive), newline);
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
  decoder: ArchiveDecoder,
): Promise<void> {
  for (let truncations = 0; file.size > start; truncations++) {
    const { repair } = await decoder.scan(readAtOf(file.fd));
    try {
      return applyRepair(file.fd, repair);
    } catch {
      if (truncations === MAX_TRUNCATIONS) return;
      file.truncate(Math.max(repair.at - (repair.movesText ? 0 : TRUNCATION_BYTES), start));
    }
  }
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
