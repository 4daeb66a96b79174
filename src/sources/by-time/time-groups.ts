// Divides text into groups of lines that have the same time.
import { SameMinuteReader } from '../../kernels/same-minute';
import { LF } from '../../text/lines';
import type { LineTimeReader } from '../../time/parse/line-time';

export interface TimeGroups {
  /** Where each group ends in the text. There is at least one. */
  readonly ends: readonly number[] | Uint32Array;
  /** Each group's time. Lines before the log's first time have `-Infinity`. */
  readonly times: readonly number[] | Float64Array;
}

/** Gathers the groups of a text. It is reused, since growing arrays cause much garbage collection. */
export class GroupList {
  private starts = new Uint32Array(2);
  private times = new Float64Array(2);
  private count = 0;

  /** Starts on a new text, whose first lines have this time unless they have their own. */
  begin(time: number): void {
    this.times[0] = time;
    this.count = 1;
  }

  /** Takes a line's own time, which starts a group if it differs from the last. */
  add(start: number, time: number): void {
    if (time === this.times[this.count - 1]) return;
    if (start === 0) return this.begin(time);
    this.reserve(1);
    this.starts[this.count] = start;
    this.times[this.count++] = time;
  }

  /** Each of these lines starts a group. */
  addAll(starts: Uint32Array, times: Float64Array): void {
    this.reserve(starts.length);
    this.starts.set(starts, this.count);
    this.times.set(times, this.count);
    this.count += starts.length;
  }

  /** Returns a copy of the groups. The last one ends at `end`. */
  take(end: number): TimeGroups {
    const { starts, times, count } = this;
    starts[count] = end;
    return { ends: starts.slice(1, count + 1), times: times.slice(0, count) };
  }

  /** It also leaves room for the end of the last group. */
  private reserve(added: number): void {
    const { starts, times, count } = this;
    if (count + added < starts.length) return;
    this.starts = new Uint32Array(2 * (count + added));
    this.times = new Float64Array(2 * (count + added));
    this.starts.set(starts);
    this.times.set(times);
  }
}

/** A call of the kernel costs about as much as parsing this many lines. */
const MIN_USEFUL_LINES = 4;
const MAX_PAUSE_LINES = 256;

const groups = new GroupList();

/** `time` is that of the line before `bytes`. A line with no time of its own takes the last one. */
export function timeGroups(
  bytes: Buffer,
  reader: LineTimeReader | undefined,
  time: number,
): TimeGroups {
  const sameMinute = SameMinuteReader.of(bytes);
  // In a log whose lines seldom begin alike, the kernel is tried less and less often.
  let [pauseLines, linesUntilTry] = [0, 0];
  groups.begin(time);
  for (let start = 0; reader && start < bytes.length;) {
    const newline = bytes.indexOf(LF, start);
    const end = newline === -1 ? bytes.length : newline;
    const own = reader.timeOf(bytes, start, end);
    if (own !== undefined) groups.add(start, own);
    if (own === undefined || !sameMinute || linesUntilTry-- > 0) {
      start = end + 1;
      continue;
    }
    const layout = reader.layoutOf(bytes, start, end);
    const alike = layout && sameMinute.readAfter(start, end, layout);
    if (alike) groups.addAll(alike.starts, alike.times);
    const next = Math.max(alike?.next ?? 0, end + 1);
    const wasUseful = next - start >= MIN_USEFUL_LINES * (end - start);
    pauseLines = wasUseful ? 0 : Math.min(2 * pauseLines + 1, MAX_PAUSE_LINES);
    // One short run is no reason to pause, since every minute and every window ends with one.
    linesUntilTry = pauseLines - 1;
    start = next;
  }
  return groups.take(bytes.length);
}
