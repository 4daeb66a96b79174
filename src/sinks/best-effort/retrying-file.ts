import { fstatSync, writeSync } from 'node:fs';
import { errorCode, systemError } from '../../system/errors';
import type { DestinationSink, Receipt } from '../sink';

const NO_SPACE_CODES = ['ENOSPC', 'EDQUOT', 'EFBIG'];

interface RetryingFileHooks {
  /** Reports the lack of space, and resolves when it is time to try again. */
  readonly waitToRetry: (error: unknown) => Promise<void>;
  /** Whether to stop waiting for this file and fail, so that its path is opened again. */
  readonly shouldReopen?: (error: unknown) => boolean;
  readonly onWritten?: (bytes: Buffer) => void;
  /** Called when a write will never be completed, while the file is still open. */
  readonly onTornWrite?: () => void;
}

/**
 * A regular file that waits when the disk is full, and then continues at the byte where it stopped.
 * A compressor in front of it never sees the failure, so the archive stays valid.
 */
export class RetryingFile implements DestinationSink {
  isClosed = false;
  private written = 0;
  private isWaiting = false;
  private isAborted = false;

  constructor(
    private readonly fd: number,
    private readonly hooks: RetryingFileHooks,
  ) {}

  async write(bytes: Buffer): Promise<void> {
    for (let done = 0; done < bytes.length;) {
      // After an abort the descriptor may be closed, and its number reused for another file.
      if (this.isAborted) throw systemError('ECANCELED');
      try {
        const count = writeSync(this.fd, bytes, done);
        this.written += count;
        this.hooks.onWritten?.(bytes.subarray(done, done + count));
        done += count;
      } catch (error) {
        if (await this.waitForSpace(error)) continue;
        if (!this.isAborted) this.hooks.onTornWrite?.();
        throw error;
      }
    }
  }

  async close(): Promise<void> {
    this.isClosed = true;
  }

  abort(): void {
    if (this.isWaiting && !this.isAborted) this.hooks.onTornWrite?.();
    this.isAborted = true;
  }

  receipt(): Receipt {
    return { arrived: this.written, isCertain: true };
  }

  /**
   * Returns whether the write can continue. It cannot if someone made space by emptying or deleting
   * this same file, which then has to be opened again.
   */
  private async waitForSpace(error: unknown): Promise<boolean> {
    if (!NO_SPACE_CODES.includes(errorCode(error) ?? '')) return false;
    const { size } = fstatSync(this.fd);
    this.isWaiting = true;
    await this.hooks.waitToRetry(error).finally(() => (this.isWaiting = false));
    return !this.isAborted && fstatSync(this.fd).size >= size && !this.hooks.shouldReopen?.(error);
  }
}
