import { aroundWrites } from '../sink';
import type { Sink } from '../sink';
import type { LockableFile } from '../../log-sets/lockable-file';

/**
 * Notices that somebody has emptied an archive under us, as logrotate's copytruncate does. What the
 * compressor emits from then on could never be read, and would hide whatever follows, so it is dropped.
 */
export class TruncationGuard {
  private leastSize: number;
  private hasUnwritten = false;
  private hasDropped = false;

  constructor(private readonly file: LockableFile) {
    this.leastSize = file.size;
  }

  get wasTruncated(): boolean {
    return this.hasDropped || this.file.size < this.leastSize;
  }

  /** Whether the compressor held text at the time. */
  get hasLostText(): boolean {
    return this.hasUnwritten;
  }

  noteText(): void {
    this.hasUnwritten = true;
  }

  protect(destination: Sink): Sink {
    return aroundWrites(destination, async (bytes) => {
      this.hasDropped = this.wasTruncated;
      if (this.hasDropped) return;
      await destination.write(bytes);
      this.leastSize += bytes.length;
      this.hasUnwritten = false;
    });
  }
}
