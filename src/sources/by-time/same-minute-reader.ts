// Speeds up the reading of lines' times. It never changes a result.
//
// Most lines of a busy log begin like the one before, apart from the seconds. Once the parser has
// read `2026-03-01T02:10:07.250Z INFO a`, any line that begins `2026-03-01T02:10:NN.NNNZ ` is in the
// same minute, and only its digits have to be read. A kernel does that for all the lines that
// follow, and leaves the first one that differs to the parser.
import { Workspace } from '../../kernels/workspace';
import type { LineTimeReader } from '../../time/parse/line-time';
import type { GroupList } from './time-groups';

/** The most text that the kernel is given at once. */
const WINDOW_SIZE = 256 * 1024;
/** The kernel compares at most this many bytes of a line. */
const MAX_COMPARED_SIZE = 64;
/** Whatever the format, a line has two digits of seconds, the byte after its time, and an LF. */
const MAX_LINES = WINDOW_SIZE / 4;
/** A call costs about as much as parsing this many lines. */
const MIN_USEFUL_LINES = 4;
const MAX_PAUSE_LINES = 256;

export class SameMinuteReader {
  private readonly workspace = new Workspace(
    MAX_LINES * (Float64Array.BYTES_PER_ELEMENT + Uint32Array.BYTES_PER_ELEMENT),
    WINDOW_SIZE,
  );
  private readonly times = new Float64Array(
    this.workspace.memory.buffer,
    this.workspace.start,
    MAX_LINES,
  );
  private readonly starts = new Uint32Array(
    this.times.buffer,
    this.times.byteOffset + this.times.byteLength,
    MAX_LINES,
  );
  /** The address that the text's first byte would have, and where the kernel's part of it ends. */
  private base = 0;
  private windowEnd = 0;
  /** In a log whose lines seldom begin alike, the kernel is tried less and less often. */
  private pauseLines = 0;
  private linesUntilTry = 0;

  /** Must be called before the lines of each new text. */
  beginText(): void {
    this.windowEnd = this.pauseLines = this.linesUntilTry = 0;
  }

  /**
   * The line from `start` to `end` has a time, which is the last in `groups`. This adds the times of
   * the lines that follow and begin like it, and returns the start of the first that is left.
   */
  readAfter(
    bytes: Buffer,
    start: number,
    end: number,
    reader: LineTimeReader,
    groups: GroupList,
  ): number {
    if (this.linesUntilTry-- > 0) return end + 1;
    const next = Math.max(this.runKernel(bytes, start, end, reader, groups), end + 1);
    const wasUseful = next - start >= MIN_USEFUL_LINES * (end - start);
    this.pauseLines = wasUseful ? 0 : Math.min(2 * this.pauseLines + 1, MAX_PAUSE_LINES);
    // One short run is no reason to pause, since every minute and every window ends with one.
    this.linesUntilTry = this.pauseLines - 1;
    return next;
  }

  private runKernel(
    bytes: Buffer,
    start: number,
    end: number,
    reader: LineTimeReader,
    groups: GroupList,
  ): number {
    const layout = reader.layoutOf(bytes, start, end);
    if (!layout || layout.end - start > MAX_COMPARED_SIZE) return start;
    if (end >= this.windowEnd) this.moveWindow(bytes, start);
    const { workspace, base, starts, times } = this;
    const count = workspace.kernels.readSameMinute(
      base + start,
      base + this.windowEnd,
      layout.end - start,
      layout.secondsAt - start,
      layout.digitsEnd - start,
      layout.minute,
      base,
      starts.byteOffset,
      times.byteOffset,
    );
    groups.addAll(starts.subarray(0, count), times.subarray(0, count));
    return workspace.kernels.sameMinuteEnd.value - base;
  }

  private moveWindow(bytes: Buffer, start: number): void {
    const [window] = this.workspace.windows(bytes.subarray(start, start + WINDOW_SIZE));
    const [address, addressAfter] = window!;
    this.base = address - start;
    this.windowEnd = addressAfter - this.base;
  }
}
