import { endsLine, firstLineEnd, lastLineEnd } from '../../../filters/line-ends';
import { ByteRing } from './byte-ring';
import { countLineEnds } from './count-lines';

const NOTHING: Buffer = Buffer.alloc(0);

/** The most that is kept, beyond the capacity, to finish a line whose start has gone out. */
const LONGEST_ENDING = 64 * 1024;

/** The text that waits for an output. When it is full, its oldest whole lines are dropped. */
export class Backlog {
  private readonly capacity: number;
  private readonly ring: ByteRing;
  /** What was taken and never arrived. It comes before the ring. */
  private returned = NOTHING;
  /** Saved from the dropping: the rest of the line that is going out, or a newline to cut it off. */
  private ending: { bytes: Buffer; isCut: boolean } | undefined;
  private isLineGoingOut = false;
  /** Whether the line that is still coming in has been dropped. */
  private isSkipping = false;

  constructor(
    size: number,
    private readonly newline: Buffer,
    private readonly onDropped: (lines: number) => void,
  ) {
    // No code unit may straddle the ring's end.
    this.capacity = Math.ceil(size / newline.length) * newline.length;
    this.ring = new ByteRing(this.capacity);
  }

  get length(): number {
    return this.returned.length + this.ring.length;
  }

  get isEmpty(): boolean {
    return this.length === 0 && !this.ending;
  }

  get room(): number {
    return this.capacity - this.length;
  }

  push(bytes: Buffer): void {
    let rest = this.admit(bytes);
    if (rest.length > this.room) {
      rest = this.saveEnding(rest);
      rest = this.drop(rest.length - this.room, rest);
    }
    this.ring.push(rest);
  }

  /** Moves the oldest text to `space`, as whole lines where it can, and tells its length. */
  take(space: Buffer): number {
    const parts = this.ending ? [this.ending.bytes] : this.parts;
    const length = this.fill(space, parts);
    if (this.ending) this.ending = undefined;
    else this.discard(length, NOTHING);
    return length;
  }

  /** As `push` and then `take`, for an empty backlog, with one copy. Also gives what is left over. */
  pass(bytes: Buffer, space: Buffer): { length: number; rest: Buffer } {
    const admitted = this.admit(bytes);
    const length = this.fill(space, [admitted]);
    return { length, rest: admitted.subarray(length) };
  }

  /** Takes back, for a new start, the last of what was taken. A line without its start is dropped. */
  putBack(bytes: Buffer, startsLine: boolean): void {
    const { ending } = this;
    const kept = ending?.isCut
      ? [bytes.subarray(0, lastLineEnd(bytes, this.newline))]
      : [bytes, ending?.bytes ?? NOTHING];
    const isFirstLineGone = ending?.isCut && kept[0]!.length === 0;
    this.returned = Buffer.concat([...kept, this.returned]);
    this.ending = undefined;
    this.isLineGoingOut = false;
    this.drop(Math.max(-this.room, startsLine || isFirstLineGone ? 0 : 1), NOTHING);
  }

  dropAll(): void {
    this.drop(this.length, NOTHING);
  }

  private get parts(): Buffer[] {
    const { parts } = this.ring;
    return this.returned.length > 0 ? [this.returned, ...parts] : parts;
  }

  private admit(bytes: Buffer): Buffer {
    if (!this.isSkipping) return bytes;
    const end = firstLineEnd(bytes, this.newline);
    this.isSkipping = end === 0;
    return end === 0 ? NOTHING : bytes.subarray(end);
  }

  private fill(space: Buffer, parts: readonly Buffer[]): number {
    let length = 0;
    for (const part of parts) length += part.copy(space, length);
    if (length === space.length) length = lastLineEnd(space, this.newline) || length;
    if (length > 0) this.isLineGoingOut = !endsLine(space.subarray(0, length), this.newline);
    return length;
  }

  /** Here and below, `incoming` is seen as the end of the backlog, and its remainder is returned. */
  private saveEnding(incoming: Buffer): Buffer {
    if (!this.isLineGoingOut || this.ending) return incoming;
    const end = this.lineEndFrom(1, incoming);
    const isCut = end === undefined || end > LONGEST_ENDING;
    const bytes = isCut ? this.newline : Buffer.concat([...this.parts, incoming], end);
    this.ending = { bytes, isCut };
    return isCut ? this.drop(1, incoming) : this.discard(end, incoming);
  }

  /** Drops the lines that hold the first `count` bytes. */
  private drop(count: number, incoming: Buffer): Buffer {
    if (count <= 0) return incoming;
    const end = this.lineEndFrom(count, incoming);
    const length = end ?? this.length + incoming.length;
    let lines = end === undefined ? 1 : 0;
    let left = length;
    for (const part of [...this.parts, incoming]) {
      lines += countLineEnds(part.subarray(0, left), this.newline);
      left -= part.length;
      if (left <= 0) break;
    }
    this.isSkipping ||= end === undefined;
    this.onDropped(lines);
    return this.discard(length, incoming);
  }

  /** The first end of a line that is no earlier than `least`. */
  private lineEndFrom(least: number, incoming: Buffer): number | undefined {
    const unit = this.newline.length;
    let from = Math.floor((least - 1) / unit) * unit;
    let offset = 0;
    for (const part of [...this.parts, incoming]) {
      const end = firstLineEnd(part.subarray(from), this.newline);
      if (end > 0) return offset + from + end;
      offset += part.length;
      from = Math.max(from - part.length, 0);
    }
    return undefined;
  }

  private discard(count: number, incoming: Buffer): Buffer {
    const ofReturned = Math.min(count, this.returned.length);
    const ofRing = Math.min(count - ofReturned, this.ring.length);
    this.returned =
      ofReturned < this.returned.length ? this.returned.subarray(ofReturned) : NOTHING;
    this.ring.discard(ofRing);
    return incoming.subarray(count - ofReturned - ofRing);
  }
}
