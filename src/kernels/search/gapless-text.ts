import { Workspace } from '../workspace';

const ESC = 0x1b;
/** Ruby wraps base64 at 60 characters, OpenSSL at 64, and the `base64` command at 76. */
export const MIN_WRAP_WIDTH = 60;
/** The kernel writes whole vectors, so it may write this far past the end of its output. */
const MARGIN = 128;

/** A range of the source that contains no gap. */
export interface Segment {
  readonly start: number;
  readonly end: number;
  /** Whether a line break of wrapped base64 lies between the previous segment and this one. */
  readonly followsWrap: boolean;
}

/**
 * A copy of some bytes without their gaps, and a map back to the original offsets. A gap is a
 * change of style, or the line break in wrapped base64.
 */
export class GaplessText {
  /** The caller gathers the source here, where the kernel can read it without a copy. */
  readonly input: Buffer;
  bytes: Buffer = Buffer.alloc(0);
  /** The length of the source, or the offset of a gap that is still incomplete at its end. */
  sourceEnd = 0;
  private source = this.bytes;
  /**
   * Holds the offset of each segment in the copy and in the source. A segment may be empty. One
   * more pair of offsets marks the end of the last segment.
   */
  private readonly table: Uint32Array;
  private readonly workspace: Workspace;
  private readonly target: number;
  private count = 1;

  /** `size` is the length of the longest source. */
  constructor(size: number) {
    // At worst, the table takes 8 bytes for every 2 of the source. The copy and the input follow it.
    this.workspace = new Workspace(6 * size + 2 * MARGIN, 0);
    const { memory, start } = this.workspace;
    this.table = new Uint32Array(memory.buffer, start, size + MARGIN / 4);
    this.target = start + this.table.byteLength;
    this.input = memory.subarray(this.target + size + MARGIN).subarray(0, size);
  }

  get hasGaps(): boolean {
    return this.count > 1;
  }

  /** Removes the gaps from `source`, which must be a part of `input`. */
  read(source: Buffer): void {
    const { workspace, target, table } = this;
    const [start, end] = [source.byteOffset, source.byteOffset + source.length];
    this.source = source;
    this.count = workspace.kernels.removeGaps(start, end, target, table.byteOffset, MIN_WRAP_WIDTH);
    this.sourceEnd = this.sourceStartOf(this.count);
    const first = this.hasGaps ? target : start;
    this.bytes = workspace.memory.subarray(first, first + this.startOf(this.count));
  }

  /**
   * Maps a range of `bytes` back to the source. If the range reaches the end of `bytes` and a line
   * break follows it, the result ends with an empty segment.
   */
  segmentsOf(start: number, end: number): Segment[] {
    const segments: Segment[] = [];
    const reach = end === this.bytes.length ? end + 1 : end;
    let followsWrap = false;
    const first = this.lastWhere((index) => this.startOf(index) <= start);
    for (let index = first; index < this.count && this.startOf(index) < reach; index++) {
      const shift = this.sourceStartOf(index) - this.startOf(index);
      const from = Math.max(start, this.startOf(index));
      const to = Math.min(end, this.startOf(index + 1));
      followsWrap ||= index > first && this.source[this.gapAfter(index - 1)] !== ESC;
      if (from === to && !(followsWrap && to === end)) continue;
      segments.push({ start: from + shift, end: to + shift, followsWrap });
      followsWrap = false;
    }
    return segments;
  }

  /** Returns an offset in the source unchanged, or the start of the gap that contains it. */
  outsideGaps(place: number): number {
    const segment = this.lastWhere((index) => this.sourceStartOf(index) <= place);
    return Math.min(place, this.gapAfter(segment));
  }

  private startOf(index: number): number {
    return this.table[2 * index]!;
  }

  private sourceStartOf(index: number): number {
    return this.table[2 * index + 1]!;
  }

  private gapAfter(index: number): number {
    return this.sourceStartOf(index) + this.startOf(index + 1) - this.startOf(index);
  }

  /** Finds, by binary search, the last segment that passes the test, or else the first one. */
  private lastWhere(isEarly: (index: number) => boolean): number {
    let [low, high] = [0, this.count - 1];
    while (low < high) {
      const middle = (low + high + 1) >> 1;
      if (isEarly(middle)) low = middle;
      else high = middle - 1;
    }
    return low;
  }
}
