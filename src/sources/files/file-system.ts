// How the readers of a log find and open its files. A rotation can fall between any two calls that
// take a name, so they go through `FileSystem`, and a test can rotate the log before each of them.
import { fstatSync, openSync, readdirSync, readSync, statSync } from 'node:fs';
import type { BigIntStats, Dirent, Stats } from 'node:fs';
import { readAtOf } from '../../codecs/repair';
import type { ReadAt } from '../../codecs/repair';
import { logrotatePieces } from '../../log-sets/logrotate-pieces';
import type { LogrotatePiece } from '../../log-sets/logrotate-pieces';
import { attempt } from '../../system/errors';
import { closeQuietly, identityOf } from '../../system/files/descriptors';

/** Each method throws as its system call does. */
export interface FileSystem {
  /** Opens a file for reading, and returns its descriptor. */
  open(path: string): number;
  stat(path: string): BigIntStats;
  list(folder: string): Dirent[];
  logrotatePieces(livePath: string): LogrotatePiece[];
}

export const DISK: FileSystem = {
  open: (path) => openSync(path, 'r'),
  stat: (path) => statSync(path, { bigint: true }),
  list: (folder) => readdirSync(folder, { withFileTypes: true }),
  logrotatePieces,
};

/** The identity of the file that has this name now, if any has. */
export function identityNamed(path: string, fs: FileSystem): string | undefined {
  return attempt(() => identityOf(fs.stat(path)));
}

/** A regular file that is open for reading, and stays the same whatever becomes of its name. */
export class StoredFile {
  readonly fd: number;
  identity: string;
  readonly readAt: ReadAt;
  readonly sizeAtOpening: number;
  private isClosed = false;
  private lastStats: Stats | undefined;

  constructor(
    readonly path: string,
    private readonly fs: FileSystem,
  ) {
    this.fd = fs.open(path);
    const stats = fstatSync(this.fd, { bigint: true });
    this.identity = identityOf(stats);
    this.sizeAtOpening = Number(stats.size);
    this.readAt = readAtOf(this.fd);
  }

  get stats(): Stats {
    return this.lastStats ?? fstatSync(this.fd);
  }

  get isAtItsPath(): boolean {
    return identityNamed(this.path, this.fs) === this.identity;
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
