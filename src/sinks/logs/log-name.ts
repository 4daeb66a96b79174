import { fstatSync, rmSync } from 'node:fs';
import { basename } from 'node:path';
import { isAppendable } from '../../codecs/formats';
import { LockableFile } from '../../log-sets/lockable-file';
import { RotatedSet } from '../../log-sets/rotated-set';
import { errorCode, reasonOf } from '../../system/errors';
import { permissionsOf, createFile } from '../../system/files/file-access';
import type { Permissions } from '../../system/files/file-access';
import { makeFolderOf, namesDescriptor, resolveFilePath } from '../../system/files/paths';
import { files } from '../../system/files/rules/files';
import { retry, yieldToEventLoop } from '../../system/waiting';
import { prepareToAppend } from './existing-archive';
import { retryIfDiskFull } from './full-disk';
import type { FreeSpace } from './full-disk';
import type { LogSettings } from './log-settings';
import { Pruner } from './pruner' with { load: 'late' };

/** A file that is open, locked if it needs to be, and ready to be appended to. */
export interface Claim {
  readonly file: LockableFile;
  /** Whether this is a separate file beside the log, used because the live file is unavailable. */
  readonly isSecondWritersFile: boolean;
  /** The length of its content, before compression. */
  readonly length: number;
  /** How long ago the file was started, in milliseconds. Only --rotate-every needs it. */
  readonly age: number;
  /** When it was last written before this claim, in milliseconds since the epoch. */
  readonly lastWritten?: number;
}

/** A reader takes the lock briefly to check for a writer, so we wait this long for it. */
const LOCK_TIMEOUT_MS = 50;

/** The limit on retries when another process renames or deletes a file before we lock it. */
const MAX_CLAIM_ATTEMPTS = 20;

/** Chooses the file to write for a log's name. A compressed or rotated file has only one writer. */
export class LogName {
  private knownSet: RotatedSet | undefined;
  private hasWarnedOfSecondFile = false;
  private wasInUse = false;
  /** It is set if any option limits the log's finished files. */
  readonly pruner: Pruner | undefined;

  constructor(
    readonly path: string,
    private readonly settings: LogSettings,
  ) {
    const hasLimits = (settings.retention ?? settings.rotation?.keep) !== undefined;
    this.pruner = hasLimits ? new Pruner(settings) : undefined;
  }

  /** Symbolic links are resolved, because renaming a link would not rotate the file behind it. */
  get set(): RotatedSet {
    const livePath = resolveFilePath(this.path);
    if (this.knownSet?.livePath !== livePath) this.knownSet = new RotatedSet(livePath);
    return this.knownSet;
  }

  /**
   * Claims the live file, or else a second writer's file. A new file gets the given permissions.
   */
  async claim(permissions: Permissions | undefined, truncates = false): Promise<Claim> {
    const live = await this.claimLive(permissions, LOCK_TIMEOUT_MS, truncates);
    return 'file' in live ? live : this.claimSecondWritersFile(live);
  }

  /** Claims the live file only if nobody is writing it now. */
  async claimIfFree(permissions: Permissions): Promise<Claim | undefined> {
    const live = await this.claimLive(permissions, 0, false);
    return 'file' in live ? live : undefined;
  }

  /**
   * Renames the live file, whose lock the caller holds, to a piece. On Windows any program that has
   * the file open can prevent that. This then warns and returns false, and it is not a failure.
   */
  async renameToPiece(): Promise<boolean> {
    const isTransient = (error: unknown): boolean => !this.wasInUse && files.isInUse(error);
    try {
      await retryIfDiskFull(this.prune, () => retry(isTransient, () => this.set.rotateLiveFile()));
      this.wasInUse = false;
    } catch (error) {
      if (!files.isInUse(error)) throw error;
      this.settings.warn('is not rotated while another program has it open');
      this.wasInUse = true;
    }
    return !this.wasInUse;
  }

  /** Removes the finished files beyond the limits, and returns whether there were any. */
  readonly prune: FreeSpace = async () => this.pruner?.prune(this.set) ?? false;

  /** If the live file is not available, returns its permissions for the second writer's file. */
  private async claimLive(
    permissions: Permissions | undefined,
    timeout: number,
    truncates: boolean,
  ): Promise<Claim | Permissions> {
    const { compression, rotation, isDated } = this.settings;
    const isExclusive = Boolean(compression ?? rotation);
    // A pending deletion gives EPERM, and may be over before we could tell it from a real refusal.
    const isTransient = (error: unknown): boolean =>
      files.isInUse(error) || (files.keepsDeletedNames && errorCode(error) === 'EPERM');
    for (let attempts = 1; ; attempts++) {
      if (attempts > 1) await yieldToEventLoop();
      const file = await retryIfDiskFull(this.prune, () =>
        retry(isTransient, () => this.openLive(permissions)),
      );
      let claim: Claim | undefined;
      try {
        if (isExclusive && (attempts > MAX_CLAIM_ATTEMPTS || !(await file.lock(timeout)))) {
          // The other writer creates pieces too, so our record of the newest one is out of date.
          this.knownSet = undefined;
          return permissionsOf(file.fd);
        }
        // The previous writer may have rotated the file while we waited for the lock.
        if (isExclusive && !file.hasItsName) continue;
        if (isDated && !isExclusive) {
          // Writers may share a plain file. Its lock only tells another run not to remove it.
          await file.lockWhenFree();
          if (file.isDeleted && attempts <= MAX_CLAIM_ATTEMPTS) continue;
        }
        if (truncates && file.size > 0) file.truncate(0);
        if (isAppendable(compression) || file.size === 0) return (claim = await this.prepare(file));
        if (namesDescriptor(this.path)) throw new Error('is not empty, and cannot be added to');
        // This format cannot be appended to, so the existing file becomes a piece.
        permissions = permissionsOf(file.fd);
        if (!(await this.renameToPiece())) return permissions;
        await this.prune();
      } finally {
        if (!claim) file.abandon();
      }
    }
  }

  private openLive(permissions: Permissions | undefined): LockableFile {
    try {
      return LockableFile.open(this.path, permissions);
    } catch (error) {
      if (!this.settings.mkdir || errorCode(error) !== 'ENOENT') throw error;
      makeFolderOf(this.path);
      return LockableFile.open(this.path, permissions);
    }
  }

  private async prepare(file: LockableFile): Promise<Claim> {
    const { compression, rotation, warn } = this.settings;
    const { size, birthtimeMs, mtimeMs } = fstatSync(file.fd);
    const archive =
      compression && size > 0
        ? await prepareToAppend(file.path, compression, rotation?.size !== undefined)
        : undefined;
    if (archive?.wasRepaired) warn('the archive was left unfinished, and has been mended');
    const needsAge = birthtimeMs && size > 0 && typeof rotation?.every === 'number';
    const age = needsAge ? this.set.ageOfLive(birthtimeMs) : 0;
    const length = archive?.length ?? size;
    return { file, isSecondWritersFile: false, length, age, lastWritten: mtimeMs };
  }

  private async claimSecondWritersFile(permissions: Permissions): Promise<Claim> {
    for (let attempts = 1; attempts <= MAX_CLAIM_ATTEMPTS; attempts++) {
      if (attempts > 1) await yieldToEventLoop();
      const file = this.createSecondWritersFile(permissions);
      if (!file) continue;
      // Until the file is locked, the other writer's --keep may delete it as a finished piece.
      if ((await file.lock(LOCK_TIMEOUT_MS)) && file.hasItsName) {
        const piece = basename(file.path);
        if (!this.hasWarnedOfSecondFile) {
          const cause = this.wasInUse ? 'cannot be added to' : 'has another writer';
          this.settings.warn(`${cause}, so this one writes ${piece}`);
        }
        this.hasWarnedOfSecondFile = true;
        return { file, isSecondWritersFile: true, length: 0, age: 0 };
      }
      if (!file.isDeleted) rmSync(file.path, { force: true });
      file.abandon();
    }
    throw new Error('cannot be locked, and neither can a new file beside it');
  }

  private createSecondWritersFile(permissions: Permissions): LockableFile | undefined {
    const path = this.set.secondWriterPath();
    try {
      return new LockableFile(path, createFile(path, permissions));
    } catch (error) {
      if (errorCode(error) === 'EEXIST') return undefined;
      const reason = `has another writer, and no piece can be made beside it: ${reasonOf(error)}`;
      throw new Error(reason, { cause: error });
    }
  }
}
