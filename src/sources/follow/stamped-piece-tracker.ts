import { formatOfSuffix } from '../../codecs/formats';
import { RotatedSet } from '../../log-sets/rotated-set';
import type { Piece } from '../../log-sets/rotated-set';
import { identityAt } from '../../system/files/paths';
import type { LogView } from '../files/log-view';
import type { StoredFile } from '../files/stored-file';
import type { FolderWatch } from './folder-watch';

export interface UnreadStampedPieces {
  /** This includes pieces that were already removed, so that each gets an error message. */
  readonly unread: Piece[];
  /** Whether the file that was live has become one of our pieces. */
  readonly wasRetired: boolean;
  readonly mayHaveGap: boolean;
}

/** Remembers which of our timestamped pieces have been read. The timestamp identifies a piece. */
export class StampedPieceTracker {
  private seen = new Set<number>();
  private newestRetired = 0;

  constructor(private readonly watch: FolderWatch) {}

  /** Returns the new pieces, except the one that `former`, the last live file, was renamed to. */
  advance(
    { stamped, live, livePath }: LogView,
    former: StoredFile | undefined,
  ): UnreadStampedPieces {
    const newest = stamped.at(-1)?.time ?? 0;
    const listed = new Set(stamped.map(({ time }) => time));
    const gone = this.watch
      .takeNoticed(livePath, live?.isAtItsPath ? Infinity : newest)
      .filter(({ time }) => time > this.newestRetired && !listed.has(time));
    const unseen = [...gone, ...stamped]
      .filter(({ time }) => !this.seen.has(time))
      .sort((first, second) => first.time - second.time);
    const newer = [...this.seen].filter((time) => time > this.newestRetired);
    this.seen = new Set([...listed, ...newer, ...gone.map(({ time }) => time)]);
    const retired = unseen.filter((piece) => !RotatedSet.isSecondWritersFile(piece));
    this.newestRetired = Math.max(this.newestRetired, retired.at(-1)?.time ?? 0);
    if (!former) return { unread: unseen, wasRetired: false, mayHaveGap: false };

    const wasReplaced = ({ path, time }: Piece): boolean =>
      !listed.has(time) || formatOfSuffix(path) !== formatOfSuffix(livePath);
    const own =
      unseen.find(({ path }) => identityAt(path) === former.identity) ?? retired.find(wasReplaced);
    return {
      unread: unseen.filter((piece) => piece !== own),
      wasRetired: own !== undefined,
      mayHaveGap: !own && retired.length > 0 && former.stats.nlink === 0,
    };
  }

  /** The second writers' pieces among `stamped` that are new. */
  takeSecondWriterFiles(stamped: readonly Piece[]): Piece[] {
    const fresh = stamped.filter(
      (p) => RotatedSet.isSecondWritersFile(p) && !this.seen.has(p.time),
    );
    for (const { time } of fresh) this.seen.add(time);
    return fresh;
  }
}
