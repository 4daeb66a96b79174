import type { LockableFile } from '../../log-sets/lockable-file';
import { monotonicMilliseconds } from '../../system/clock';
import { aroundWrites } from '../sink';
import type { Sink } from '../sink';

const CHECK_INTERVAL_MS = 10;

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
  private lastChecked = 0;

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

  /**
   * Whether to look at the file before the next write. That is always so while no text is held,
   * when nothing need be lost. Otherwise a truncation loses text anyway, and is found soon enough.
   */
  isCheckDue(): boolean {
    const now = monotonicMilliseconds();
    const isDue =
      this.unflushed.size === 0 || this.hasDropped || now - this.lastChecked >= CHECK_INTERVAL_MS;
    if (isDue) this.lastChecked = now;
    return isDue;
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
