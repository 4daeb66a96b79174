import { statSync, watch } from 'node:fs';
import { basename, dirname } from 'node:path';
import { RotatedSet } from '../../log-sets/rotated-set';
import type { Piece } from '../../log-sets/rotated-set';
import { monotonicMilliseconds } from '../../system/clock';
import { attempt } from '../../system/errors';
import { afterStem } from '../../system/files/paths';

/** Not every file system tells of changes, so we also look this often, in milliseconds. */
const POLL_INTERVAL = 80;

/** Two changes this close, in milliseconds, may leave a folder with the same time. */
const CLOCK_GRAIN = 2000;

/** Each write to a busy neighbour would wake us, so beside one we only poll for a while. */
const FLOOD = { events: 1000, within: 250, rest: 5000 };

/** Tells when a log may have changed, and remembers the pieces that came and went meanwhile. */
export class FolderWatch {
  private readonly noticed = new Map<number, Piece>();
  private readonly sleepers = new Set<() => void>();
  private state = { text: '', since: 0 };

  constructor(private readonly livePath: string) {
    this.listen();
  }

  private listen(): void {
    const set = new RotatedSet(this.livePath);
    let [strangers, since] = [0, monotonicMilliseconds()];
    const onEvent = (event: string, name: string | null): void => {
      const piece = name ? set.pieceNamed(name) : undefined;
      const isKin = afterStem(name ?? '', basename(this.livePath)) !== undefined;
      if (piece || isKin) return this.notice(event, piece);
      if (++strangers < FLOOD.events) return;
      const isFlood = monotonicMilliseconds() - since < FLOOD.within;
      [strangers, since] = [0, monotonicMilliseconds()];
      if (!isFlood) return;
      watcher?.close();
      setTimeout(() => this.listen(), FLOOD.rest);
    };
    const watcher = attempt(() => watch(dirname(this.livePath), onEvent).on('error', () => 0));
  }

  private notice(event: string, piece: Piece | undefined): void {
    if (event === 'rename') this.forgetState();
    // A second writer's piece counts once it has text, since an empty one is removed.
    if (piece && RotatedSet.isSecondWriters(piece) === (event === 'change')) {
      this.noticed.set(piece.time, piece);
    }
    this.wake();
  }

  pause(): Promise<void> {
    return new Promise((resolve) => {
      const wake = (): void => {
        clearTimeout(timer);
        this.sleepers.delete(wake);
        resolve();
      };
      const timer = setTimeout(wake, POLL_INTERVAL);
      this.sleepers.add(wake);
    });
  }

  wake(): void {
    for (const wake of this.sleepers) wake();
  }

  /** Whether the folder is worth listing again. `detail` is whatever else would make it so. */
  hasNews(detail: string): boolean {
    const text = `${attempt(() => statSync(dirname(this.livePath)).mtimeMs)} ${detail}`;
    const now = monotonicMilliseconds();
    if (text !== this.state.text) this.state = { text, since: now };
    else if (now - this.state.since > CLOCK_GRAIN) this.state.since = Infinity;
    else return false;
    return true;
  }

  /** Makes the next `hasNews` true. */
  forgetState(): void {
    this.state.text = '';
  }

  /** Takes the pieces that were noticed, up to a time. */
  takeNoticed(until: number): Piece[] {
    const pieces = [...this.noticed.values()].filter(({ time }) => time <= until);
    for (const { time } of pieces) this.noticed.delete(time);
    return pieces;
  }
}
