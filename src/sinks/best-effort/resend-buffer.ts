import { endsLine, lastLineEnd } from '../../text/lines';

/** This covers all that the largest pipe can hold, and the write that is in progress. */
const SIZE = 3200 * 1024;

/**
 * Holds the latest bytes written to one link, so that they can be sent again if it fails. It is a
 * ring that wraps early, so that each write is in one piece.
 */
export class ResendBuffer {
  /** The number of bytes written to the link, including those that are no longer held. */
  total = 0;
  /** Whether they end in the middle of a line. */
  isLineOpen = false;
  private readonly memory = Buffer.allocUnsafeSlow(SIZE);
  private end = 0;
  /** Where the bytes from before the last wrap are, as far as they have not been overwritten. */
  private older = { start: 0, end: 0 };

  constructor(private readonly newline: Buffer) {}

  /** Stores and returns up to `maxLength` bytes of `parts`, in whole lines if it has to cut them. */
  add(parts: readonly Buffer[], maxLength: number): Buffer {
    if (this.end + maxLength > SIZE) {
      this.older = { start: 0, end: this.end };
      this.end = 0;
    }
    let bytes = copyParts(parts, this.memory.subarray(this.end, this.end + maxLength));
    this.older.start = Math.max(this.older.start, this.end + bytes.length);
    if (bytes.length === maxLength) {
      bytes = bytes.subarray(0, lastLineEnd(bytes, this.newline) || maxLength);
    }
    if (bytes.length > 0) this.isLineOpen = !endsLine(bytes, this.newline);
    this.end += bytes.length;
    this.total += bytes.length;
    return bytes;
  }

  /**
   * Returns the lines that are not wholly within the first `arrived` bytes. `isComplete` is false
   * if some of the bytes that did not arrive are no longer held.
   */
  linesAfter(arrived: number): { bytes: Buffer; startsLine: boolean; isComplete: boolean } {
    const { memory, older, end, total } = this;
    const kept = Buffer.concat([memory.subarray(older.start, older.end), memory.subarray(0, end)]);
    const keptArrived = arrived - (total - kept.length);
    const start = lastLineEnd(kept.subarray(0, Math.max(keptArrived, 0)), this.newline);
    return {
      bytes: kept.subarray(start),
      startsLine: start > 0 || kept.length === total,
      isComplete: keptArrived >= 0,
    };
  }
}

/** Copies as much as fits, and returns the copy. */
export function copyParts(parts: readonly Buffer[], space: Buffer): Buffer {
  let length = 0;
  for (const part of parts) length += part.copy(space, length);
  return space.subarray(0, length);
}
