// Applies `--since` and `--until` to lines that have been given their times.
import type { TimeRange, TimeSettings } from '../files/input-file';
import type { TimeSpan } from './sampler';
import type { TimedLines } from './timed-lines';

export function isInRange(time: number, { since, until }: TimeRange): boolean {
  return (since === undefined || time >= since) && (until === undefined || time < until);
}

/**
 * The lines that are in the range, if there are any. A caller that knows the earliest and the latest
 * of their times passes `timeSpan`, so that a block outside the range is skipped without a loop.
 */
export function linesInRange(
  lines: TimedLines,
  range: TimeSettings,
  timeSpan?: TimeSpan,
): TimedLines | undefined {
  const { until = Infinity } = range;
  const since = (lines.hasZone ? range.zonedSince : undefined) ?? range.since ?? -Infinity;
  if (since === -Infinity && until === Infinity) return lines;
  if (timeSpan && (timeSpan.latest < since || timeSpan.earliest >= until)) return undefined;
  // Neighbouring groups form one span, so that a log in order needs no copy.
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
