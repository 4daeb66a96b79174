import { ByteBuilder } from '../../text/byte-builder';
import type { Origin } from '../../text/events';
import { LF } from '../../text/lines';
import type { Screen } from '../screen';

/** If the held lines exceed this, they are put on the screen, which has its own memory limits. */
const MAX_BYTES = 1024 * 1024;

interface LineBatch {
  length: number;
  lines: number;
  readonly origin: Origin;
  readonly endedAt: bigint;
}

/**
 * Holds, as bytes, the plain lines that the cursor could still reach. They become rows only if the
 * fast path ends. Otherwise newer lines push them straight into the log.
 */
export class RecentLines {
  private readonly held = new ByteBuilder();
  /** Where in `held` the first batch starts. */
  private start = 0;
  private readonly batches: LineBatch[] = [];
  private lines = 0;

  constructor(private readonly screen: Screen) {}

  get waitingSince(): bigint | undefined {
    return this.batches[0]?.endedAt;
  }

  add(bytes: Buffer, lines: number, origin: Origin, endedAt: bigint): void {
    const { screen, held } = this;
    const kept = Math.min(lines, screen.reach);
    screen.makeRoom(this.lines + lines);
    this.logOldest(Math.min(this.lines, this.lines + lines - screen.reach));
    const cut = kept === lines ? 0 : startOfLast(bytes, kept);
    if (cut > 0) screen.bypass(bytes, 0, cut, origin);
    if (kept === 0) return;
    if (this.start > held.length / 2) {
      held.discard(this.start);
      this.start = 0;
    }
    held.append(bytes, cut);
    this.batches.push({ length: bytes.length - cut, lines: kept, origin, endedAt });
    this.lines += kept;
    if (held.length - this.start > MAX_BYTES) this.drain();
  }

  /** Puts the lines on the screen. */
  drain(): void {
    for (const { length, origin, endedAt } of this.batches) {
      this.screen.playLines(this.held.bytes, this.start, (this.start += length), origin, endedAt);
    }
    this.batches.length = this.lines = this.start = this.held.length = 0;
  }

  /** Sends all the lines straight to the log, after the rows above them. */
  flush(): void {
    if (this.lines === 0) return;
    this.screen.makeRoom(Infinity);
    this.logOldest(this.lines);
  }

  /** Sends the oldest lines straight to the log. */
  private logOldest(count: number): void {
    const { bytes } = this.held;
    while (count > 0) {
      const batch = this.batches[0]!;
      const lines = Math.min(count, batch.lines);
      let end = this.start;
      if (lines === batch.lines) end += this.batches.shift()!.length;
      else for (let left = lines; left > 0; left--) end = bytes.indexOf(LF, end) + 1;
      this.screen.bypass(bytes, this.start, end, batch.origin);
      batch.length -= end - this.start;
      batch.lines -= lines;
      this.lines -= lines;
      this.start = end;
      count -= lines;
    }
  }
}

/** Returns where the last `count` lines start. The buffer must hold more lines than that. */
function startOfLast(lines: Buffer, count: number): number {
  let newline = lines.length - 1;
  for (; count > 0; count--) newline = lines.lastIndexOf(LF, newline - 1);
  return newline + 1;
}
