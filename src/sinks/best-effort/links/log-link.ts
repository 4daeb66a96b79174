import { errorCode } from '../../../system/errors';
import { lastLineEnd } from '../../../filters/line-ends';
import type { LockableFile } from '../../../log-sets/lockable-file';
import type { LogFile } from '../../logs/log-file';
import type { LogSettings } from '../../logs/log-settings';
import { openLog } from '../../logs/open-log';
import { aroundWrites } from '../../sink';
import type { Receipt, Sink } from '../../sink';
import { countLineEnds } from '../backlog/count-lines';
import type { Link, LinkSetup } from '../link';
import { RetryingFile } from './retrying-file';
import { removeTornLine, sealArchive } from './torn-ends';

/** A regular file, with its rotation and compression, that follows its name and waits for room. */
export async function openLogLink(
  path: string,
  settings: LogSettings,
  setup: LinkSetup,
): Promise<{ link: Link; file: LogFile }> {
  let arrivedBefore = 0;
  let current: Stretch | undefined;
  const stackOn: LogSettings['stackOn'] = (held, stack) => {
    arrivedBefore += current?.receipt.arrived ?? 0;
    current = new Stretch(held, settings, setup);
    return current.count(stack(current.destination));
  };
  const { sink, file } = await openLog(path, { ...settings, stackOn, followsName: true });
  const link: Link = {
    ...aroundWrites(sink, (bytes) => sink.write(bytes)),
    receipt() {
      const { arrived, isCertain } = current!.receipt;
      return { arrived: arrivedBefore + arrived, isCertain };
    },
    seal: () => current!.seal(),
  };
  return { link, file };
}

/** What a link writes to one file. */
class Stretch {
  readonly destination: RetryingFile;
  private readonly start: number;
  private openLineLength = 0;
  /** What the compressor has taken. */
  private readonly taken = { bytes: 0, lines: 0 };

  constructor(
    private readonly file: LockableFile,
    private readonly settings: LogSettings,
    private readonly setup: LinkSetup,
  ) {
    const { newline } = settings.layout;
    const plainWatch = {
      onWritten: (bytes: Buffer) => this.noteWritten(bytes),
      onTorn: () => removeTornLine(file, this.openLineLength, newline),
    };
    this.start = file.size;
    this.destination = new RetryingFile(file.fd, {
      outwait: setup.outwait,
      // A limit on one file's size is escaped by the next file.
      isLost: (error) => file.isDeleted || (errorCode(error) === 'EFBIG' && !file.hasItsName),
      ...(settings.compression ? {} : plainWatch),
    });
  }

  get receipt(): Receipt {
    const { destination, settings, taken } = this;
    if (settings.compression) {
      return { arrived: taken.bytes, isCertain: destination.isClosed || taken.bytes === 0 };
    }
    const markLength = this.start === 0 ? settings.layout.mark.length : 0;
    return { arrived: Math.max(destination.receipt().arrived - markLength, 0), isCertain: true };
  }

  count(stack: Sink): Sink {
    if (!this.settings.compression) return stack;
    return aroundWrites(stack, async (bytes) => {
      await stack.write(bytes);
      if (this.setup.signal.aborted) return;
      this.taken.bytes += bytes.length;
      this.taken.lines += countLineEnds(bytes, this.settings.layout.newline);
    });
  }

  async seal(): Promise<number | undefined> {
    const { compression, layout } = this.settings;
    if (!compression || this.destination.isClosed) return undefined;
    const lines = await sealArchive(this.file, this.start, compression, layout.newline);
    return lines === undefined ? undefined : this.taken.lines - lines;
  }

  private noteWritten(bytes: Buffer): void {
    const { newline } = this.settings.layout;
    // A short write can end within a code unit.
    const skipped = (newline.length - (this.openLineLength % newline.length)) % newline.length;
    const end = lastLineEnd(bytes.subarray(skipped), newline);
    this.openLineLength =
      end > 0 ? bytes.length - skipped - end : this.openLineLength + bytes.length;
  }
}
