// A log set is a live file and its pieces, which are the older files that rotation left beside it.
// This folder says how they are named, listed and locked, for both writers and readers.
//
// A piece has the live file's name with a UTC timestamp in front of the compression suffix, so the
// names sort by age. The writer of a compressed or rotated log locks the live file. A second writer
// that finds it locked writes a file of its own, which is named like a piece. For example:
//
// `app.log.20261221T102016.264Z.gz` was the live file until it was rotated at that time.
// `app.log.20261221T103000.501Z.gz` has an odd millisecond, so it is a second writer's file and may
// still be growing. `app.log.gz` is the live file.
//
// Pieces that logrotate made have other names, and are listed in logrotate-pieces.ts.
import { existsSync, readdirSync, renameSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { formatOfSuffix, FORMATS } from '../codecs/formats';
import { attempt, errorCode, systemError } from '../system/errors';
import { afterStem } from '../system/files/paths';

const STAMP = /^(\d{4})(\d\d)(\d\d)T(\d\d)(\d\d)(\d\d\.\d{3})Z$/;

// A rename replaces any file that has the new name. To rule that out, the live file is renamed only
// to even milliseconds, and second writers create their files only at odd ones.
const PARITY = { rotated: 0, secondWriter: 1 };

const MAX_NAMES_TRIED = 10_000;

export interface Piece {
  readonly path: string;
  /** The timestamp in its name, in milliseconds since the epoch. */
  readonly time: number;
}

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

  /** Whether the piece is a second writer's file. */
  static isSecondWritersFile({ time }: Piece): boolean {
    return time % 2 === PARITY.secondWriter;
  }

  /** If this is the name of a piece, the result is the name of its live file. */
  static withoutTimestamp(name: string): string {
    return name.replace(/\.\d{8}T\d{6}\.\d{3}Z(?=(?:\.\w+)?$)/, '');
  }

  pieceNamed(name: string): Piece | undefined {
    const rest = afterStem(name, this.stem) ?? '';
    const stamp = rest.slice(0, rest.length - this.suffix.length);
    if (!rest.endsWith(this.suffix) || !STAMP.test(stamp)) return undefined;
    const time = Date.parse(stamp.replace(STAMP, '$1-$2-$3T$4:$5:$6Z'));
    // Date.parse takes 30 February for a day in March.
    if (Number.isNaN(time) || stampOf(time) !== stamp) return undefined;
    return { path: join(this.directory, name), time };
  }

  /** Renames the live file so that it becomes the newest piece. The caller must hold its lock. */
  rotateLiveFile(): void {
    try {
      renameSync(this.livePath, this.nextPath(PARITY.rotated));
    } catch (error) {
      // Someone else has moved it already.
      if (errorCode(error) !== 'ENOENT') throw error;
    }
  }

  secondWriterPath(): string {
    return this.nextPath(PARITY.secondWriter);
  }

  /**
   * The live file's age in milliseconds. It is counted from the last rotation if that is later,
   * because Windows gives a new file the birth time of the one that has just lost its name.
   */
  ageOfLive(birthTime: number): number {
    const now = Date.now();
    const rotated = attempt(() => this.pieces())?.findLast(
      (piece) => !RotatedSet.isSecondWritersFile(piece) && piece.time <= now,
    );
    return Math.max(now - Math.max(birthTime, rotated?.time ?? 0), 0);
  }

  /** Lists the pieces, oldest first. */
  pieces(): Piece[] {
    return readdirSync(this.directory, { withFileTypes: true })
      .filter((entry) => entry.isFile())
      .flatMap(({ name }) => this.pieceNamed(name) ?? [])
      .sort((first, second) => first.time - second.time);
  }

  /**
   * The name sorts after every other piece, even in one millisecond or if the clock was set back.
   */
  private nextPath(parity: number): string {
    this.lastTime ??= attempt(() => this.pieces().at(-1)?.time) ?? 0;
    for (let tried = 0; tried < MAX_NAMES_TRIED; tried++) {
      const earliest: number = Math.max(Date.now(), this.lastTime + 1);
      this.lastTime = earliest + ((earliest + parity) % 2);
      const path = join(this.directory, this.stem + stampOf(this.lastTime) + this.suffix);
      if (!existsSync(path)) return path;
    }
    throw systemError('EEXIST');
  }
}

function stampOf(time: number): string {
  return new Date(time).toISOString().replace(/[-:]/g, '');
}
