// Divides text into runs of lines that have the same time.
import { LF } from '../../filters/filter';
import type { LineTimeReader } from '../../filters/line-time/line-time';
import { LineList, MAX_LISTED_SIZE } from '../../kernels/line-list';
import { attempt } from '../../system/errors';

/** Only this much of a line is searched for its time, so a longer one need not be held whole. */
export const MAX_LINE_HEAD = 64 * 1024;
/** A search reads less than this, and would lose more by loading the kernels than it gains. */
const MIN_BYTES_FOR_KERNELS = 4 * 1024 * 1024;

/** The runs are gathered here, since arrays that grow by each push keep the collector busy. */
let scratch = { ends: new Uint32Array(1), times: new Float64Array(1) };
let bytesSeen = 0;
let lineList: LineList | undefined;

export interface TimeRuns {
  /** Where each run ends in the text. There is at least one. */
  readonly ends: readonly number[] | Uint32Array;
  /** Each run's time. Lines before the log's first time have `-Infinity`. */
  readonly times: readonly number[] | Float64Array;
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
  let runs = 0;
  let start = 0;
  for (let from = 0; reader && from < bytes.length; from += MAX_LISTED_SIZE) {
    const to = Math.min(from + MAX_LISTED_SIZE, bytes.length);
    const newlines = newlinesIn(bytes, from, to);
    const lacksNewline = to === bytes.length && bytes[to - 1] !== LF;
    const count = newlines.length + Number(lacksNewline);
    reserveRuns(runs + count + 1);
    const { ends, times } = scratch;
    for (let line = 0; line < count; line++) {
      const end = line < newlines.length ? newlines[line]! : to;
      const own = timeOfLine(reader, bytes, start, end);
      if (own !== undefined && own !== time) {
        if (start > 0) {
          ends[runs] = start;
          times[runs++] = time;
        }
        time = own;
      }
      start = end + 1;
    }
  }
  const { ends, times } = scratch;
  ends[runs] = bytes.length;
  times[runs++] = time;
  return { ends: ends.slice(0, runs), times: times.slice(0, runs) };
}

function reserveRuns(count: number): void {
  if (count <= scratch.ends.length) return;
  const { ends, times } = scratch;
  scratch = { ends: new Uint32Array(2 * count), times: new Float64Array(2 * count) };
  scratch.ends.set(ends);
  scratch.times.set(times);
}

function newlinesIn(bytes: Buffer, from: number, to: number): Int32Array {
  if (lineList) return lineList.newlines(bytes, from, to);
  if ((bytesSeen += to - from) >= MIN_BYTES_FOR_KERNELS) {
    bytesSeen = 0;
    lineList = attempt(() => new LineList());
  }
  const text = bytes.subarray(0, to);
  const found = [];
  for (let at = text.indexOf(LF, from); at !== -1; at = text.indexOf(LF, at + 1)) found.push(at);
  return new Int32Array(found);
}
