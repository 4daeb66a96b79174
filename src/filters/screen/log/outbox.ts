import { ByteBuilder } from '../../byte-builder';
import { LF } from '../../filter';
import type { Origin, FilterOutput } from '../../filter';

/** Past this many runs of held empty lines, the rest share the last one's origin. */
const MOST_RUNS = 1000;
/** More empty lines than this are written, whatever follows. */
const MOST_EMPTY = 65536;

/** Gathers finished text by origin. Empty lines wait here until it is known that text follows. */
export class Outbox {
  private readonly out = new ByteBuilder();
  private readonly pieces: { end: number; origin: Origin }[] = [];
  private readonly emptyRuns: { count: number; origin: Origin }[] = [];
  private emptyCount = 0;
  /** Whether a redraw or a move made one of the held lines, which a newline alone did not. */
  private hasLeftovers = false;

  constructor(private readonly isTimed: boolean) {}

  get size(): number {
    return this.out.length;
  }

  add(bytes: Buffer, start: number, end: number, origin: Origin): void {
    if (this.emptyRuns.length > 0) this.releaseEmptyLines();
    this.out.append(bytes, start, end);
    this.attribute(origin);
  }

  /** Adds whole lines that nothing has redrawn. */
  addLines(bytes: Buffer, start: number, end: number, origin: Origin): void {
    let textEnd = end;
    while (textEnd > start && bytes[textEnd - 1] === LF) textEnd--;
    if (textEnd > start) this.add(bytes, start, ++textEnd, origin);
    if (textEnd < end) this.addEmptyLines(end - textEnd, origin, false);
  }

  addEmptyLines(count: number, origin: Origin, areLeftovers: boolean): void {
    this.hasLeftovers ||= areLeftovers;
    const runs = this.emptyRuns;
    const last = runs.at(-1);
    if (last && (runs.length >= MOST_RUNS || this.areAlike(last.origin, origin))) {
      last.count += count;
    } else runs.push({ count, origin });
    this.emptyCount += count;
    if (this.emptyCount > MOST_EMPTY) this.releaseEmptyLines();
  }

  /** No text is about to follow, so only empty lines that the input spelled out are written. */
  settleEmptyLines(): void {
    if (!this.hasLeftovers) this.releaseEmptyLines();
  }

  dropEmptyLines(): void {
    this.emptyRuns.length = this.emptyCount = 0;
    this.hasLeftovers = false;
  }

  *take(): Generator<FilterOutput> {
    const bytes = this.out.take();
    let start = 0;
    for (const { end, origin } of this.pieces.splice(0)) {
      yield { bytes: bytes.subarray(start, end), origin };
      start = end;
    }
  }

  private releaseEmptyLines(): void {
    const { out } = this;
    for (const { count, origin } of this.emptyRuns) {
      out.reserve(count).fill(LF, out.length, (out.length += count));
      this.attribute(origin);
    }
    this.dropEmptyLines();
  }

  private attribute(origin: Origin): void {
    const last = this.pieces[this.pieces.length - 1];
    if (last && this.areAlike(last.origin, origin)) last.end = this.out.length;
    else this.pieces.push({ end: this.out.length, origin });
  }

  private areAlike(one: Origin, other: Origin): boolean {
    return one.stream === other.stream && (!this.isTimed || one.time === other.time);
  }
}
