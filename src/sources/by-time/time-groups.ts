// Divides text into groups of lines that have the same time.
import { SameMinuteReader } from '../../kernels/same-minute';
import { LF } from '../../text/lines';
import { startsLikeTime } from '../../time/parse/known-forms';
import type { LineTimeReader } from '../../time/parse/line-time';

export interface TimeGroups {
  /** Where each group ends in the text. There is at least one. */
  readonly ends: readonly number[] | Uint32Array;
  /** Each group's time. Lines before the log's first time have `-Infinity`. */
  readonly times: readonly number[] | Float64Array;
}

/** A call of the kernel costs about as much as parsing this many lines. */
const MIN_USEFUL_LINES = 4;
const MAX_PAUSE_LINES = 256;
/** Decoding each line is slow, and so is decoding all the text that the kernel will read. */
const DECODED_SIZE = 2 * 1024;

// These gather the groups of each text in turn, since growing arrays cause much garbage collection.
let starts = new Uint32Array(0);
let times = new Float64Array(0);

/**
 * `time` is that of the line before `bytes`. A line with no time of its own takes the last one.
 * `hasUnreadTime` tells whether such a line starts with what looks like a time.
 */
export function timeGroups(
  bytes: Buffer,
  reader: LineTimeReader | undefined,
  time: number,
): TimeGroups & { readonly hasUnreadTime: boolean } {
  // Every byte could start a line, and the room that is never touched costs nothing.
  if (starts.length < bytes.length + 2) {
    starts = new Uint32Array(2 * (bytes.length + 1));
    times = new Float64Array(starts.length);
  }
  times[0] = time;
  let count = 1;
  let hasUnreadTime = false;
  const sameMinute = SameMinuteReader.of(bytes);
  // In a log whose lines seldom begin alike, the kernel is tried less and less often.
  let [pauseLines, linesUntilTry] = [0, 0];
  let [text, textStart] = ['', 0];
  for (let start = 0; reader && start < bytes.length;) {
    if (start >= textStart + text.length) {
      const textEnd = bytes.indexOf(LF, start + DECODED_SIZE) + 1 || bytes.length;
      [text, textStart] = [bytes.toString('latin1', start, textEnd), start];
    }
    const newline = text.indexOf('\n', start - textStart);
    const line = text.slice(start - textStart, newline === -1 ? text.length : newline);
    const end = start + line.length;
    const own = reader.timeOf(line);
    if (own === undefined) hasUnreadTime ||= startsLikeTime(line);
    else if (own !== times[count - 1]) {
      if (start > 0) starts[count++] = start;
      times[count - 1] = own;
    }
    if (own === undefined || !sameMinute || linesUntilTry-- > 0) {
      start = end + 1;
      continue;
    }
    const layout = reader.layoutOf(line);
    const alike = layout && sameMinute.readAfter(start, end, layout);
    if (alike) {
      starts.set(alike.starts, count);
      times.set(alike.times, count);
      count += alike.starts.length;
    }
    const next = Math.max(alike?.next ?? 0, end + 1);
    const wasUseful = next - start >= MIN_USEFUL_LINES * (end - start);
    pauseLines = wasUseful ? 0 : Math.min(2 * pauseLines + 1, MAX_PAUSE_LINES);
    // One short run is no reason to pause, since every minute and every window ends with one.
    linesUntilTry = pauseLines - 1;
    start = next;
  }
  starts[count] = bytes.length;
  return { ends: starts.slice(1, count + 1), times: times.slice(0, count), hasUnreadTime };
}
