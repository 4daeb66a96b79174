// Follows a log by its name, as `cat -f` does, and reads every line once across rotations.
//
// The follower repeats one round: it reads the finished files, follows the live one until that is
// replaced or truncated, and waits for the next files if there are none yet.
//
// `GrowingFile` reads the live file as it grows. At its end, the follower sleeps on `FolderWatch`.
// If the file has been renamed or truncated, it asks `RotationTracker` for the files that come
// next. `SideFiles` meanwhile reads any other file that may still grow.
//
// For example, logrotate runs twice while we read `log`, which becomes `log.2`. We finish that file
// through its open descriptor. The tracker recognizes `log.2` by its first bytes, and returns
// `log.1` and the new `log`. We read all of `log.1`, and then follow `log`.
import { dirname } from 'node:path';
import { inOrderBegun } from '../../log-sets/second-writer-order';
import { attempt, reasonOf } from '../../system/errors';
import { resolveFilePath } from '../../system/files/paths';
import { files } from '../../system/files/rules/files';
import { deferred } from '../../system/waiting';
import type { FileChunk, FileChunks, InputFile, Position, ReadContext } from '../files/input-file';
import { FolderWatch } from './folder-watch';
import type { GrowingFile, Wait } from './growing-file';
import { MergedFiles } from './merged-files';
import type { FollowedChunks } from './merged-files';
import { RotationTracker } from './rotation-tracker';
import type { NextFiles, StartOptions } from './rotation-tracker';
import { SideFiles } from './side-files';

/** One part of a round, which yields text and then returns what it has found. */
type Step<Result> = AsyncGenerator<FileChunk | 'end line', Result>;

/** What is left of a batch once the files before the live one have been read. */
interface Remainder {
  readonly start?: Position | undefined;
  /** Second writers' files that were begun after the live file, and wait until it has been read. */
  readonly later: InputFile[];
}

/** Reads one log until the process stops. */
export class Follower {
  private readonly watch: FolderWatch;
  private readonly tracker: RotationTracker;
  private readonly merged: MergedFiles;
  private readonly sideFiles: SideFiles;
  /** Whether a truncation may have left a line that nothing will finish. */
  private mustEndLine = false;
  private firstLive: GrowingFile | undefined;
  private readonly catchingUp = deferred();
  /** Resolves when the text that the log held at the start has been consumed. */
  readonly caughtUp = this.catchingUp.promise;

  constructor(
    private readonly path: string,
    private readonly context: ReadContext,
  ) {
    this.watch = new FolderWatch(resolveFilePath(path));
    this.tracker = new RotationTracker(path, context, this.watch);
    this.merged = new MergedFiles(context.encoding);
    this.sideFiles = new SideFiles(context, this.watch, this.merged);
  }

  /** Opens the log and returns the files that it has now, oldest first. */
  async start(options: StartOptions): Promise<readonly InputFile[]> {
    const { inputs, growing } = await this.tracker.first(options);
    this.firstLive = growing;
    return inputs;
  }

  /** Reads `inputs`, which is what is still wanted of the result of `start`, and all later text. */
  follow(inputs: readonly InputFile[]): FileChunks {
    const batch = { inputs: inOrderBegun(inputs), growing: this.firstLive };
    void this.merged.add(this.run(batch));
    return this.merged.chunks();
  }

  private async *run(first: NextFiles): FollowedChunks {
    for (let batch = first; ;) {
      const live = batch.growing;
      const remainder = yield* this.readUpToLive(batch);
      await this.sideFiles.finishAbandoned();
      let next = live && (yield* this.followLive(live, remainder));
      // The log may have no file with unread text, as after a truncation or before it is created.
      if (!next) yield* this.endTruncatedLine();
      while (!next) next = await this.lookOrPause(live);
      if (this.tracker.wasRetired) live?.input.file.close();
      else if (live) await this.sideFiles.addFormerFile(live);
      batch = next;
    }
  }

  private async *readUpToLive({ inputs, growing }: NextFiles): Step<Remainder> {
    for (const [index, listed] of inputs.entries()) {
      // After a copytruncate, the rest of the line may be in the copy.
      const isRestOfCopy = listed.pieceOf !== undefined && listed.start !== undefined;
      if (!isRestOfCopy) yield* this.endTruncatedLine();
      const input = await this.sideFiles.resume(listed);
      if (growing && input.file === growing.input.file) {
        return { start: input.start, later: inputs.slice(index + 1) };
      }
      yield* this.sideFiles.readPiece(input);
    }
    return { later: [] };
  }

  /** Reads the live file until it is truncated or replaced. Returns the next files, if it saw any. */
  private async *followLive(
    live: GrowingFile,
    { start, later }: Remainder,
  ): Step<NextFiles | undefined> {
    const { file } = live.input;
    // On Windows, the name of a deleted file cannot be used again until the file is closed.
    const keepsNameInUse = (): boolean => files.keepsDeletedNames && file.stats.nlink === 0;
    let batch: NextFiles | undefined;
    const atEnd: Wait = async () => {
      if (keepsNameInUse()) return 'over';
      await this.sideFiles.addSecondWriterFiles(later.splice(0));
      batch ??= await this.lookOrPause(live);
      return batch ? 'over' : 'more';
    };
    yield* live.chunks(start, atEnd, this.catchingUp.resolve);
    if (keepsNameInUse()) file.closeDeleted();
    await this.sideFiles.addSecondWriterFiles(later);
    if (live.wasTruncated) {
      if (!batch) this.watch.invalidate();
      batch ??= await this.nextBatch();
      this.mustEndLine = !this.context.isRaw;
    }
    return batch;
  }

  private *endTruncatedLine(): Generator<'end line'> {
    if (this.mustEndLine) yield 'end line';
    this.mustEndLine = false;
  }

  /** All known text has been read. This returns the next files, or else sleeps until a change. */
  private async lookOrPause(current: GrowingFile | undefined): Promise<NextFiles | undefined> {
    this.catchingUp.resolve();
    const batch = await this.look(current);
    if (!batch) await this.watch.pause();
    return batch;
  }

  private async look(current: GrowingFile | undefined): Promise<NextFiles | undefined> {
    const { fs } = this.context;
    const live = attempt(() => fs.stat(this.path));
    // A link in the path may by now lead to another folder than the one that is watched.
    const folderTime = attempt(() => fs.stat(dirname(this.path)).mtimeNs);
    if (!this.watch.mayHaveChanged(`${live?.ino} ${live?.size === 0n} ${folderTime}`)) {
      return undefined;
    }
    const isStillLive =
      current?.input.pieceOf === undefined &&
      current?.input.file.isAtItsPath &&
      !current.wasTruncated;
    if (!isStillLive) return this.nextBatch();
    await this.sideFiles.addSecondWriterFiles(this.tracker.newSecondWriterFiles());
    return undefined;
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
}
