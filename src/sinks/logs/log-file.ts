import { rmSync } from 'node:fs';
import { isAppendable } from '../../codecs/formats';
import type { LockableFile } from '../../log-sets/lockable-file';
import { reasonOf, systemError } from '../../system/errors';
import { permissionsOf } from '../../system/files/file-access';
import { files } from '../../system/files/rules/files';
import { SerialQueue } from '../../system/pending';
import type { Pending } from '../../system/pending';
import { descriptorSink } from '../destinations/descriptor-sink';
import { stackSinks } from '../layers/stack';
import { aroundWrites } from '../sink';
import type { Sink } from '../sink';
import { existingBytesOf } from './existing-archive';
import { writeWithSpace } from './full-disk';
import type { Claim, LogName } from './log-name';
import type { LogSettings } from './log-settings';

/** Writes the log's current file, which can be exchanged for another between two writes. */
export class LogFile implements Sink {
  /** The bytes in the current file, before compression. */
  length = 0;
  isOpen = true;
  private isAborted = false;
  private readonly queue = new SerialQueue();
  private sink: Sink;
  private guard: TruncationGuard | undefined;

  constructor(
    private readonly name: LogName,
    public claim: Claim,
    private readonly settings: LogSettings,
  ) {
    this.sink = this.switchTo(claim);
  }

  write(bytes: Buffer): Pending {
    return this.queue.run(this.writeToCurrentFile, bytes);
  }

  close(): Promise<void> {
    this.isOpen = false;
    return this.queue.runAsync(async () => {
      await this.name.pruner?.catchUp();
      await this.closeCurrentFile();
    });
  }

  abort(): void {
    this.isOpen = false;
    this.isAborted = true;
    this.sink.abort();
    this.claim.file.abandon();
  }

  /** Finishes the current file, renames it to a piece (a rotated file), and starts a new one. */
  rotate(): Promise<void> {
    return this.queue.runAsync(async () => {
      const { file, isSecondWritersFile } = this.claim;
      const permissions = permissionsOf(file.fd);
      await this.finish();
      const isDone = isSecondWritersFile || !file.hasItsName || (await this.renameToPiece());
      if (!isDone) return void (this.sink = this.continueInSameFile());
      file.close();
      this.sink = this.switchTo(await this.name.claim(permissions));
      await this.name.pruner?.pruneSoon(this.name.set);
    });
  }

  /**
   * Switches to the file that has the log's name now, and creates it if need be. If that fails, the
   * old file stays in use.
   */
  async reopen(): Promise<void> {
    if (!this.isOpen) return;
    await this.queue.run(async () => {
      const { file, isSecondWritersFile } = this.claim;
      const isInPlace = file.hasItsName;
      if (isInPlace && !isSecondWritersFile) return;
      const permissions = permissionsOf(file.fd);
      // On Windows the name cannot be used again until we have closed the deleted file.
      if (files.keepsDeletedNames && !isInPlace && file.isDeleted) {
        await this.closeCurrentFile();
        return void (this.sink = this.switchTo(await this.name.claim(permissions)));
      }
      const next = await (isInPlace
        ? this.name.claimIfFree(permissions)
        : this.name.claim(permissions));
      if (!next) return;
      await this.closeCurrentFile().catch(this.settings.onError);
      this.sink = this.switchTo(next);
    });
  }

  private readonly writeToCurrentFile = (bytes: Buffer): Pending => {
    if (this.guard?.wasTruncated) this.restartAfterTruncation();
    this.guard?.noteText();
    this.length += bytes.length + (this.length === 0 ? this.settings.layout.mark.length : 0);
    return this.sink.write(bytes);
  };

  private async finish(): Promise<void> {
    if (!this.guard?.wasTruncated) await this.sink.close();
    if (!this.guard?.wasTruncated) return;
    this.restartAfterTruncation();
    await this.sink.close();
  }

  private async closeCurrentFile(): Promise<void> {
    const { file, isSecondWritersFile } = this.claim;
    try {
      await this.finish();
      if (isSecondWritersFile && this.length === 0 && file.hasItsName) {
        rmSync(file.path, { force: true });
      }
      file.close();
    } finally {
      file.abandon();
    }
  }

  private async renameToPiece(): Promise<boolean> {
    try {
      // If the format cannot be appended to, we need a new file even when the rename failed.
      return (await this.name.renameToPiece()) || !isAppendable(this.settings.compression);
    } catch (error) {
      // Keep writing the same file, since a log that grows too large is better than none.
      if (!isAppendable(this.settings.compression)) throw error;
      this.settings.complain(`cannot rotate: ${reasonOf(error)}`);
      return false;
    }
  }

  private restartAfterTruncation(): void {
    this.sink.abort();
    if (this.guard?.hasLostText) {
      this.settings.complain('was truncated, and the lines being compressed just then are lost');
    }
    this.sink = this.continueInSameFile();
  }

  /**
   * Continues in the same file. Its size and age count from zero, so rotation is not tried at once.
   */
  private continueInSameFile(): Sink {
    return this.switchTo({ ...this.claim, length: 0, age: 0 }, this.claim.file.size === 0);
  }

  private switchTo(claim: Claim, isEmpty = claim.length === 0): Sink {
    if (this.isAborted) {
      claim.file.abandon();
      throw systemError('ECANCELED');
    }
    this.claim = claim;
    this.length = claim.length;
    this.guard = this.settings.compression && new TruncationGuard(claim.file);
    const existing = this.settings.compression && existingBytesOf(claim.file);
    const settings = { ...this.settings, existing, unflushed: this.guard?.unflushed };
    const stack = (destination: Sink): Sink =>
      stackSinks(this.guard?.protect(destination) ?? destination, settings, isEmpty);
    const { stackOn } = this.settings;
    const { prune, pruner } = this.name;
    if (stackOn) return stackOn(claim.file, stack, prune);
    const destination = descriptorSink(claim.file.fd, { isOwned: false });
    return stack(pruner ? writeWithSpace(prune, destination) : destination);
  }
}

/**
 * Detects that another program has truncated our archive, as logrotate's copytruncate does. The
 * compressor's later output would be unreadable without its header, and would hide whatever follows
 * it, so that output is dropped.
 */
class TruncationGuard {
  /** The compressor and the buffer, while they hold bytes. */
  readonly unflushed = new Set<Sink>();
  private minSize: number;
  /** A compressor that is another program may write some time after it was flushed. */
  private hasUnwritten = false;
  private hasDropped = false;

  constructor(private readonly file: LockableFile) {
    this.minSize = file.size;
  }

  get wasTruncated(): boolean {
    return this.hasDropped || this.file.size < this.minSize;
  }

  /** Whether the compressor held unwritten text when the file was truncated. */
  get hasLostText(): boolean {
    return this.hasDropped || this.hasUnwritten || this.unflushed.size > 0;
  }

  noteText(): void {
    this.hasUnwritten = true;
  }

  protect(destination: Sink): Sink {
    return aroundWrites(destination, async (bytes) => {
      this.hasDropped = this.wasTruncated;
      if (this.hasDropped) return;
      await destination.write(bytes);
      this.minSize += bytes.length;
      this.hasUnwritten = false;
    });
  }
}
