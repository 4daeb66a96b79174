// `--match` and `--exclude` under `--multiline`. The prefilter finds the lines that match, and the
// boundaries of records are sought only around those.
import { ByteBuilder } from '../byte-builder';
import type { Filter, FilterContext, FilterOutput } from '../filter';
import type { RecordBoundaries } from '../records/boundaries';
import type { Multiline } from '../records/settings';
import { wholeRecords } from '../records/whole-records';
import type { LineRange } from '../search/candidates';
import { Prefilter } from '../search/prefilter';
import type { ContextWriter } from './context';
import { complement, linesWhere } from './line-ranges';
import { warnOfLegacyText } from './patterns';

/** Keeps, or drops, each record in which some line matches. */
export function selectRecords(
  patterns: readonly RegExp[],
  keepsMatches: boolean,
  multiline: Multiline,
  addContext: ContextWriter | undefined,
  settings: FilterContext,
): Filter {
  const prefilter = new Prefilter(patterns, { confirms: true });
  const matches = (text: string): boolean => patterns.some((pattern) => pattern.test(text));
  const checkEncoding = warnOfLegacyText(patterns, settings.notices, () => []);
  const write = addContext ?? rangeCopier();
  return wholeRecords(multiline, settings, function* ({ lines, parts }, boundaries) {
    yield* checkEncoding(lines, parts[0]!.origin);
    const found = recordsAround(matchingLines(lines, prefilter, matches), lines, boundaries);
    const kept = keepsMatches ? found : [...complement(found, lines.length)];
    let start = 0;
    for (const { end, origin } of parts) {
      // Several parts are one record, which is kept or dropped as a whole.
      const ranges: LineRange[] = parts.length > 1 && kept.length > 0 ? [[0, end - start]] : kept;
      for (const output of write(lines.subarray(start, end), ranges, origin)) {
        yield 'origin' in output ? output : { bytes: output, origin };
      }
      start = end;
    }
  });
}

function matchingLines(
  lines: Buffer,
  prefilter: Prefilter,
  matches: (text: string) => boolean,
): LineRange[] {
  const all: LineRange[] = [];
  let offset = 0;
  const add = (ranges: Iterable<LineRange>, { length }: Buffer): void => {
    for (const [start, end] of ranges) all.push([offset + start, offset + end]);
    offset += length;
  };
  for (const [part, search] of prefilter.split(lines)) {
    if (!search) add(linesWhere(part, matches), part);
    for (const found of search?.candidatesIn(part) ?? []) {
      found.confirm(matches);
      add(found.ranges(), found.lines);
    }
  }
  return all;
}

/** Widens each range to whole records. No line is inspected for more than one range. */
function recordsAround(
  ranges: readonly LineRange[],
  lines: Buffer,
  boundaries: RecordBoundaries,
): LineRange[] {
  const records: LineRange[] = [];
  let done = 0;
  for (const [start, end] of ranges) {
    if (end <= done) continue;
    const first = boundaries.startOf(lines, Math.max(start, done), done);
    done = boundaries.endOf(lines, end);
    records.push([first, done]);
  }
  return records;
}

function rangeCopier(): ContextWriter {
  const out = new ByteBuilder();
  return (lines, ranges): FilterOutput[] => {
    for (const [start, end] of ranges) out.append(lines, start, end);
    return [out.take()];
  };
}
