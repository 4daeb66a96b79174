import { rmSync } from 'node:fs';
import { isAppendable } from '../../codecs/formats';
import { reasonOf, systemError } from '../../system/errors';
import { accessOf } from '../../system/files/file-access';
import { SerialQueue } from '../../system/serial-queue';
import { descriptorSink } from '../destinations/descriptor-sink';
import { stackSinks } from '../layers/stack';
import type { Sink } from '../sink';
import { files } from '../../system/files/rules/files';
import type { Claim, LogName } from './claim';
import type { LogSettings } from './log-settings';
import { TruncationGuard } from './truncation-guard';

/** A regular file known by its name, which can be exchanged for another file between two writes. */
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
    this.sink = this.adopt(claim);
  }

  write(bytes: Buffer): Promise<void> {
    return this.queue.run(async () => {
      if (this.guard?.wasTruncated) this.startOver();
      this.guard?.noteText();
      this.length += bytes.length + (this.length === 0 ? this.settings.layout.mark.length : 0);
      return this.sink.write(bytes);
    });
  }

  close(): Promise<void> {
    this.isOpen = false;
    return this.queue.run(() => this.leave());
  }

  abort(): void {
    this.isOpen = false;
    this.isAborted = true;
    this.sink.abort();
    this.claim.file.abandon();
  }

  /** Finishes the file as a piece, and starts a new one. */
  rotate(): Promise<void> {
    return this.queue.run(async () => {
      const { file, isSecondWriters } = this.claim;
      const access = accessOf(file.fd);
      await this.finish();
      const isDone = isSecondWriters || !file.hasItsName || (await this.retire());
      if (!isDone) return void (this.sink = this.startAgain());
      file.close();
      this.sink = this.adopt(await this.name.claim(access));
      await this.name.prune().catch((error) => this.grumble(error));
    });
  }

  /**
   * Moves to the file that has the log's name now, or to a new one of that name. Should that not
   * open, the old file stays.
   */
  async reopen(): Promise<void> {
    if (!this.isOpen) return;
    await this.queue.run(async () => {
      const { file, isSecondWriters } = this.claim;
      const isInPlace = file.hasItsName;
      if (isInPlace && !isSecondWriters) return;
      const access = accessOf(file.fd);
      if (files.keepsDeletedNames && !isInPlace && file.isDeleted) {
        await this.leave();
        return void (this.sink = this.adopt(await this.name.claim(access)));
      }
      const next = await (isInPlace ? this.name.claimIfFree(access) : this.name.claim(access));
      if (!next) return;
      await this.leave().catch(this.settings.onError);
      this.sink = this.adopt(next);
    });
  }

  private async finish(): Promise<void> {
    if (!this.guard?.wasTruncated) await this.sink.close();
    if (!this.guard?.wasTruncated) return;
    this.startOver();
    await this.sink.close();
  }

  private async leave(): Promise<void> {
    const { file, isSecondWriters } = this.claim;
    try {
      await this.finish();
      if (isSecondWriters && this.length === 0 && file.hasItsName)
        rmSync(file.path, { force: true });
      file.close();
    } finally {
      file.abandon();
    }
  }

  private async retire(): Promise<boolean> {
    try {
      // What cannot be appended to goes on in a piece of its own.
      return (await this.name.retire()) || !isAppendable(this.settings.compression);
    } catch (error) {
      // A log that grows too large is better than none.
      if (!isAppendable(this.settings.compression)) throw error;
      this.grumble(error);
      return false;
    }
  }

  private grumble(error: unknown): void {
    this.settings.complain(`cannot rotate: ${reasonOf(error)}`);
  }

  private startOver(): void {
    this.sink.abort();
    if (this.guard?.hasLostText) {
      this.settings.complain('was truncated, and the lines being compressed just then are lost');
    }
    this.sink = this.startAgain();
  }

  /** Goes on in the same file, counting from nothing so that the next rotation waits its turn. */
  private startAgain(): Sink {
    return this.adopt({ ...this.claim, length: 0, age: 0 }, this.claim.file.size === 0);
  }

  private adopt(claim: Claim, isEmpty = claim.length === 0): Sink {
    if (this.isAborted) {
      claim.file.abandon();
      throw systemError('ECANCELED');
    }
    this.claim = claim;
    this.length = claim.length;
    this.guard = this.settings.compression && new TruncationGuard(claim.file);
    const stack = (destination: Sink): Sink =>
      stackSinks(this.guard?.protect(destination) ?? destination, this.settings, isEmpty);
    const { stackOn } = this.settings;
    if (stackOn) return stackOn(claim.file, stack);
    return stack(descriptorSink(claim.file.fd, { isOwned: false }));
  }
}
