// Follows a log by its name, as `cat -f` does, and reads every line once across rotations.
//
// The follower is a state machine:
//
//   reading files ──> following ──> switching ──> reading files ...
//         │               │             ^
//         └───────────────┴──> waiting ─┘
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

type State = ReadingFiles | Following | Waiting | Switching;

/** Reads the files that come before the live one. */
interface ReadingFiles {
  readonly name: 'reading files';
  readonly batch: NextFiles;
}

/** Reads the live file, until it is truncated or another takes its place. */
interface Following {
  readonly name: 'following';
  readonly live: GrowingFile;
  readonly start: Position | undefined;
  /** Second writers' files that were begun after it, and wait until its text has been read. */
  readonly later: readonly InputFile[];
}

/** The log has no file with unread text, as after a truncation or before it is created. */
interface Waiting {
  readonly name: 'waiting';
  readonly former?: GrowingFile;
}

/** The next files are known, and the former live file is left. */
interface Switching {
  readonly name: 'switching';
  readonly former: GrowingFile | undefined;
  readonly batch: NextFiles;
}

/** The work of one state, which yields text and returns the next state. */
type Step = AsyncGenerator<FileChunk | 'end line', State>;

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
    void this.merged.add(this.run({ name: 'reading files', batch }));
    return this.merged.chunks();
  }

  private async *run(first: State): FollowedChunks {
    for (let state = first; ;) {
      if (state.name === 'reading files') state = yield* this.readFiles(state);
      else if (state.name === 'following') state = yield* this.followLive(state);
      else if (state.name === 'waiting') state = yield* this.waitForFiles(state);
      else state = await this.switchFiles(state);
    }
  }

  private async *readFiles({ batch: { inputs, growing } }: ReadingFiles): Step {
    const { sideFiles } = this;
    let next: State = growing
      ? { name: 'following', live: growing, start: undefined, later: [] }
      : { name: 'waiting' };
    for (const [index, listed] of inputs.entries()) {
      // After a copytruncate, the rest of the line may be in the copy.
      const isRestOfCopy = listed.pieceOf !== undefined && listed.start !== undefined;
      if (!isRestOfCopy) yield* this.endTruncatedLine();
      const input = await sideFiles.resume(listed);
      if (growing && input.file === growing.input.file) {
        next = {
          name: 'following',
          live: growing,
          start: input.start,
          later: inputs.slice(index + 1),
        };
        break;
      }
      yield* sideFiles.readPiece(input);
    }
    await sideFiles.finishAbandoned();
    return next;
  }

  private async *followLive({ live, start, later }: Following): Step {
    const { file } = live.input;
    const unstarted = [...later];
    // On Windows, the name of a deleted file cannot be used again until the file is closed.
    const keepsNameInUse = (): boolean => files.keepsDeletedNames && file.stats.nlink === 0;
    let batch: NextFiles | undefined;
    const atEnd: Wait = async () => {
      if (keepsNameInUse()) return 'over';
      await this.sideFiles.addSecondWriterFiles(unstarted.splice(0));
      batch ??= await this.lookOrPause(live);
      return batch ? 'over' : 'more';
    };
    yield* live.chunks(start, atEnd, this.catchingUp.resolve);
    if (keepsNameInUse()) file.closeDeleted();
    await this.sideFiles.addSecondWriterFiles(unstarted);
    if (live.wasTruncated) {
      if (!batch) this.watch.invalidate();
      batch ??= await this.nextBatch();
      this.mustEndLine = !this.context.isRaw;
    }
    return batch ? { name: 'switching', former: live, batch } : { name: 'waiting', former: live };
  }

  private async *waitForFiles({ former }: Waiting): Step {
    yield* this.endTruncatedLine();
    for (;;) {
      const batch = await this.lookOrPause(former);
      if (batch) return { name: 'switching', former, batch };
    }
  }

  private async switchFiles({ former, batch }: Switching): Promise<State> {
    if (this.tracker.wasRetired) former?.input.file.close();
    else if (former) await this.sideFiles.addFormerFile(former);
    return { name: 'reading files', batch };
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
