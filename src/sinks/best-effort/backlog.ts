import { newlineCounter } from '../../kernels/count-newlines';
import { allocateReadBuffer } from '../../kernels/workspace';
import { attempt } from '../../system/errors';
import { firstLineEnd, lastLineEnd, NO_BYTES } from '../../text/lines';
import { copyParts, ResendBuffer } from './resend-buffer';

/** The most bytes that are kept, beyond the capacity, to finish a line that is partly sent. */
const MAX_LINE_REMAINDER = 64 * 1024;
/** Text is added in pieces of this size, and what exceeds the capacity is dropped after each. */
const PIECE_SIZE = 256 * 1024;

/** The text that is waiting for an output. When it is full, its oldest whole lines are dropped. */
export class OutputBacklog {
  /** What has been taken for the current link. */
  sent: ResendBuffer;
  private readonly capacity: number;
  private readonly ring: ByteRing;
  private readonly lineRemainder = Buffer.allocUnsafeSlow(MAX_LINE_REMAINDER);
  /** Whether the ring starts with a newline that stands for the dropped rest of a sent line. */
  private isLineCut = false;
  /** Whether the start of the incoming line was dropped, so that its rest must be dropped too. */
  private isDroppingLine = false;

  constructor(
    size: number,
    private readonly newline: Buffer,
    private readonly onDropped: (lines: number) => void,
  ) {
    // The size is rounded up so that a UTF-16 code unit is never split where the ring wraps.
    this.capacity = Math.ceil(size / newline.length) * newline.length;
    this.ring = new ByteRing(this.capacity + MAX_LINE_REMAINDER + PIECE_SIZE);
    this.sent = new ResendBuffer(newline);
  }

  get isEmpty(): boolean {
    return this.ring.length === 0;
  }

  get room(): number {
    return Math.max(this.capacity - this.ring.length, 0);
  }

  push(bytes: Buffer): void {
    const { ring, capacity } = this;
    for (let at = 0; at < bytes.length; at += PIECE_SIZE) {
      ring.push(this.skipDroppedLine(bytes.subarray(at, at + PIECE_SIZE)));
      if (ring.length <= capacity) continue;
      // The rest of a partly sent line is spared, so that dropping does not join two lines.
      const remainder = this.sent.isLineOpen ? this.removeLineRemainder() : NO_BYTES;
      this.drop(ring.length - capacity);
      ring.unshift(remainder);
    }
  }

  /** Moves the oldest text to `sent`, and returns it. */
  take(maxLength: number): Buffer {
    const taken = this.sent.add(this.ring.parts(), maxLength);
    this.ring.discard(taken.length);
    this.isLineCut = false;
    return taken;
  }

  /** Does `push` and `take` on an empty backlog with one copy. `rest` is what did not fit. */
  passThrough(bytes: Buffer, maxLength: number): { taken: Buffer; rest: Buffer } {
    const kept = this.skipDroppedLine(bytes);
    const taken = this.sent.add([kept], maxLength);
    return { taken, rest: kept.subarray(taken.length) };
  }

  /**
   * Puts back the lines that are not wholly within the first `arrived` bytes of `sent`, for a new
   * link. Returns false if some of them are no longer held, and so cannot be counted.
   */
  requeue(arrived: number): boolean {
    const { ring, newline, isLineCut } = this;
    const { bytes, startsLine, isComplete } = this.sent.linesAfter(arrived);
    // A line that was cut has been counted as dropped, so its start is not sent again.
    const end = isLineCut ? lastLineEnd(bytes, newline) : bytes.length;
    if (isLineCut) ring.discard(newline.length);
    const start = Math.max(end - (ring.size - ring.length), 0);
    if (start > 0) this.onDropped(countLineEnds(bytes.subarray(0, start), newline));
    ring.unshift(bytes.subarray(start, end));
    this.drop(Math.max(ring.length - this.capacity, startsLine || end === 0 ? 0 : 1));
    // The failed link may still be reading the old buffer.
    this.sent = new ResendBuffer(newline);
    this.isLineCut = false;
    return isComplete;
  }

  dropAll(): void {
    this.drop(this.ring.length);
  }

  private skipDroppedLine(bytes: Buffer): Buffer {
    if (!this.isDroppingLine) return bytes;
    const end = firstLineEnd(bytes, this.newline);
    this.isDroppingLine = end === 0;
    return end === 0 ? NO_BYTES : bytes.subarray(end);
  }

  /** If the rest of the line is too long or has not come in yet, this returns only a newline. */
  private removeLineRemainder(): Buffer {
    const end = this.lineEndFrom(1);
    if (end === undefined || end > MAX_LINE_REMAINDER) {
      this.drop(1);
      this.isLineCut = true;
      return this.newline;
    }
    const remainder = copyParts(this.ring.parts(), this.lineRemainder.subarray(0, end));
    this.ring.discard(end);
    return remainder;
  }

  /** Drops and counts every line that overlaps the first `count` bytes. */
  private drop(count: number): void {
    if (count <= 0) return;
    const { ring, newline } = this;
    const end = this.lineEndFrom(count);
    const dropped = ring.parts(0, end ?? ring.length);
    const lines = dropped.reduce((sum, part) => sum + countLineEnds(part, newline), 0);
    ring.discard(end ?? ring.length);
    this.isDroppingLine ||= end === undefined;
    this.onDropped(end === undefined ? lines + 1 : lines);
  }

  /** Returns the first offset, at or after `minOffset`, that directly follows a newline. */
  private lineEndFrom(minOffset: number): number | undefined {
    const unit = this.newline.length;
    let offset = Math.floor((minOffset - 1) / unit) * unit;
    for (const part of this.ring.parts(offset)) {
      const end = firstLineEnd(part, this.newline);
      if (end > 0) return offset + end;
      offset += part.length;
    }
    return undefined;
  }
}

/**
 * A ring buffer. It restarts at offset 0 when it empties, so a short queue touches few pages. The
 * caller must make sure that what it adds will fit.
 */
class ByteRing {
  length = 0;
  private start = 0;
  private memory: Buffer | undefined;

  constructor(readonly size: number) {}

  /** Returns views of the content between two offsets, which are valid until more is added. */
  parts(from = 0, to = this.length): Buffer[] {
    if (from === to) return [];
    // Dropped lines are counted, and a kernel can do that in such a buffer without a copy.
    const memory = (this.memory ??= allocateReadBuffer(true, this.size));
    const start = (this.start + from) % this.size;
    const first = memory.subarray(start, start + to - from);
    return [first, memory.subarray(0, to - from - first.length)];
  }

  push(bytes: Buffer): void {
    this.store(bytes, this.length);
  }

  unshift(bytes: Buffer): void {
    this.start = (this.start + this.size - bytes.length) % this.size;
    this.store(bytes, 0);
  }

  discard(count: number): void {
    this.length -= count;
    this.start = this.length === 0 ? 0 : (this.start + count) % this.size;
  }

  private store(bytes: Buffer, offset: number): void {
    let done = 0;
    for (const part of this.parts(offset, offset + bytes.length)) done += bytes.copy(part, 0, done);
    this.length += bytes.length;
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
