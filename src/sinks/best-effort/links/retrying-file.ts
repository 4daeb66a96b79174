import { fstatSync, writeSync } from 'node:fs';
import { errorCode, systemError } from '../../../system/errors';
import type { Destination, Receipt } from '../../sink';

const NO_ROOM = ['ENOSPC', 'EDQUOT', 'EFBIG'];

export interface RoomWatch {
  /** Resolves when to try again. */
  readonly outwait: (error: unknown) => Promise<void>;
  /** Whether the file is no longer worth waiting for. */
  readonly isLost?: (error: unknown) => boolean;
  readonly onWritten?: (bytes: Buffer) => void;
  /** Told, while the file is still open, that a write will stay unfinished. */
  readonly onTorn?: () => void;
}

/**
 * A regular file that waits for room, and goes on at the very byte where it stopped. Behind a
 * compressor that keeps the archive whole, with nothing to mend and nothing lost inside.
 */
export class RetryingFile implements Destination {
  isClosed = false;
  private written = 0;
  private isWaiting = false;
  private isAborted = false;

  constructor(
    private readonly fd: number,
    private readonly watch: RoomWatch,
  ) {}

  async write(bytes: Buffer): Promise<void> {
    for (let done = 0; done < bytes.length;) {
      // Once closed, the number may belong to another file.
      if (this.isAborted) throw systemError('ECANCELED');
      try {
        const count = writeSync(this.fd, bytes, done);
        this.written += count;
        this.watch.onWritten?.(bytes.subarray(done, done + count));
        done += count;
      } catch (error) {
        if (await this.outlast(error)) continue;
        if (!this.isAborted) this.watch.onTorn?.();
        throw error;
      }
    }
  }

  async close(): Promise<void> {
    this.isClosed = true;
  }

  abort(): void {
    if (this.isWaiting && !this.isAborted) this.watch.onTorn?.();
    this.isAborted = true;
  }

  receipt(): Receipt {
    return { arrived: this.written, isCertain: true };
  }

  /** People make room by emptying or deleting the very file, and then it has to start afresh. */
  private async outlast(error: unknown): Promise<boolean> {
    if (!NO_ROOM.includes(errorCode(error) ?? '')) return false;
    const { size } = fstatSync(this.fd);
    this.isWaiting = true;
    await this.watch.outwait(error).finally(() => (this.isWaiting = false));
    return !this.isAborted && fstatSync(this.fd).size >= size && !this.watch.isLost?.(error);
  }
}
