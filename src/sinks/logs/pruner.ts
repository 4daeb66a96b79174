// Applies --keep, --keep-size and --keep-age. It goes through a log's finished files from the
// newest to the oldest, and removes those beyond a limit. A file that is being written is neither
// counted nor removed.
import { constants, fstatSync, lstatSync, openSync, unlinkSync } from 'node:fs';
import type { Stats } from 'node:fs';
import { basename, dirname } from 'node:path';
import { datedFiles } from '../../log-sets/dated-files';
import type { DatedFile } from '../../log-sets/dated-files';
import { RotatedSet } from '../../log-sets/rotated-set';
import { monotonicMilliseconds } from '../../system/clock';
import { attempt, reasonOf } from '../../system/errors';
import { closeQuietly, identityOf } from '../../system/files/descriptors';
import { filesOpenForWriting, lockFile } from '../../system/files/file-lock';
import { identityAt } from '../../system/files/paths';
import { files } from '../../system/files/rules/files';
import { Timer } from '../../system/waiting';
import type { LogSettings } from './log-settings';

/** After a rotation's pruning, the next waits this many times as long as that one took. */
const PAUSE_FACTOR = 4;

export class Pruner {
  private readonly reportedReasons = new Set<string>();
  private pausedUntil = 0;
  private postponed: RotatedSet | undefined;
  private readonly timer = new Timer(() => void this.catchUp(), { unref: true });

  constructor(private readonly settings: LogSettings) {}

  /**
   * Prunes after a rotation. That looks at every piece, so when rotations come faster than it can be
   * done, several share one, a moment later.
   */
  async pruneSoon(set: RotatedSet): Promise<void> {
    const left = this.pausedUntil - monotonicMilliseconds();
    this.postponed = set;
    if (left <= 0) await this.catchUp();
    else if (!this.timer.isRunning) this.timer.start(Math.ceil(left));
  }

  /** Does any pruning that was put off. */
  async catchUp(): Promise<void> {
    const set = this.postponed;
    if (!set) return;
    this.postponed = undefined;
    this.timer.cancel();
    const start = monotonicMilliseconds();
    await this.prune(set);
    const end = monotonicMilliseconds();
    this.pausedUntil = end + PAUSE_FACTOR * (end - start);
  }

  /** Returns whether any file was removed. It reports its failures, and does not throw. */
  async prune(set: RotatedSet): Promise<boolean> {
    const candidates = this.newestFirst(set);
    // Looking for writers takes time, and is needless if the limits hold with every file counted.
    if (!candidates.some(this.newLimitCheck(set))) return false;
    const isBeyondLimits = this.newLimitCheck(set);
    let hasRemoved = false;
    let openFiles: Set<string | undefined> | undefined;
    for (const file of candidates) {
      const { path, time } = file;
      const removeIfBeyondLimits = (): void => {
        if (isBeyondLimits(file) && this.remove(path)) hasRemoved = true;
      };
      // A rotated piece is finished. Any other file may still have a writer.
      if (time !== undefined && !RotatedSet.isSecondWritersFile({ path, time })) {
        removeIfBeyondLimits();
        continue;
      }
      if (time === undefined) openFiles ??= filesOpenForWriting();
      await unlessLocked(path, (identity) => {
        if (identity !== identityAt(set.livePath) && !openFiles?.has(identity)) {
          removeIfBeyondLimits();
        }
      }).catch((error: unknown) => {
        if (files.isGone(error, path)) return;
        this.settings.warn(`${basename(path)} is kept, as it may be in use: ${reasonOf(error)}`);
      });
    }
    return hasRemoved;
  }

  private newestFirst(set: RotatedSet): DatedFile[] {
    const { livePath } = set;
    const onError = (folder: string, error: unknown): void =>
      this.report(`cannot look for old files in ${folder}`, error);
    let own: DatedFile[] = [];
    try {
      own = set.pieces().map((piece) => ({ ...piece, livePath }));
    } catch (error) {
      if (!files.isGone(error, dirname(livePath))) onError(dirname(livePath), error);
    }
    const dated = this.settings.retention?.dated;
    if (!dated) return own.reverse();
    const others = datedFiles(dated, onError).filter(
      (file) => files.foldCase(file.livePath) !== files.foldCase(livePath),
    );
    // A pattern such as %a or %d-%m does not sort by time, so the files' own times decide.
    return [...others.sort(byName), ...own]
      .map((file) => ({ file, written: statsOf(file)?.mtimeMs ?? 0 }))
      .sort((first, second) => first.written - second.written)
      .map(({ file }) => file)
      .reverse();
  }

  /** Returns a function that is given each file, newest first, and says whether to remove it. */
  private newLimitCheck({ livePath }: RotatedSet): (file: DatedFile) => boolean {
    const { rotation, retention } = this.settings;
    const { size = Infinity, age = Infinity } = retention ?? {};
    let count = 0;
    let total = 0;
    return (file) => {
      if (file.livePath === livePath && ++count > (rotation?.keep ?? Infinity)) return true;
      const stats = retention && statsOf(file);
      if (!stats?.isFile()) return false;
      return Date.now() - stats.mtimeMs > age || (total += stats.size) > size;
    };
  }

  private remove(path: string): boolean {
    try {
      unlinkSync(path);
      return true;
    } catch (error) {
      if (files.isGone(error, path)) return true;
      if (!files.isInUse(error)) this.report(`cannot remove ${basename(path)}`, error);
      else this.settings.warn(`${basename(path)} is kept while another program has it open`);
      return false;
    }
  }

  /** One cause, such as a read-only folder, can affect many files, and is reported only once. */
  private report(failure: string, error: unknown): void {
    const reason = reasonOf(error);
    if (!this.reportedReasons.has(reason)) this.settings.complain(`${failure}: ${reason}`);
    this.reportedReasons.add(reason);
  }
}

function statsOf({ path }: DatedFile): Stats | undefined {
  return attempt(() => lstatSync(path));
}

/** A file's pieces come before it, since they are older. */
function byName(first: DatedFile, second: DatedFile): number {
  if (first.livePath !== second.livePath) return first.livePath < second.livePath ? -1 : 1;
  return (first.time ?? Infinity) - (second.time ?? Infinity);
}

// Windows has neither of the last two flags.
const { O_RDONLY, O_NOFOLLOW = 0, O_NONBLOCK = 0 } = constants;

/**
 * Calls `act` if none of our writers has the file, and keeps them out until it returns. Throws if
 * the file cannot be opened, since nothing is then known of it.
 */
async function unlessLocked(path: string, act: (identity: string) => void): Promise<void> {
  const fd = openSync(path, O_RDONLY | O_NOFOLLOW | O_NONBLOCK);
  let unlock;
  try {
    unlock = await lockFile({ fd, path }, 'reader');
    const identity = identityOf(fstatSync(fd, { bigint: true }));
    // Its writer may have rotated it just before we got the lock, and given the name to a new file.
    if (unlock && identityAt(path) === identity) act(identity);
  } finally {
    unlock?.();
    closeQuietly(fd);
  }
}
