import type { Piece } from '../../log-sets/rotated-set';
import { systemError } from '../../system/errors';
import { placeOf } from '../../system/files/paths';
import type { OpenPart } from '../files/content';
import { closeView, piecesOf, stampedPieces } from '../files/log-view';
import type { LogView, OpenPiece } from '../files/log-view';
import type { Part, Reading } from '../files/reading';
import { settledView } from '../files/settled-view';
import type { StoredFile } from '../files/stored-file';
import type { FolderWatch } from './folder-watch';
import { GrowingFile } from './growing-file';
import { movedAfter } from './moved-trail';
import { StampedTrail } from './stamped-trail';

/** Two files can be written at the very same time, by the file system's clock. In milliseconds. */
const TICK = 0.01;

/** Parts to read in order. */
export interface Batch {
  readonly parts: Part[];
  /** The last of them, if more may be written to it. */
  readonly growing?: GrowingFile | undefined;
}

interface Sight {
  readonly view: LogView;
  /** Unless it is empty, which shows nothing: its writer may still be at the piece before it. */
  readonly live: GrowingFile | undefined;
}

/** Hands out each of a log's files once, in the order in which they were written. */
export class Succession {
  /** Whether the last live file was finished by one of our writers. */
  wasRetired = false;
  private readonly trail: StampedTrail;
  /** The latest file that logrotate may have moved, or may yet. */
  private latest: GrowingFile | undefined;
  /** When the piece before that one was last written. */
  private floor = -Infinity;
  /** The live file that was last handed out, until it is known which piece it became. */
  private unnamed: StoredFile | undefined;
  /** How far the live file had got when it was last truncated. */
  private holeEnd = 0;

  constructor(
    private readonly path: string,
    private readonly reading: Reading,
    watch: FolderWatch,
  ) {
    this.trail = new StampedTrail(watch);
  }

  async first(withPieces: boolean): Promise<Batch> {
    const sight = await this.look((_, index, all) => withPieces || index >= all.length - 2);
    const { view } = sight;
    if (!view.live && piecesOf(view).length === 0) throw systemError('ENOENT');
    const batch = await this.batchOf(sight, this.trail.advance(view, undefined).unread, view.moved);
    const parts = batch.parts.filter(({ pieceOf }) => withPieces || pieceOf === undefined);
    closeView(view, parts);
    return parts.length > 0 ? { ...batch, parts } : { parts };
  }

  /** What follows the files so far. It is empty for as long as their writer may not have moved on. */
  async next(): Promise<Batch> {
    // The watch is heard first.
    await new Promise((resolve) => setImmediate(() => setImmediate(resolve)));
    const { latest, floor, unnamed, reading } = this;
    const sight = await this.look(
      ({ time, identity }) => time > floor || identity === latest?.part.file.identity,
    );
    const { view, live } = sight;
    const isSameFile = unnamed !== undefined && view.live?.identity === unnamed.identity;
    if (isSameFile && !latest?.wasTruncated) {
      closeView(view);
      return { parts: [] };
    }
    const stamped = this.trail.advance(view, isSameFile ? undefined : unnamed);
    if (unnamed) this.wasRetired = stamped.wasRetired;
    const moved = await movedAfter(latest, view, reading);
    if (stamped.mayHaveGap || moved.mayHaveGap) {
      reading.notices.fail(this.path, 'pieces may have been removed before they could be read');
    }
    if (latest?.wasTruncated) this.holeEnd = latest.offset;
    live?.skipHole(this.holeEnd);
    const batch = await this.batchOf(sight, stamped.unread, moved.unread);
    // A file that is only away may come back, or be found under its new name later.
    const isAway = !isSameFile && !stamped.wasRetired && batch.parts.length === 0;
    if (isAway && !latest?.wasTruncated) this.unnamed = unnamed;
    closeView(view, batch.parts);
    return batch;
  }

  /** The pieces that a second writer has begun while the live file stays the same. */
  newAsides(): Part[] {
    const livePath = placeOf(this.path);
    const listed = stampedPieces(livePath);
    if (!this.unnamed?.hasItsName) return [];
    return piecesOf({ livePath, stamped: this.trail.takeAsides(listed), moved: [] });
  }

  private async look(isWanted: Parameters<typeof settledView>[1]): Promise<Sight> {
    for (;;) {
      const view = await settledView(this.path, isWanted);
      if (!view.live || view.liveStart.length === 0) return { view, live: undefined };
      const live = new GrowingFile(
        { path: this.path, file: view.live },
        this.reading,
        view.liveStart,
      );
      await live.learnHead();
      if (live.isIntact()) return { view, live };
      closeView(view);
    }
  }

  private async batchOf(
    { view, live }: Sight,
    stamped: Piece[],
    moved: OpenPiece[],
  ): Promise<Batch> {
    const parts = piecesOf({ ...view, stamped, moved: moved.filter(({ isEmpty }) => !isEmpty) });
    const open = parts.filter((part): part is OpenPart & OpenPiece => Boolean(part.file));
    const newest = live ? undefined : open.pop();
    const last = live ?? (newest && (await new GrowingFile(newest, this.reading).learnHead()));
    this.unnamed = live?.part.file;
    if (!last) return { parts };
    // A copy with the rest of the latest file stands for that file. Anything else comes after it.
    const isRest = newest?.offset !== undefined;
    const before = open.at(-1)?.time ?? (isRest ? undefined : this.latest?.time);
    this.floor = Math.min(before ?? this.floor, last.time - TICK);
    this.latest = last;
    if (live) parts.push(live.part);
    return { parts, growing: parts.at(-1) === last.part ? last : undefined };
  }
}
