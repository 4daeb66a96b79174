import { fstatSync, rmSync } from 'node:fs';
import { basename } from 'node:path';
import { isAppendable } from '../../codecs/formats';
import { errorCode, reasonOf } from '../../system/errors';
import { accessOf, createFile } from '../../system/files/file-access';
import type { Access } from '../../system/files/file-access';
import { placeOf } from '../../system/files/paths';
import { files } from '../../system/files/rules/files';
import { retry } from '../../system/retry';
import { prepareToAppend } from './existing-archive';
import { LockableFile } from '../../log-sets/lockable-file';
import type { LogSettings } from './log-settings';
import { RotatedSet } from '../../log-sets/rotated-set';

/** A file that is ours to write, and ready for more. */
export interface Claim {
  readonly file: LockableFile;
  /** Whether it is a piece of our own, because the log's name is another writer's. */
  readonly isSecondWriters: boolean;
  /** The bytes in it, before compression. */
  readonly length: number;
  /** How long it has had its content, in milliseconds. */
  readonly age: number;
}

/** Long enough to outwait a reader that looks whether anyone is writing, in milliseconds. */
const PATIENCE = 50;

/** Finds the file to write under a log's name. An archive or a rotated set has one writer at a time. */
export class LogName {
  private knownSet: RotatedSet | undefined;
  private hasGoneAside = false;
  private wasInUse = false;

  constructor(
    readonly path: string,
    private readonly settings: LogSettings,
  ) {}

  /** It lies beside the file itself: renaming a symbolic link would leave the log where it is. */
  get set(): RotatedSet {
    const livePath = placeOf(this.path);
    if (this.knownSet?.livePath !== livePath) this.knownSet = new RotatedSet(livePath);
    return this.knownSet;
  }

  /** The live file, or else a piece. A new file is made like `model`. */
  async claim(model: Access | undefined, truncates = false): Promise<Claim> {
    const live = await this.claimLive(model, PATIENCE, truncates);
    return 'file' in live ? live : this.claimAside(live);
  }

  /** The live file, if nobody is writing it now. */
  async claimIfFree(model: Access): Promise<Claim | undefined> {
    const live = await this.claimLive(model, 0, false);
    return 'file' in live ? live : undefined;
  }

  /**
   * Makes the live file, whose lock the caller holds, the newest piece. On Windows any program that
   * has it open can prevent that, which is nobody's failure.
   */
  async retire(): Promise<boolean> {
    const mayPass = (error: unknown): boolean => !this.wasInUse && files.isInUse(error);
    try {
      await retry(mayPass, () => this.set.retireLiveFile());
      this.wasInUse = false;
    } catch (error) {
      if (!files.isInUse(error)) throw error;
      this.settings.warn('is not rotated while another program has it open');
      this.wasInUse = true;
    }
    return !this.wasInUse;
  }

  async prune(): Promise<void> {
    const { rotation, warn } = this.settings;
    if (rotation?.keep === undefined) return;
    for (const path of await this.set.prune(rotation.keep)) {
      warn(`${basename(path)} is kept while another program has it open`);
    }
  }

  /** Where another writer has the live file, this gives its access instead. */
  private async claimLive(
    model: Access | undefined,
    patience: number,
    truncates: boolean,
  ): Promise<Claim | Access> {
    const { compression, rotation } = this.settings;
    const isExclusive = Boolean(compression ?? rotation);
    const mayPass = (error: unknown): boolean =>
      files.isInUse(error) || (errorCode(error) !== 'ENOENT' && files.isGone(error, this.path));
    for (;;) {
      const file = await retry(mayPass, () => LockableFile.open(this.path, model));
      let claim: Claim | undefined;
      try {
        if (isExclusive && !(await file.lock(patience))) {
          // That writer names pieces too.
          this.knownSet = undefined;
          return accessOf(file.fd);
        }
        // Its last writer may have retired it while we waited.
        if (isExclusive && !file.hasItsName) continue;
        if (truncates && file.size > 0) file.truncate(0);
        if (isAppendable(compression) || file.size === 0) return (claim = await this.prepare(file));
        // It cannot be appended to, so it is a finished piece.
        model = accessOf(file.fd);
        if (!(await this.retire())) return model;
        await this.prune();
      } finally {
        if (!claim) file.abandon();
      }
    }
  }

  private async prepare(file: LockableFile): Promise<Claim> {
    const { compression, rotation, warn } = this.settings;
    const { size, birthtimeMs } = fstatSync(file.fd);
    const archive =
      compression && size > 0
        ? await prepareToAppend(file.path, compression, rotation?.size !== undefined)
        : undefined;
    if (archive?.wasMended) warn('the archive was left unfinished, and has been mended');
    const age = birthtimeMs && size > 0 && rotation?.every ? this.set.ageOfLive(birthtimeMs) : 0;
    return { file, isSecondWriters: false, length: archive?.length ?? size, age };
  }

  private async claimAside(model: Access): Promise<Claim> {
    for (;;) {
      const file = this.createPiece(model);
      if (!file) continue;
      // Until it is locked, the other writer's --keep may take it for a finished piece.
      if ((await file.lock(PATIENCE)) && file.hasItsName) {
        const piece = basename(file.path);
        if (!this.hasGoneAside) {
          const cause = this.wasInUse ? 'cannot be added to' : 'has another writer';
          this.settings.warn(`${cause}, so this one writes ${piece}`);
        }
        this.hasGoneAside = true;
        return { file, isSecondWriters: true, length: 0, age: 0 };
      }
      if (file.hasItsName) rmSync(file.path, { force: true });
      file.abandon();
    }
  }

  private createPiece(model: Access): LockableFile | undefined {
    const path = this.set.secondWriterPath();
    try {
      return new LockableFile(path, createFile(path, model));
    } catch (error) {
      if (errorCode(error) === 'EEXIST') return undefined;
      const reason = `has another writer, and no piece can be made beside it: ${reasonOf(error)}`;
      throw new Error(reason, { cause: error });
    }
  }
}
