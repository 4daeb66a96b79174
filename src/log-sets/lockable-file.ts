import { closeSync, constants, fstatSync, openSync } from 'node:fs';
import { attempt, errorCode } from '../system/errors';
import { identityOf } from '../system/files/descriptors';
import { createFile } from '../system/files/file-access';
import type { Permissions } from '../system/files/file-access';
import { lockFile } from '../system/files/file-lock';
import type { Unlock } from '../system/files/file-lock';
import { identityAt, resolveFilePath } from '../system/files/paths';
import { files } from '../system/files/rules/files';
import { Timer } from '../system/waiting';

const LOCK_RETRY_MS = 1000;

const { O_APPEND, O_CREAT, O_NOCTTY, O_WRONLY } = constants;

/** A regular file that is open for appending, and perhaps locked. */
export class LockableFile {
  readonly identity: string;
  private unlock: Unlock | undefined;
  private isClosed = false;
  private wasDeleted = false;
  private lockTimer: Timer | undefined;

  constructor(
    readonly path: string,
    readonly fd: number,
  ) {
    this.identity = identityOf(fstatSync(fd, { bigint: true }));
  }

  /** Opens the file without truncating it. A new file gets the given owner and permissions. */
  static open(path: string, permissions: Permissions | undefined): LockableFile {
    try {
      if (permissions && !identityAt(path)) {
        return new LockableFile(path, createFile(resolveFilePath(path), permissions));
      }
    } catch (error) {
      if (errorCode(error) !== 'EEXIST') throw error;
    }
    return new LockableFile(path, openSync(path, O_WRONLY | O_CREAT | O_APPEND | O_NOCTTY, 0o666));
  }

  get size(): number {
    return fstatSync(this.fd).size;
  }

  /** Whether the name by which it was opened still leads to it. */
  get hasItsName(): boolean {
    return identityAt(this.path) === this.identity;
  }

  get isDeleted(): boolean {
    return (this.wasDeleted ||= fstatSync(this.fd).nlink === 0);
  }

  truncate(size: number): void {
    files.truncate(this, size);
  }

  /** Takes the writer's lock. Returns false if another process still holds it after the timeout. */
  async lock(timeout: number): Promise<boolean> {
    this.unlock = await lockFile(this, 'writer', timeout);
    return this.unlock !== undefined;
  }

  /** Takes the writer's lock now or, if another process holds it, soon after that lets it go. */
  async lockWhenFree(): Promise<void> {
    const isLocked = await this.lock(0);
    if (this.isClosed) return this.unlock?.();
    if (isLocked) return;
    const tryAgain = (): void => void this.lockWhenFree().catch(() => undefined);
    this.lockTimer = new Timer(tryAgain, { unref: true }).start(LOCK_RETRY_MS);
  }

  close(): void {
    if (this.isClosed) return;
    this.isClosed = true;
    this.lockTimer?.cancel();
    this.unlock?.();
    closeSync(this.fd);
  }

  /** Closes the file and ignores any error. */
  abandon(): void {
    attempt(() => this.close());
  }
}
