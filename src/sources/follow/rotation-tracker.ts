// Returns each file of a log once, oldest first.
//
// Our own pieces are tracked by the timestamps in their names. logrotate's pieces change their
// names, and are copied or compressed. So the file that was read last is found among them by how it
// begins, and the later ones are new.
import { formatOfSuffix } from '../../codecs/formats';
import { RotatedSet } from '../../log-sets/rotated-set';
import type { Piece } from '../../log-sets/rotated-set';
import { systemError } from '../../system/errors';
import { resolveFilePath } from '../../system/files/paths';
import { deliverPendingEvents } from '../../system/waiting';
import { headOf } from '../files/content';
import { identityNamed } from '../files/file-system';
import type { FileSystem, StoredFile } from '../files/file-system';
import type { InputFile, OpenInputFile, Position, ReadContext } from '../files/input-file';
import {
  closeView,
  piecesOf,
  retryWhileChanging,
  settledView,
  stampedPieces,
} from '../files/log-view';
import type { LogView, OpenPiece, PieceFilter } from '../files/log-view';
import type { FolderWatch } from './folder-watch';
import { GrowingFile } from './growing-file';

/** Two files can have the same modification time, so a bound on it is lowered by this much. */
const MTIME_MARGIN_MS = 0.01;

/** The files to read next, in order. */
export interface NextFiles {
  readonly inputs: readonly InputFile[];
  /** The last of them, if more may be written to it. */
  readonly growing?: GrowingFile | undefined;
}

export interface StartOptions {
  readonly withPieces: boolean;
  /** Whether a log that does not exist is waited for. Otherwise it is an error. */
  readonly mayBeMissing: boolean;
}

interface TrackerSnapshot {
  readonly view: LogView;
  /** An empty live file is left out, because the writer may still be using the previous file. */
  readonly live: GrowingFile | undefined;
}

export class RotationTracker {
  /** Whether the last live file was finished by one of our writers. */
  wasRetired = false;
  /** A link in the log's path can lead to several live files in turn, each with its own pieces. */
  private readonly stampedTrackers = new Map<string, StampedPieceTracker>();
  /** The newest file that was returned. It marks our place among logrotate's pieces. */
  private latest: GrowingFile | undefined;
  /** logrotate's pieces with this modification time or an earlier one have all been read. */
  private floor = -Infinity;
  /** Where the log's path led when `latest` was returned. */
  private livePath: string | undefined;
  /** For each live file that the path has led to, the time of logrotate's newest piece so far. */
  private readonly newestPieceTimes = new Map<string, number>();
  /** The live file that was last handed out, until it is known which piece it became. */
  private lastLiveFile: StoredFile | undefined;
  /** The offset at which the live file was last truncated. */
  private holeEnd = 0;

  constructor(
    private readonly path: string,
    private readonly context: ReadContext,
    private readonly watch: FolderWatch,
  ) {}

  async first({ withPieces, mayBeMissing }: StartOptions): Promise<NextFiles> {
    const snapshot = await this.look((_, index, all) => withPieces || index >= all.length - 2);
    const { view } = snapshot;
    if (!view.live && piecesOf(view).length === 0) {
      if (!mayBeMissing) throw systemError('ENOENT');
      this.context.notices.warn(this.path, 'does not exist yet; waiting for it');
    }
    const batch = await this.batchOf(
      snapshot,
      this.stampedTracker(view.livePath).advance(view, undefined).unread,
      view.moved,
    );
    const inputs = batch.inputs.filter(({ pieceOf }) => withPieces || pieceOf === undefined);
    closeView(view, inputs);
    return inputs.length > 0 ? { ...batch, inputs } : { inputs };
  }

  /** Returns the files after those already returned, or none if the writer has not moved on. */
  async next(): Promise<NextFiles> {
    // Pending folder events must arrive first: they name pieces that have already been removed.
    await deliverPendingEvents();
    const { latest, floor, lastLiveFile, context } = this;
    const snapshot = await this.look(
      ({ time, identity }) => time > floor || identity === latest?.input.file.identity,
    );
    const { view, live } = snapshot;
    const isSameFile = lastLiveFile !== undefined && view.live?.identity === lastLiveFile.identity;
    if (isSameFile && !latest?.wasTruncated) {
      closeView(view);
      return { inputs: [] };
    }
    const stamped = this.stampedTracker(view.livePath).advance(
      view,
      isSameFile ? undefined : lastLiveFile,
    );
    if (lastLiveFile) this.wasRetired = stamped.wasRetired;
    const moved = await unreadLogrotatePieces(latest, view, context);
    const isSameFolder = view.livePath === this.livePath;
    if (stamped.mayHaveGap || (moved.mayHaveGap && isSameFolder)) {
      context.notices.fail(this.path, 'pieces may have been removed before they could be read');
    }
    if (latest?.wasTruncated) this.holeEnd = latest.position.offset;
    const liveStart = live?.endOfHole(this.holeEnd);
    // Back in an earlier folder, `latest` says nothing about which of its pieces have been read.
    const knownTime = this.newestPieceTimes.get(view.livePath) ?? -Infinity;
    const unread = moved.unread.filter(({ time }) => isSameFolder || time > knownTime);
    const batch = await this.batchOf(snapshot, stamped.unread, unread, liveStart);
    // A file that was moved elsewhere may come back, or appear later as a piece.
    const isAway = !isSameFile && !stamped.wasRetired && batch.inputs.length === 0;
    if (isAway && !latest?.wasTruncated) this.lastLiveFile = lastLiveFile;
    closeView(view, batch.inputs);
    return batch;
  }

  /** The pieces that a second writer has begun while the live file stays the same. */
  newSecondWriterFiles(): InputFile[] {
    const livePath = resolveFilePath(this.path);
    const listed = stampedPieces(livePath, this.context.fs);
    if (!this.lastLiveFile?.isAtItsPath) return [];
    return piecesOf({
      livePath,
      stamped: this.stampedTracker(livePath).takeSecondWriterFiles(listed),
      moved: [],
    });
  }

  private stampedTracker(livePath: string): StampedPieceTracker {
    const tracker =
      this.stampedTrackers.get(livePath) ?? new StampedPieceTracker(this.watch, this.context.fs);
    this.stampedTrackers.set(livePath, tracker);
    return tracker;
  }

  private look(isWanted: PieceFilter): Promise<TrackerSnapshot> {
    return retryWhileChanging<TrackerSnapshot>(async () => {
      const view = await settledView(this.path, this.context.fs, isWanted);
      if (!view.live || view.liveStart.length === 0) return { view, live: undefined };
      const live = new GrowingFile(
        { path: this.path, file: view.live },
        this.context,
        view.liveStart,
      );
      await live.learnHead();
      if (live.isIntact()) return { view, live };
      closeView(view);
      return undefined;
    });
  }

  private async batchOf(
    { view, live }: TrackerSnapshot,
    stamped: Piece[],
    moved: OpenPiece[],
    liveStart?: Position,
  ): Promise<NextFiles> {
    const inputs = piecesOf({ ...view, stamped, moved: moved.filter(({ isEmpty }) => !isEmpty) });
    const open = inputs.filter((input): input is OpenInputFile & OpenPiece => Boolean(input.file));
    const newest = live ? undefined : open.pop();
    const last = live ?? (newest && (await new GrowingFile(newest, this.context).learnHead()));
    this.lastLiveFile = live?.input.file;
    if (!last) return { inputs };
    // A copy made by copytruncate replaces the latest file. Any other file comes after it.
    const isRest = newest?.start !== undefined;
    const before = open.at(-1)?.time ?? (isRest ? undefined : this.latest?.time);
    this.floor = Math.min(before ?? this.floor, last.time - MTIME_MARGIN_MS);
    const known = this.newestPieceTimes.get(view.livePath) ?? -Infinity;
    this.newestPieceTimes.set(view.livePath, Math.max(known, open.at(-1)?.time ?? known));
    this.livePath = view.livePath;
    this.latest = last;
    if (live) inputs.push({ ...live.input, start: liveStart });
    return { inputs, growing: inputs.at(-1)?.file === last.input.file ? last : undefined };
  }
}

interface UnreadStampedPieces {
  /** This includes pieces that were already removed, so that each gets an error message. */
  readonly unread: Piece[];
  /** Whether the file that was live has become one of our pieces. */
  readonly wasRetired: boolean;
  readonly mayHaveGap: boolean;
}

/** Remembers which of our timestamped pieces have been read. The timestamp identifies a piece. */
class StampedPieceTracker {
  private seen = new Set<number>();
  private newestRetired = 0;

  constructor(
    private readonly watch: FolderWatch,
    private readonly fs: FileSystem,
  ) {}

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
      unseen.find(({ path }) => identityNamed(path, this.fs) === former.identity) ??
      retired.find(wasReplaced);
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

/** `view` has only the pieces that are not known to be older than `latest`. */
async function unreadLogrotatePieces(
  latest: GrowingFile | undefined,
  view: LogView,
  context: ReadContext,
): Promise<{ unread: OpenPiece[]; mayHaveGap: boolean }> {
  const pieces: (OpenPiece & { head: Buffer })[] = [];
  for (const piece of view.moved.filter(({ isEmpty }) => !isEmpty)) {
    const { path, file } = piece;
    const head = file && (await headOf({ path, file, pieceOf: view.livePath }, context));
    pieces.push({ ...piece, head: head ?? Buffer.alloc(0) });
  }
  const alike = pieces.filter(
    ({ head }) => latest && (startsWith(head, latest.head) || startsWith(latest.head, head)),
  );
  const own = alike.find(({ identity }) => identity === latest?.input.file.identity) ?? alike[0];
  const unread = own
    ? pieces.slice(pieces.indexOf(own) + 1)
    : pieces.filter(({ time }) => time > (latest?.time ?? -Infinity));

  const rest = own && latest?.wasTruncated ? [{ ...own, start: latest.position }] : [];
  const mayHaveGap = !own && unread.length > 0 && Boolean(latest?.head.length);
  return { unread: [...rest, ...unread], mayHaveGap };
}

function startsWith(bytes: Buffer, start: Buffer): boolean {
  return start.length > 0 && bytes.subarray(0, start.length).equals(start);
}
