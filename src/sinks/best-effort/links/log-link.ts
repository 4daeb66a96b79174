import type { LockableFile } from '../../../log-sets/lockable-file';
import { errorCode } from '../../../system/errors';
import { lastLineEnd } from '../../../text/lines';
import { isDiskFull } from '../../logs/full-disk';
import type { FreeSpace } from '../../logs/full-disk';
import type { LogFile } from '../../logs/log-file';
import type { LogSettings } from '../../logs/log-settings';
import { openLog } from '../../logs/open-log';
import { aroundWrites } from '../../sink';
import type { Receipt, Sink } from '../../sink';
import { countLineEnds } from '../backlog/count-lines';
import type { Link, LinkSetup } from '../link';
import { RetryingFile } from './retrying-file';
import { removeTornLine, repairAndCountLines } from './torn-writes';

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
      ...(settings.compression ? {} : tornLineHooks),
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
    return lines === undefined ? undefined : this.compressorInput.lines - lines;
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
