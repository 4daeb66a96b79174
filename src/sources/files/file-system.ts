import { fstatSync, openSync, readSync } from 'node:fs';
import type { Stats } from 'node:fs';
import { readAtOf } from '../../codecs/repair';
import type { ReadAt } from '../../codecs/repair';
import { closeQuietly, identityOf } from '../../system/files/descriptors';
import { identityAt } from '../../system/files/paths';

/** A regular file that is open for reading, and stays the same whatever becomes of its name. */
export class StoredFile {
  readonly fd: number;
  identity: string;
  readonly readAt: ReadAt;
  readonly sizeAtOpening: number;
  private isClosed = false;
  private lastStats: Stats | undefined;

  constructor(readonly path: string) {
    this.fd = openSync(path, 'r');
    const stats = fstatSync(this.fd, { bigint: true });
    this.identity = identityOf(stats);
    this.sizeAtOpening = Number(stats.size);
    this.readAt = readAtOf(this.fd);
  }

  get stats(): Stats {
    return this.lastStats ?? fstatSync(this.fd);
  }

  get isAtItsPath(): boolean {
    return identityAt(this.path) === this.identity;
  }

  readInto(buffer: Buffer, position: number): Buffer {
    return buffer.subarray(0, readSync(this.fd, buffer, 0, buffer.length, position));
  }

  /**
   * Closes a deleted file but keeps its `stats`. Its inode may be reused, so its identity changes.
   */
  closeDeleted(): void {
    this.lastStats = this.stats;
    this.identity = `former ${this.identity}`;
    this.close();
  }

  close(): void {
    if (!this.isClosed) closeQuietly(this.fd);
    this.isClosed = true;
  }
}
