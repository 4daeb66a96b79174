import { WINDOW_SIZE } from '../../kernels/workspace';
import type { FileChunks, TimeRange, TimeSettings } from '../files/reading';
import type { TimedLines } from './timed-lines';

export function isWithin(time: number, { since, until }: TimeRange): boolean {
  return (since === undefined || time >= since) && (until === undefined || time < until);
}

/** The lines that are in the range, if there are any. */
export function linesWithin(lines: TimedLines, range: TimeSettings): TimedLines | undefined {
  const { until = Infinity } = range;
  const since = (lines.hasZone ? range.zonedSince : undefined) ?? range.since ?? -Infinity;
  if (since === -Infinity && until === Infinity) return lines;
  const spans: [start: number, end: number][] = [];
  const [ends, times]: [number[], number[]] = [[], []];
  let length = 0;
  for (let index = 0; index < lines.times.length; index++) {
    const time = lines.times[index]!;
    if (time < since || time >= until) continue;
    const start = index === 0 ? 0 : lines.ends[index - 1]!;
    const end = lines.ends[index]!;
    const last = spans.at(-1);
    if (last?.[1] === start) last[1] = end;
    else spans.push([start, end]);
    ends.push((length += end - start));
    times.push(time);
  }
  if (length === 0) return undefined;
  const parts = spans.map((span) => lines.bytes.subarray(...span));
  const bytes = parts.length === 1 ? parts[0]! : Buffer.concat(parts);
  return { bytes, file: lines.file, ends, times };
}

export async function* withoutTimes(lines: AsyncIterable<TimedLines>): FileChunks {
  for await (const { bytes, file } of lines) {
    for (let start = 0; start < bytes.length; start += WINDOW_SIZE) {
      yield { bytes: bytes.subarray(start, start + WINDOW_SIZE), file };
    }
  }
}
