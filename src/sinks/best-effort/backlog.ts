import { newlineCounter } from '../../kernels/count-newlines';
import { allocateReadBuffer } from '../../kernels/workspace';
import { attempt } from '../../system/errors';
import { endsLine, firstLineEnd, lastLineEnd, NO_BYTES } from '../../text/lines';

/** The most bytes that are kept, beyond the capacity, to finish a line that is partly sent. */
const MAX_LINE_REMAINDER = 64 * 1024;

/**
 * The text that is waiting for an output. When it is full, its oldest whole lines are dropped.
 * Private methods with an `incoming` parameter treat those bytes as the end of the backlog, so that
 * bytes which are dropped at once are never copied. Most return what is left of `incoming`.
 */
export class OutputBacklog {
  private readonly capacity: number;
  private readonly ring: ByteRing;
  /** Text that was sent but did not arrive. It is older than the text in the ring. */
  private requeued: Buffer = NO_BYTES;
  /**
   * The rest of a partly sent line, set apart so that dropping does not join two lines. If the rest
   * is too long or has not come in yet, this is only a newline, and `isCut` is true.
   */
  private lineRemainder: { bytes: Buffer; isCut: boolean } | undefined;
  private isLinePartlySent = false;
  /** Whether the start of the incoming line was dropped, so that its rest must be dropped too. */
  private isDroppingLine = false;

  constructor(
    size: number,
    private readonly newline: Buffer,
    private readonly onDropped: (lines: number) => void,
  ) {
    // The size is rounded up so that a UTF-16 code unit is never split where the ring wraps.
    this.capacity = Math.ceil(size / newline.length) * newline.length;
    this.ring = new ByteRing(this.capacity);
  }

  get length(): number {
    return this.requeued.length + this.ring.length;
  }

  get isEmpty(): boolean {
    return this.length === 0 && !this.lineRemainder;
  }

  get room(): number {
    return this.capacity - this.length;
  }

  push(bytes: Buffer): void {
    let rest = this.skipDroppedLine(bytes);
    if (rest.length > this.room) {
      rest = this.saveLineRemainder(rest);
      rest = this.drop(rest.length - this.room, rest);
    }
    this.ring.push(rest);
  }

  /** Moves the oldest text to `space`, in whole lines if possible, and returns its length. */
  take(space: Buffer): number {
    const parts = this.lineRemainder ? [this.lineRemainder.bytes] : this.parts;
    const length = this.fill(space, parts);
    if (this.lineRemainder) this.lineRemainder = undefined;
    else this.discard(length, NO_BYTES);
    return length;
  }

  /** Does `push` and `take` on an empty backlog with one copy. `rest` is what did not fit. */
  passThrough(bytes: Buffer, space: Buffer): { length: number; rest: Buffer } {
    const kept = this.skipDroppedLine(bytes);
    const length = this.fill(space, [kept]);
    return { length, rest: kept.subarray(length) };
  }

  /**
   * Puts back the most recently taken bytes, to be sent on a new link. Unless `startsLine` is true,
   * their first line is incomplete and is dropped.
   */
  requeue(bytes: Buffer, startsLine: boolean): void {
    const { lineRemainder } = this;
    const kept = lineRemainder?.isCut
      ? [bytes.subarray(0, lastLineEnd(bytes, this.newline))]
      : [bytes, lineRemainder?.bytes ?? NO_BYTES];
    const isFirstLineGone = lineRemainder?.isCut && kept[0]!.length === 0;
    this.requeued = Buffer.concat([...kept, this.requeued]);
    this.lineRemainder = undefined;
    this.isLinePartlySent = false;
    this.drop(Math.max(-this.room, startsLine || isFirstLineGone ? 0 : 1), NO_BYTES);
  }

  dropAll(): void {
    this.drop(this.length, NO_BYTES);
  }

  private get parts(): Buffer[] {
    const { parts } = this.ring;
    return this.requeued.length > 0 ? [this.requeued, ...parts] : parts;
  }

  private skipDroppedLine(bytes: Buffer): Buffer {
    if (!this.isDroppingLine) return bytes;
    const end = firstLineEnd(bytes, this.newline);
    this.isDroppingLine = end === 0;
    return end === 0 ? NO_BYTES : bytes.subarray(end);
  }

  private fill(space: Buffer, parts: readonly Buffer[]): number {
    let length = 0;
    for (const part of parts) length += part.copy(space, length);
    if (length === space.length) length = lastLineEnd(space, this.newline) || length;
    if (length > 0) this.isLinePartlySent = !endsLine(space.subarray(0, length), this.newline);
    return length;
  }

  private saveLineRemainder(incoming: Buffer): Buffer {
    if (!this.isLinePartlySent || this.lineRemainder) return incoming;
    const end = this.lineEndFrom(1, incoming);
    const isCut = end === undefined || end > MAX_LINE_REMAINDER;
    const bytes = isCut ? this.newline : Buffer.concat([...this.parts, incoming], end);
    this.lineRemainder = { bytes, isCut };
    return isCut ? this.drop(1, incoming) : this.discard(end, incoming);
  }

  /** Drops and counts every line that overlaps the first `count` bytes. */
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
    this.isDroppingLine ||= end === undefined;
    this.onDropped(lines);
    return this.discard(length, incoming);
  }

  /** Returns the first offset, at or after `minOffset`, that directly follows a newline. */
  private lineEndFrom(minOffset: number, incoming: Buffer): number | undefined {
    const unit = this.newline.length;
    let from = Math.floor((minOffset - 1) / unit) * unit;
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
    const fromRequeued = Math.min(count, this.requeued.length);
    const fromRing = Math.min(count - fromRequeued, this.ring.length);
    this.requeued =
      fromRequeued < this.requeued.length ? this.requeued.subarray(fromRequeued) : NO_BYTES;
    this.ring.discard(fromRing);
    return incoming.subarray(count - fromRequeued - fromRing);
  }
}

/** A ring buffer. It restarts at offset 0 when it empties, so a short queue touches few pages. */
class ByteRing {
  length = 0;
  private start = 0;
  private memory: Buffer | undefined;

  constructor(private readonly capacity: number) {}

  /** The content, oldest first. These views are valid until the next `push`. */
  get parts(): Buffer[] {
    const { memory, start, length, capacity } = this;
    if (!memory) return [];
    const wrapped = Math.max(start + length - capacity, 0);
    return [memory.subarray(start, start + length - wrapped), memory.subarray(0, wrapped)];
  }

  /** The caller must make sure that the bytes fit. */
  push(bytes: Buffer): void {
    if (bytes.length === 0) return;
    // Dropped lines are counted, and a kernel can do that in such a buffer without a copy.
    this.memory ??= allocateReadBuffer(this.capacity >= MIN_KERNEL_BYTES, this.capacity);
    const copied = bytes.copy(this.memory, (this.start + this.length) % this.capacity);
    bytes.copy(this.memory, 0, copied);
    this.length += bytes.length;
  }

  discard(count: number): void {
    this.length -= count;
    this.start = this.length === 0 ? 0 : (this.start + count) % this.capacity;
  }
}

/** For fewer bytes than this, starting the SIMD kernels costs more time than it saves. */
const MIN_KERNEL_BYTES = 16 * 1024;

let countNewlines: ((bytes: Buffer) => number) | undefined;

/** This has to be fast, because all of the input is counted while an output is stalled. */
export function countLineEnds(bytes: Buffer, newline: Buffer): number {
  if (newline.length === 1 && bytes.length >= MIN_KERNEL_BYTES) {
    // A best-effort output must not fail the run, even where there is no WebAssembly.
    countNewlines ??= attempt(newlineCounter);
    if (countNewlines) return countNewlines(bytes);
  }
  let count = 0;
  for (let at = 0, end; (end = firstLineEnd(bytes.subarray(at), newline)) > 0; at += end) count++;
  return count;
}
