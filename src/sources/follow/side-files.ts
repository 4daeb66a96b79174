// Reads the files of a followed log that may grow beside the live file. There are two kinds.
//
// A second writer's file is read until its writer has gone. A former live file is read until it has
// been idle for a while, because several programs may share it and not all reopen it at once. It
// may even get the log's name back, as when a link to its folder is changed twice. Reading must then
// continue where it stopped, and must not go on in two places.
import { monotonicMilliseconds } from '../../system/clock';
import { attempt } from '../../system/errors';
import { isLocked } from '../../system/files/file-lock';
import { headOf, isPlain } from '../files/content';
import type { FileChunks, InputFile, OpenInputFile, ReadContext } from '../files/input-file';
import { openStored, readInputFile } from '../files/read-input-file';
import type { FolderWatch } from './folder-watch';
import { GrowingFile } from './growing-file';
import type { Wait } from './growing-file';
import type { MergedFiles } from './merged-files';

const FORMER_FILE_IDLE_MS = 5000;
const MAX_FORMER_FILES = 64;
const LOCK_CHECK_INTERVAL_MS = 1000;
const MAX_LOCK_DELAY_MS = 10_000;
const BUFFER_SIZE = 64 * 1024;

interface FormerFile {
  /** The start of its content and its size, which show whether it has been overwritten since. */
  readonly head: Buffer;
  readonly size: number;
  /** Ends any reading that still goes on, and returns the last reader of the file. */
  finish(): Promise<GrowingFile>;
}

export class SideFiles {
  /** For each second writer's file, a function that reads it to the end if its writer has gone. */
  private readonly secondWriterFiles = new Set<() => Promise<void>>();
  private readonly formerFiles = new Map<string, FormerFile>();

  constructor(
    private readonly context: ReadContext,
    private readonly watch: FolderWatch,
    private readonly merged: MergedFiles,
  ) {}

  /** Yields a piece that is finished. One that a second writer still has is read on the side. */
  async *readPiece(input: InputFile): FileChunks {
    await this.finishAbandoned();
    const open = input.secondWriterTime === undefined ? undefined : this.tryToOpen(input);
    if (open && (await hasItsWriter(open))) this.readSecondWriterFile(open);
    else yield* readInputFile(open ?? input, this.context);
  }

  async addSecondWriterFiles(inputs: readonly InputFile[]): Promise<void> {
    for (const input of inputs) {
      await this.finishAbandoned();
      // One that stayed empty is removed by its writer.
      const open = this.tryToOpen(input);
      if (open) this.readSecondWriterFile(open);
    }
  }

  /** Reads to their ends the files whose second writers have gone, since later text follows theirs. */
  async finishAbandoned(): Promise<void> {
    for (const finishIfWriterGone of this.secondWriterFiles) await finishIfWriterGone();
  }

  /** Takes over a file that is no longer live, and closes it. Only a plain one is read any further. */
  async addFormerFile(former: GrowingFile): Promise<void> {
    const { input, position, wasTruncated } = former;
    const { file } = input;
    if (wasTruncated || file.stats.nlink === 0) return file.close();
    if (!(await isPlain(input, this.context))) {
      this.remember(former, async () => former);
      return file.close();
    }
    let [size, since, isBack] = [position.offset, monotonicMilliseconds(), false];
    this.remember(former, () => {
      isBack = true;
      this.watch.wake();
      return finished;
    });
    const finished = this.readUntil({ ...input, start: position }, async () => {
      if (file.stats.size !== size) [size, since] = [file.stats.size, monotonicMilliseconds()];
      return isBack || monotonicMilliseconds() - since >= FORMER_FILE_IDLE_MS;
    }).finally(() => file.close());
  }

  /** If `input` is a former file, the result starts at the first byte that has not been read. */
  async resume(input: InputFile): Promise<InputFile> {
    const open = this.formerFiles.size > 0 ? this.tryToOpen(input) : undefined;
    const former = open && this.formerFiles.get(keyOf(open));
    if (!former) return open ?? input;
    this.formerFiles.delete(keyOf(open));
    const { position, wasTruncated } = await former.finish();
    const head = await headOf(open, this.context);
    const beginsAlike = head.subarray(0, former.head.length).equals(former.head);
    const isIntact = beginsAlike && !wasTruncated && open.file.stats.size >= former.size;
    return isIntact ? { ...open, start: position } : open;
  }

  private remember({ input, head }: GrowingFile, finish: FormerFile['finish']): void {
    this.formerFiles.set(keyOf(input), { head, size: input.file.stats.size, finish });
    const [oldest] = this.formerFiles.keys();
    if (this.formerFiles.size > MAX_FORMER_FILES) this.formerFiles.delete(oldest!);
  }

  private tryToOpen(input: InputFile): OpenInputFile | undefined {
    return input.held ? undefined : attempt(() => openStored(input, this.context.fs));
  }

  private readSecondWriterFile(input: OpenInputFile): void {
    let [isWriterGone, lastAsked] = [false, -Infinity];
    const ask = async (): Promise<void> => {
      lastAsked = monotonicMilliseconds();
      if (!isWriterGone && !(await hasItsWriter(input))) isWriterGone = true;
    };
    const finished = this.readUntil(input, async () => {
      if (monotonicMilliseconds() - lastAsked >= LOCK_CHECK_INTERVAL_MS) await ask();
      return isWriterGone;
    });
    const finishIfWriterGone = async (): Promise<void> => {
      await ask();
      if (!isWriterGone) return;
      this.watch.wake();
      await finished;
    };
    this.secondWriterFiles.add(finishIfWriterGone);
    void finished.then(() => {
      // These two happen together, so that nothing asks about a file that has been closed.
      this.secondWriterFiles.delete(finishIfWriterGone);
      input.file.close();
    });
  }

  private async readUntil(
    input: OpenInputFile,
    isOver: () => Promise<boolean>,
  ): Promise<GrowingFile> {
    const context = { ...this.context, buffer: Buffer.allocUnsafe(BUFFER_SIZE) };
    const wait: Wait = async () =>
      (await isOver()) ? 'over' : this.watch.pause().then(() => 'more');
    const reader = new GrowingFile(input, context);
    await this.merged.add(reader.chunks(input.start, wait));
    return reader;
  }
}

/** The birth time tells a file from a later one that was given the same inode. */
function keyOf({ file: { identity, stats } }: OpenInputFile): string {
  return `${stats.dev} ${identity} ${stats.birthtimeMs}`;
}

/** A second writer locks its file just after creating it, so a new, empty file counts as in use. */
async function hasItsWriter({ file }: OpenInputFile): Promise<boolean> {
  const { size, nlink, mtimeMs } = file.stats;
  return (size === 0 && nlink > 0 && Date.now() - mtimeMs < MAX_LOCK_DELAY_MS) || isLocked(file);
}
