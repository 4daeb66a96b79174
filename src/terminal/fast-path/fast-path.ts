import { WINDOW_SIZE, Workspace } from '../../kernels/workspace';
import type { Origin } from '../../text/events';
import { LF } from '../../text/lines';
import { DrawingScan } from '../drawing-scan';
import type { Screen } from '../screen';
import { RecentLines } from './recent-lines';
import { StyleTable, TABLE_SIZE } from './style-table';

const TARGET_SIZE = 2 * WINDOW_SIZE;
const MAX_OPEN_LINE_SIZE = 32 * 1024;
const OVERSHOOT = 128;
/**
 * A line is rescanned after each new style, so beyond this many in a chunk the screen takes over.
 */
const MAX_NEW_STYLES = 64;

/** Why the kernel stopped, as in kernels/assembly/plain-lines.ts. */
const STOP = { end: 0, notPlain: 1, unknownStyle: 2 };

/**
 * Copies lines that hold only text, tabs, colours and sequences with no effect on a log, without
 * playing them on the screen.
 */
export class FastPath {
  readonly memory: Buffer;
  private readonly workspace = new Workspace(
    TARGET_SIZE + MAX_OPEN_LINE_SIZE + OVERSHOOT + TABLE_SIZE,
  );
  private readonly recentLines: RecentLines;
  private readonly table: StyleTable | undefined;
  private newStylesLeft = 0;
  /** The start of an unfinished line that is plain so far. Its bytes are stored at `openStart`. */
  private open: { length: number; origin: Origin } | undefined;
  private readonly openStart = this.workspace.start + TARGET_SIZE;
  private readonly scan = new DrawingScan();

  constructor(
    private readonly screen: Screen,
    keepsStyles: boolean,
  ) {
    this.memory = this.workspace.memory;
    this.recentLines = new RecentLines(screen);
    const tableStart = this.openStart + MAX_OPEN_LINE_SIZE + OVERSHOOT;
    this.table = keepsStyles ? new StyleTable(this.memory, tableStart) : undefined;
  }

  get waitingSince(): bigint | undefined {
    return this.recentLines.waitingSince;
  }

  /** The ranges of `memory` in which `chunk` is found. */
  windows(chunk: Buffer): Iterable<[start: number, end: number]> {
    this.newStylesLeft = MAX_NEW_STYLES;
    return this.workspace.windows(chunk);
  }

  /** Takes what it can from `start` on, and returns where it stopped. */
  take(start: number, end: number, origin: Origin): number {
    if (start < end && this.open) start = this.closeLine(start, end, origin);
    if (start === end || this.open || !this.screen.isAtRest(origin.stream)) return start;
    if (this.screen.style.link !== '') return start;
    const stop = this.takeLines(start, end, origin, origin.time.sinceStart);
    const isOpenLine = stop < end && this.workspace.kernels.plainStop.value === STOP.end;
    if (!isOpenLine || end - stop > MAX_OPEN_LINE_SIZE) return stop;
    this.open = { length: this.memory.copy(this.memory, this.openStart, stop, end), origin };
    return end;
  }

  /** Sends its whole lines straight to the log. */
  flush(): void {
    this.recentLines.flush();
  }

  /** Puts all that it holds on the screen. */
  drain(): void {
    const { open, openStart } = this;
    this.recentLines.drain();
    this.open = undefined;
    if (!open) return;
    const { length, origin } = open;
    this.screen.play(this.memory, openStart, openStart + length, origin, origin.time.sinceStart);
  }

  /** Finishes the open line with the bytes from `start` on, if that makes a plain line. */
  private closeLine(start: number, end: number, origin: Origin): number {
    const { memory, openStart, scan } = this;
    const open = this.open!;
    const room = MAX_OPEN_LINE_SIZE - open.length;
    const rest = memory.subarray(start, Math.min(end, start + room)).indexOf(LF) + 1;
    if (rest === 0 || origin.stream !== open.origin.stream) return start;
    const joint = openStart + open.length;
    const lineEnd = joint + memory.copy(memory, joint, start, start + rest);
    // A line has the time of its last text. The first part is scanned only to learn whether it ends
    // inside an escape sequence, which decides whether the rest holds text.
    scan.reset();
    for (let at = openStart; at < joint; at++) scan.draws(memory, at, at + 1);
    const textOrigin = scan.draws(memory, joint, lineEnd) ? origin : open.origin;
    if (this.takeLines(openStart, lineEnd, textOrigin, origin.time.sinceStart) < lineEnd) {
      return start;
    }
    this.open = undefined;
    return start + rest;
  }

  private takeLines(start: number, end: number, origin: Origin, now: bigint): number {
    const { screen, table, memory } = this;
    const { kernels, start: target } = this.workspace;
    for (;;) {
      const style = table?.numberOf(screen.style) ?? 0;
      const limit = target + TARGET_SIZE;
      const targetEnd = kernels.copyPlainLines(
        start,
        end,
        target,
        limit,
        table?.address ?? 0,
        style,
      );
      start = kernels.plainEnd.value;
      if (table) screen.style = table.styleOf(kernels.plainStyle.value);
      const lines = kernels.plainLines.value;
      if (lines > 0) this.recentLines.add(memory.subarray(target, targetEnd), lines, origin, now);
      if (kernels.plainStop.value !== STOP.unknownStyle || this.newStylesLeft-- <= 0) return start;
      table!.learn(kernels);
    }
  }
}
