import { aroundWrites } from '../sink';
import type { Sink } from '../sink';
import type { LockableFile } from '../../log-sets/lockable-file';

/**
 * Detects that another program has truncated our archive, as logrotate's copytruncate does. The
 * compressor's later output would be unreadable without its header, and would hide whatever follows
 * it, so that output is dropped.
 */
export class TruncationGuard {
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
