// Follows a log by its name, as `cat -f` does, and reads every line once across rotations.
//
// `GrowingFile` reads the live file as it grows. At its end, the follower waits on `FolderWatch`.
// If the file has been renamed or truncated, it asks `RotationTracker` for the files that come
// next. A moved file that may still grow, or a second writer's file, is read concurrently, and
// `MergedFiles` combines them at line ends.
//
// For example, logrotate runs twice while we read `log`, which becomes `log.2`. We finish that file
// through its open descriptor. The tracker recognizes `log.2` by its first bytes, and returns
// `log.1` and the new `log`. We read all of `log.1`, and then follow `log`.
import { statSync } from 'node:fs';
import { dirname } from 'node:path';
import { inOrderBegun } from '../../log-sets/second-writer-order';
import { monotonicMilliseconds } from '../../system/clock';
import { attempt, reasonOf } from '../../system/errors';
import { isLocked } from '../../system/files/file-lock';
import { resolveFilePath } from '../../system/files/paths';
import { files } from '../../system/files/rules/files';
import { deferred } from '../../system/waiting';
import { isPlain } from '../files/content';
import type { OpenInputFile } from '../files/content';
import type { FileChunks, InputFile, ReadContext } from '../files/input-file';
import { openIfStored, readInputFile } from '../files/read-input-file';
import { FolderWatch } from './folder-watch';
import { FormerFiles } from './side-files';
import { GrowingFile } from './growing-file';
import { MergedFiles } from './merged-files';
import type { FollowedChunks } from './merged-files';
import { RotationTracker } from './rotation-tracker';
import type { NextFiles, StartOptions } from './rotation-tracker';

/** A moved file is read until it has been idle this long, since its writer may reopen late. */
const MOVED_FILE_IDLE_MS = 5000;
const LOCK_CHECK_INTERVAL_MS = 1000;
const MAX_LOCK_DELAY_MS = 10_000;
const SIDE_BUFFER_SIZE = 64 * 1024;

/** Reads one log until the process stops. */
export class Follower {
  private readonly watch: FolderWatch;
  private readonly tracker: RotationTracker;
  private readonly merged: MergedFiles;
  /** For each second writer's file, a function that reads it to the end if its writer has gone. */
  private readonly secondWriterReaders = new Set<() => Promise<void>>();
  private readonly formerFiles: FormerFiles;
  /** Whether a truncation may have left a line that nothing will finish. */
  private mustEndLine = false;
  private first: NextFiles = { inputs: [] };
  private readonly catchingUp = deferred();
  /** Resolves when the text that the log held at the start has been consumed. */
  readonly caughtUp = this.catchingUp.promise;

  constructor(
    private readonly path: string,
    private readonly context: ReadContext,
  ) {
    this.watch = new FolderWatch(resolveFilePath(path));
    this.tracker = new RotationTracker(path, context, this.watch);
    this.formerFiles = new FormerFiles(context);
    this.merged = new MergedFiles(context.encoding);
  }

  /** Opens the log and returns the files that it has now, oldest first. */
  async start(options: StartOptions): Promise<InputFile[]> {
    this.first = await this.tracker.first(options);
    return this.first.inputs;
  }

  /**
   * Reads `inputs`, which is what `--last` has left of the result of `start`, and all later text.
   */
  follow(inputs: InputFile[]): FileChunks {
    void this.merged.add(this.readForever({ ...this.first, inputs: inOrderBegun(inputs) }));
    return this.merged.chunks();
  }

  private async *readForever(first: NextFiles): FollowedChunks {
    for (let batch = first; ;) {
      const { inputs, growing } = batch;
      const growingAt = growing ? inputs.indexOf(growing.input) : -1;
      // Second writers' files that were begun after the live file wait until it has been read.
      const later = growingAt === -1 ? [] : inputs.slice(growingAt + 1);
      for (const input of inputs.slice(0, inputs.length - later.length)) {
        // After a copytruncate, the rest of the line may be in the copy.
        const isRestOfCopy = input.pieceOf !== undefined && input.offset !== undefined;
        if (!isRestOfCopy) yield* this.endTruncatedLine();
        await this.formerFiles.resume(input);
        if (input === growing?.input) continue;
        await this.finishSecondWriterFiles();
        if (await this.isBeingWritten(input)) this.readSecondWriterFile(input);
        else yield* readInputFile(input, this.context);
      }
      await this.finishSecondWriterFiles();
      let next: NextFiles | undefined;
      const readLaterFiles = async (): Promise<void> => {
        for (const input of later.splice(0)) {
          await this.finishSecondWriterFiles();
          this.readSecondWriterFile(input);
        }
      };
      const wait = async (): Promise<'more' | 'over'> => {
        await readLaterFiles();
        this.catchingUp.resolve();
        next ??= await this.look(growing);
        if (next) return 'over';
        await this.watch.pause();
        return 'more';
      };
      const keepsNameInUse = (): boolean =>
        files.keepsDeletedNames && growing?.input.file.stats.nlink === 0;
      if (growing) growing.onCaughtUp = this.catchingUp.resolve;
      if (growing) yield* growing.chunks(async () => (keepsNameInUse() ? 'over' : wait()));
      if (keepsNameInUse()) growing?.input.file.closeDeleted();
      await readLaterFiles();
      if (growing?.wasTruncated) {
        next ??= await this.afterTruncation();
        this.mustEndLine = !this.context.isRaw;
      }
      if (!next) yield* this.endTruncatedLine();
      while (!next) await wait();
      if (growing) await this.leave(growing);
      batch = next;
    }
  }

  private *endTruncatedLine(): Generator<'end line'> {
    if (this.mustEndLine) yield 'end line';
    this.mustEndLine = false;
  }

  private async look(current: GrowingFile | undefined): Promise<NextFiles | undefined> {
    const live = attempt(() => statSync(this.path, { bigint: true }));
    // A link in the path may by now lead to another folder than the one that is watched.
    const folderTime = attempt(() => statSync(dirname(this.path)).mtimeMs);
    const state = `${live?.ino} ${live?.size === 0n} ${folderTime}`;
    if (!this.watch.mayHaveChanged(state)) return undefined;
    if (
      current?.input.pieceOf === undefined &&
      current?.input.file.isAtItsPath &&
      !current.wasTruncated
    ) {
      for (const input of this.tracker.newSecondWriterFiles()) {
        await this.finishSecondWriterFiles();
        this.readSecondWriterFile(input);
      }
      return undefined;
    }
    return this.nextBatch();
  }

  private async nextBatch(): Promise<NextFiles | undefined> {
    try {
      const batch = await this.tracker.next();
      return batch.inputs.length > 0 ? batch : undefined;
    } catch (error) {
      // logrotate creates a file before it sets the owner, so the error may be temporary.
      this.context.notices.warn(this.path, `${reasonOf(error)}; will try again`);
      this.watch.invalidate();
      return undefined;
    }
  }

  private afterTruncation(): Promise<NextFiles | undefined> {
    this.watch.invalidate();
    return this.nextBatch();
  }

  private async isBeingWritten(input: InputFile): Promise<boolean> {
    if (input.secondWriterTime === undefined || input.held || !attempt(() => openIfStored(input))) {
      return false;
    }
    return hasItsWriter(input as OpenInputFile);
  }

  private async finishSecondWriterFiles(): Promise<void> {
    for (const finishIfWriterGone of this.secondWriterReaders) await finishIfWriterGone();
  }

  private readSecondWriterFile(input: InputFile): void {
    // One that stayed empty is removed by its writer.
    if (!attempt(() => openIfStored(input))) return;
    let [isWriterGone, lastAsked] = [false, -Infinity];
    const ask = async (): Promise<void> => {
      lastAsked = monotonicMilliseconds();
      if (!isWriterGone && !(await hasItsWriter(input as OpenInputFile))) isWriterGone = true;
    };
    const finished = this.readConcurrently(input as OpenInputFile, async () => {
      if (monotonicMilliseconds() - lastAsked >= LOCK_CHECK_INTERVAL_MS) await ask();
      return isWriterGone;
    });
    const finishIfWriterGone = async (): Promise<void> => {
      await ask();
      if (!isWriterGone) return;
      this.watch.wake();
      await finished;
    };
    this.secondWriterReaders.add(finishIfWriterGone);
    void finished.then(() => {
      // These two happen together, so that nothing asks about a file that has been closed.
      this.secondWriterReaders.delete(finishIfWriterGone);
      input.file?.close();
    });
  }

  /**
   * Closes the former live file. A plain one is read for a while longer, because several programs
   * may share it and not all of them reopen it at once.
   */
  private async leave(former: GrowingFile): Promise<void> {
    const { input, offset, head, wasTruncated } = former;
    const { file } = input;
    if (wasTruncated || this.tracker.wasRetired || file.stats.nlink === 0) return file.close();
    if (!(await isPlain(input, this.context))) {
      this.formerFiles.remember(input, { head, finish: async () => former });
      return file.close();
    }
    let [size, since, isBack] = [offset, monotonicMilliseconds(), false];
    const finish = (): Promise<GrowingFile> => {
      isBack = true;
      this.watch.wake();
      return finished;
    };
    this.formerFiles.remember(input, { head, finish });
    const finished = this.readConcurrently({ ...input, offset }, async () => {
      if (file.stats.size !== size) [size, since] = [file.stats.size, monotonicMilliseconds()];
      return isBack || monotonicMilliseconds() - since >= MOVED_FILE_IDLE_MS;
    }).finally(() => file.close());
  }

  private async readConcurrently(
    input: OpenInputFile,
    isOver: () => Promise<boolean>,
  ): Promise<GrowingFile> {
    const context = { ...this.context, buffer: Buffer.allocUnsafe(SIDE_BUFFER_SIZE) };
    const wait = async (): Promise<'more' | 'over'> =>
      (await isOver()) ? 'over' : this.watch.pause().then(() => 'more');
    const reader = new GrowingFile(input, context);
    await this.merged.add(reader.chunks(wait));
    return reader;
  }
}

/** A second writer locks its file just after creating it, so a new, empty file counts as in use. */
async function hasItsWriter({ file }: OpenInputFile): Promise<boolean> {
  const { size, nlink, mtimeMs } = file.stats;
  return (size === 0 && nlink > 0 && Date.now() - mtimeMs < MAX_LOCK_DELAY_MS) || isLocked(file);
}
