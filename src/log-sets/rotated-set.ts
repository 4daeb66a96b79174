import { existsSync, openSync, readdirSync, renameSync, unlinkSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { formatOfSuffix, FORMATS } from '../codecs/formats';
import { closeQuietly } from '../system/files/descriptors';
import { attempt, errorCode } from '../system/errors';
import { lockFile } from '../system/files/file-lock';
import { files } from '../system/files/rules/files';
import { afterStem } from '../system/files/paths';

const STAMP = /^(\d{4})(\d\d)(\d\d)T(\d\d)(\d\d)(\d\d\.\d{3})Z$/;

// Renaming replaces whatever has the name. So the live file, which has one writer, is renamed only
// to even milliseconds, and second writers create their pieces only at odd ones.
const PARITY = { retired: 0, aside: 1 };

export interface Piece {
  readonly path: string;
  readonly time: number;
}

/** The pieces of a log: `app.log.gz` has `app.log.20261221T102016.264Z.gz` and so on. */
export class RotatedSet {
  private readonly directory: string;
  private readonly stem: string;
  private readonly suffix: string;
  private lastTime: number | undefined;

  constructor(readonly livePath: string) {
    const format = formatOfSuffix(livePath);
    const name = basename(livePath);
    this.directory = dirname(livePath);
    this.suffix = format ? FORMATS[format].suffix : '';
    this.stem = `${name.slice(0, name.length - this.suffix.length)}.`;
  }

  /** Whether it has the name of a second writer's piece. */
  static isSecondWriters({ time }: Piece): boolean {
    return time % 2 === PARITY.aside;
  }

  pieceNamed(name: string): Piece | undefined {
    const time = this.timeOf(name);
    return Number.isNaN(time) ? undefined : { path: join(this.directory, name), time };
  }

  /** Makes the live file the newest piece. The caller holds its lock. */
  retireLiveFile(): void {
    try {
      renameSync(this.livePath, this.nextPath(PARITY.retired));
    } catch (error) {
      // Someone else has moved it already.
      if (errorCode(error) !== 'ENOENT') throw error;
    }
  }

  /** A name for a second writer's piece. */
  secondWriterPath(): string {
    return this.nextPath(PARITY.aside);
  }

  /** Removes all but the `keep` newest finished pieces, and gives those that were in use. */
  async prune(keep: number): Promise<string[]> {
    const inUse: string[] = [];
    let finished = 0;
    for (const { path, time } of this.pieces().reverse()) {
      const count = (): void => void (++finished > keep && !remove(path) && inUse.push(path));
      if (time % 2 === PARITY.aside) await unlessBeingWritten(path, count);
      else count();
    }
    return inUse;
  }

  /** Windows gives a new file the birth time of one that has just lost that name. */
  ageOfLive(birthTime: number): number {
    const now = Date.now();
    const retired = attempt(() => this.pieces())?.findLast(
      (piece) => !RotatedSet.isSecondWriters(piece) && piece.time <= now,
    );
    return Math.max(now - Math.max(birthTime, retired?.time ?? 0), 0);
  }

  /** Oldest first. */
  pieces(): Piece[] {
    return readdirSync(this.directory, { withFileTypes: true })
      .filter((entry) => entry.isFile())
      .map(({ name }) => ({ path: join(this.directory, name), time: this.timeOf(name) }))
      .filter(({ time }) => !Number.isNaN(time))
      .sort((first, second) => first.time - second.time);
  }

  /** Later than every other piece, even within one millisecond or after the clock was set back. */
  private nextPath(parity: number): string {
    this.lastTime ??= attempt(() => this.pieces().at(-1)?.time) ?? 0;
    for (;;) {
      const earliest: number = Math.max(Date.now(), this.lastTime + 1);
      this.lastTime = earliest + ((earliest + parity) % 2);
      const stamp = new Date(this.lastTime).toISOString().replace(/[-:]/g, '');
      const path = join(this.directory, this.stem + stamp + this.suffix);
      if (!existsSync(path)) return path;
    }
  }

  private timeOf(name: string): number {
    const rest = afterStem(name, this.stem) ?? '';
    const stamp = rest.slice(0, rest.length - this.suffix.length);
    if (!rest.endsWith(this.suffix) || !STAMP.test(stamp)) return NaN;
    return Date.parse(stamp.replace(STAMP, '$1-$2-$3T$4:$5:$6Z'));
  }
}

function remove(path: string): boolean {
  try {
    unlinkSync(path);
  } catch (error) {
    if (files.isInUse(error)) return false;
    if (!files.isGone(error, path)) throw error;
  }
  return true;
}

async function unlessBeingWritten(path: string, act: () => void): Promise<void> {
  const fd = attempt(() => openSync(path, 'r'));
  // Another user's, of which nothing can be known.
  if (fd === undefined) return;
  const unlock = await lockFile({ fd, path }, 'visitor');
  try {
    if (unlock) act();
  } finally {
    unlock?.();
    closeQuietly(fd);
  }
}
