// Divides text into runs of lines that have the same time.
import { LF } from '../../filters/filter';
import type { LineTimeReader } from '../../filters/line-time/line-time';

/** Only this much of a line is searched for its time, so a longer one need not be held whole. */
export const MAX_LINE_HEAD = 64 * 1024;

export interface TimeRuns {
  /** Where each run ends in the text. There is at least one. */
  readonly ends: readonly number[];
  /** Each run's time. Lines before the log's first time have `-Infinity`. */
  readonly times: readonly number[];
}

export function timeOfLine(
  reader: LineTimeReader,
  bytes: Buffer,
  start: number,
  end: number,
): number | undefined {
  return reader.timeOf(bytes, start, Math.min(end, start + MAX_LINE_HEAD));
}

/** `time` is that of the line before `bytes`. A line with no time of its own takes the last one. */
export function timeRuns(
  bytes: Buffer,
  reader: LineTimeReader | undefined,
  time: number,
): TimeRuns {
  const [ends, times]: [number[], number[]] = [[], []];
  for (let start = 0; reader && start < bytes.length;) {
    const newline = bytes.indexOf(LF, start);
    const end = newline === -1 ? bytes.length : newline;
    const own = timeOfLine(reader, bytes, start, end);
    if (own !== undefined && own !== time) {
      if (start > 0) {
        ends.push(start);
        times.push(time);
      }
      time = own;
    }
    start = end + 1;
  }
  ends.push(bytes.length);
  times.push(time);
  return { ends, times };
}
