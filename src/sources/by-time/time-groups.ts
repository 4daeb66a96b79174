// Divides text into groups of lines that have the same time.
import { LF } from '../../filters/filter';
import type { LineTimeReader } from '../../filters/line-time/line-time';
import { LineList, MAX_LISTED_SIZE } from '../../kernels/line-list';
import { attempt } from '../../system/errors';

/** Loading the WebAssembly kernels pays off only after this much text, which few searches read. */
const MIN_BYTES_FOR_KERNELS = 4 * 1024 * 1024;

/**
 * The groups are gathered here, since arrays that grow by each push cause much garbage collection.
 */
let scratch = { ends: new Uint32Array(1), times: new Float64Array(1) };
let bytesSeen = 0;
let lineList: LineList | undefined;

export interface TimeGroups {
  /** Where each group ends in the text. There is at least one. */
  readonly ends: readonly number[] | Uint32Array;
  /** Each group's time. Lines before the log's first time have `-Infinity`. */
  readonly times: readonly number[] | Float64Array;
}

/** `time` is that of the line before `bytes`. A line with no time of its own takes the last one. */
export function timeGroups(
  bytes: Buffer,
  reader: LineTimeReader | undefined,
  time: number,
): TimeGroups {
  let groups = 0;
  let start = 0;
  for (let from = 0; reader && from < bytes.length; from += MAX_LISTED_SIZE) {
    const to = Math.min(from + MAX_LISTED_SIZE, bytes.length);
    const newlines = newlinesIn(bytes, from, to);
    const lacksNewline = to === bytes.length && bytes[to - 1] !== LF;
    const count = newlines.length + Number(lacksNewline);
    reserveGroups(groups + count + 1);
    const { ends, times } = scratch;
    for (let line = 0; line < count; line++) {
      const end = line < newlines.length ? newlines[line]! : to;
      const own = reader.timeOf(bytes, start, end);
      if (own !== undefined && own !== time) {
        if (start > 0) {
          ends[groups] = start;
          times[groups++] = time;
        }
        time = own;
      }
      start = end + 1;
    }
  }
  const { ends, times } = scratch;
  ends[groups] = bytes.length;
  times[groups++] = time;
  return { ends: ends.slice(0, groups), times: times.slice(0, groups) };
}

function reserveGroups(count: number): void {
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
