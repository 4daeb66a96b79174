// Most lines hold only text, tabs, colours and sequences with no effect on a log. A SIMD kernel
// copies those, and they are played on the screen only if the cursor may later move back to them.
import { PlainLinesKernel } from '../kernels/plain-lines';
import type { PlainLines } from '../kernels/plain-lines';
import { ByteBuilder } from '../text/byte-builder';
import type { Origin } from '../text/events';
import { LF } from '../text/lines';
import { DrawingScan } from './drawing-scan';
import type { Screen } from './screen';
import { styleRules } from './style';
import type { Style } from './style';

/** A line is rescanned after each new style, so past this many in a chunk the screen takes over. */
const MAX_NEW_STYLES = 64;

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
export class FastPath {
  private readonly kernel: PlainLinesKernel<Style>;
  private readonly held = new ByteBuilder();
  /** Where in `held` the first batch starts. */
  private start = 0;
  private readonly batches: LineBatch[] = [];
  private lines = 0;
  private newStylesLeft = 0;
  /** The start of an unfinished line that is plain so far. Its bytes are in `kernel.lineBuffer`. */
  private open: { length: number; origin: Origin } | undefined;
  private readonly scan = new DrawingScan();

  constructor(
    private readonly screen: Screen,
    keepsStyles: boolean,
  ) {
    this.kernel = new PlainLinesKernel(keepsStyles ? styleRules() : undefined);
  }

  get waitingSince(): bigint | undefined {
    return this.batches[0]?.endedAt;
  }

  /** Cuts a chunk into the pieces that `take` accepts. */
  windows(chunk: Buffer): Iterable<Buffer> {
    this.newStylesLeft = MAX_NEW_STYLES;
    return this.kernel.windows(chunk);
  }

  /** Takes what it can from `start` on, and returns where it stopped. */
  take(window: Buffer, start: number, origin: Origin): number {
    const { length } = window;
    const { lineBuffer } = this.kernel;
    if (start < length && this.open) start = this.closeLine(window, start, origin);
    if (start === length || this.open || !this.screen.isAtRest(origin.stream)) return start;
    if (this.screen.terminal.printer.style.link !== '') return start;
    const { end, rest } = this.takeLines(window, start, length, origin, origin.time.sinceStart);
    if (end === length || rest !== 'plain' || length - end > lineBuffer.length) return end;
    this.open = { length: window.copy(lineBuffer, 0, end), origin };
    return length;
  }

  /** Sends its whole lines straight to the log, after the rows above them. */
  flush(): void {
    if (this.lines === 0) return;
    this.screen.makeRoom(Infinity);
    this.logOldest(this.lines);
  }

  /** Puts all that it holds on the screen. */
  drain(): void {
    const { open } = this;
    this.playHeld();
    this.open = undefined;
    if (!open) return;
    const { length, origin } = open;
    this.screen.play(this.kernel.lineBuffer, 0, length, origin, origin.time.sinceStart);
  }

  /** Finishes the open line with the bytes from `start` on, if that makes a plain line. */
  private closeLine(window: Buffer, start: number, origin: Origin): number {
    const { scan } = this;
    const line = this.kernel.lineBuffer;
    const open = this.open!;
    const rest = window.subarray(start, start + line.length - open.length).indexOf(LF) + 1;
    if (rest === 0 || origin.stream !== open.origin.stream) return start;
    const length = open.length + window.copy(line, open.length, start, start + rest);
    // A line has the time of its last text. The first part is scanned only to learn whether it ends
    // inside an escape sequence, which decides whether the rest holds text.
    scan.reset();
    for (let at = 0; at < open.length; at++) scan.draws(line, at, at + 1);
    const textOrigin = scan.draws(line, open.length, length) ? origin : open.origin;
    if (this.takeLines(line, 0, length, textOrigin, origin.time.sinceStart).end < length) {
      return start;
    }
    this.open = undefined;
    return start + rest;
  }

  /** Takes the plain lines at the start of a range, and returns the kernel's last result. */
  private takeLines(
    bytes: Buffer,
    start: number,
    end: number,
    origin: Origin,
    now: bigint,
  ): PlainLines<Style> {
    const { printer } = this.screen.terminal;
    for (;;) {
      const lines = this.kernel.copy(bytes, start, end, printer.style);
      printer.style = lines.style;
      if (lines.count > 0) this.hold(lines, origin, now);
      if (lines.rest !== 'new style' || this.newStylesLeft-- <= 0) return lines;
      start = lines.end;
    }
  }

  private hold({ bytes, count: lines }: PlainLines<Style>, origin: Origin, endedAt: bigint): void {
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
    if (held.length - this.start > MAX_BYTES) this.playHeld();
  }

  /** Puts the held lines on the screen. */
  private playHeld(): void {
    for (const { length, origin, endedAt } of this.batches) {
      this.screen.playLines(this.held.bytes, this.start, (this.start += length), origin, endedAt);
    }
    this.batches.length = this.lines = this.start = this.held.length = 0;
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
