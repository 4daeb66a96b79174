import { ByteBuilder } from '../text/byte-builder';
import { textEvent } from '../text/events';
import type { Origin, Text } from '../text/events';
import { LF, NO_BYTES } from '../text/lines';

/** Past this many runs of held empty lines, the rest share the last one's origin. */
const MAX_RUNS = 1000;
/** Beyond this many held empty lines, they are written without waiting for text. */
const MAX_EMPTY_LINES = 65536;

/**
 * Queues finished text as chunks with their origins. Empty lines are held until text follows, since
 * those that a redraw leaves at the bottom of the screen do not belong in the log.
 */
export class OutputQueue {
  private readonly out = new ByteBuilder();
  private readonly chunks: { end: number; origin: Origin }[] = [];
  private readonly emptyRuns: { count: number; origin: Origin }[] = [];
  private emptyCount = 0;
  /** Whether any held empty line came from an erasure or a cursor move, and not from a newline. */
  private hasRedrawnEmptyLines = false;
  /** The start of a line that was queued early, and the bytes that would end it as it is. */
  private open:
    { readonly start: Buffer; readonly ending: Buffer; readonly origin: Origin } | undefined;

  constructor(private readonly isTimed: boolean) {}

  get size(): number {
    return this.out.length;
  }

  add(bytes: Buffer, start: number, end: number, origin: Origin): void {
    if (this.emptyRuns.length > 0) this.releaseEmptyLines();
    if (this.open) start += this.resumeOpenLine(bytes.subarray(start, end));
    if (start === end) return;
    this.out.append(bytes, start, end);
    this.attribute(origin);
  }

  /** Adds the start of a line early. The whole line is still added later, and only its rest queued. */
  addOpenLine(start: Buffer, ending: Buffer, origin: Origin): void {
    this.add(start, 0, start.length, origin);
    this.open = { start, ending, origin };
  }

  /** Adds whole lines that nothing has redrawn. */
  addLines(bytes: Buffer, start: number, end: number, origin: Origin): void {
    let textEnd = end;
    while (textEnd > start && bytes[textEnd - 1] === LF) textEnd--;
    if (textEnd > start) this.add(bytes, start, ++textEnd, origin);
    if (textEnd < end) this.addEmptyLines(end - textEnd, origin, false);
  }

  addEmptyLines(count: number, origin: Origin, areRedrawn: boolean): void {
    this.hasRedrawnEmptyLines ||= areRedrawn;
    const runs = this.emptyRuns;
    const last = runs.at(-1);
    if (last && (runs.length >= MAX_RUNS || this.areAlike(last.origin, origin))) {
      last.count += count;
    } else runs.push({ count, origin });
    this.emptyCount += count;
    if (this.emptyCount > MAX_EMPTY_LINES) this.releaseEmptyLines();
  }

  /** Writes the held empty lines without waiting for text, if newlines alone made them all. */
  settleEmptyLines(): void {
    if (!this.hasRedrawnEmptyLines) this.releaseEmptyLines();
  }

  dropEmptyLines(): void {
    this.emptyRuns.length = this.emptyCount = 0;
    this.hasRedrawnEmptyLines = false;
  }

  /** Removes the newline that ends the queued text, if there is one. */
  dropLastNewline(): void {
    const last = this.chunks.at(-1);
    if (last && this.out.bytes[last.end - 1] === LF) this.out.length = --last.end;
  }

  *take(): Generator<Buffer | Text> {
    const bytes = this.out.take();
    let start = 0;
    for (const { end, origin } of this.chunks.splice(0)) {
      yield textEvent(bytes.subarray(start, end), origin);
      start = end;
    }
  }

  /** Returns how much of `line` is already queued. If it now begins otherwise, it gets a new line. */
  private resumeOpenLine(line: Buffer): number {
    const { start, ending, origin } = this.open!;
    this.open = undefined;
    if (start.equals(line.subarray(0, start.length))) return start.length;
    this.out.append(ending);
    this.attribute(origin);
    return 0;
  }

  private releaseEmptyLines(): void {
    const { out } = this;
    // The open line has been erased, and is the first of the empty ones.
    if (this.open && this.emptyRuns.length > 0) {
      this.resumeOpenLine(NO_BYTES);
      this.emptyRuns[0]!.count--;
    }
    for (const { count, origin } of this.emptyRuns) {
      out.reserve(count).fill(LF, out.length, (out.length += count));
      this.attribute(origin);
    }
    this.dropEmptyLines();
  }

  private attribute(origin: Origin): void {
    const last = this.chunks[this.chunks.length - 1];
    if (last && this.areAlike(last.origin, origin)) last.end = this.out.length;
    else this.chunks.push({ end: this.out.length, origin });
  }

  private areAlike(one: Origin, other: Origin): boolean {
    const isSameSource = one.stream === other.stream && one.file === other.file;
    return isSameSource && (!this.isTimed || one.time === other.time);
  }
}
