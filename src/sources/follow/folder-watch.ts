import { existsSync, statSync, watch } from 'node:fs';
import { basename, dirname } from 'node:path';
import { RotatedSet } from '../../log-sets/rotated-set';
import type { Piece } from '../../log-sets/rotated-set';
import { monotonicMilliseconds } from '../../system/clock';
import { attempt } from '../../system/errors';
import { afterStem } from '../../system/files/paths';
import { Condition, Timer } from '../../system/waiting';

/** Not every file system reports changes, so the log is also polled at this interval. */
const POLL_INTERVAL_MS = 80;

/** Two changes this close together may leave a folder with the same modification time. */
const MTIME_RESOLUTION_MS = 2000;

/**
 * Every write to another file in the folder is an event. When there are too many, only polling is
 * used for a while.
 */
const FLOOD = { events: 1000, within: 250, rest: 5000 };

/** Tells when a log may have changed, and remembers the pieces that came and went meanwhile. */
export class FolderWatch {
  private readonly noticed = new Map<number, Piece>();
  private readonly changed = new Condition();
  private state = { text: '', since: 0 };
  private awaitsFolder = false;

  constructor(private readonly livePath: string) {
    this.listen();
  }

  private listen(): void {
    this.awaitsFolder = !existsSync(dirname(this.livePath));
    if (this.awaitsFolder) return;
    const set = new RotatedSet(this.livePath);
    let [unrelatedEvents, since] = [0, monotonicMilliseconds()];
    const onEvent = (event: string, name: string | null): void => {
      const piece = name ? set.pieceNamed(name) : undefined;
      const isRelated = afterStem(name ?? '', basename(this.livePath)) !== undefined;
      if (piece || isRelated) return this.notice(event, piece);
      if (++unrelatedEvents < FLOOD.events) return;
      const isFlood = monotonicMilliseconds() - since < FLOOD.within;
      [unrelatedEvents, since] = [0, monotonicMilliseconds()];
      if (!isFlood) return;
      watcher?.close();
      new Timer(() => this.listen()).start(FLOOD.rest);
    };
    const watcher = attempt(() => watch(dirname(this.livePath), onEvent).on('error', () => 0));
  }

  private notice(event: string, piece: Piece | undefined): void {
    if (event === 'rename') this.invalidate();
    // A second writer's piece counts once it has text, since an empty one is removed.
    if (piece && RotatedSet.isSecondWritersFile(piece) === (event === 'change')) {
      this.noticed.set(piece.time, piece);
    }
    this.wake();
  }

  /** Waits for a change, or until it is time to poll. */
  async pause(): Promise<void> {
    await this.changed.wait(POLL_INTERVAL_MS);
    if (this.awaitsFolder) this.listen();
  }

  wake(): void {
    this.changed.notify();
  }

  /**
   * Whether to list the folder again: it or `detail` has changed. It is true once more a little
   * later, in case a second change left the same modification time.
   */
  mayHaveChanged(detail: string): boolean {
    const text = `${attempt(() => statSync(dirname(this.livePath)).mtimeMs)} ${detail}`;
    const now = monotonicMilliseconds();
    if (text !== this.state.text) this.state = { text, since: now };
    else if (now - this.state.since > MTIME_RESOLUTION_MS) this.state.since = Infinity;
    else return false;
    return true;
  }

  /** Makes the next `mayHaveChanged` true. */
  invalidate(): void {
    this.state.text = '';
  }

  /** Takes the pieces of `livePath` that were noticed, up to a time. */
  takeNoticed(livePath: string, until: number): Piece[] {
    if (livePath !== this.livePath) return [];
    const pieces = [...this.noticed.values()].filter(({ time }) => time <= until);
    for (const { time } of pieces) this.noticed.delete(time);
    return pieces;
  }
}
