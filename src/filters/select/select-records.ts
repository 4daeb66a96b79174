// `--match` and `--exclude` under `--multiline`. The prefilter finds the lines that match, and the
// boundaries of records are sought only around those.
import type { Candidates, LineRange } from '../../search/candidates';
import { linesWhere } from '../../search/lines-where';
import { PlainLineSearch } from '../../search/plain-line-search';
import { Prefilter } from '../../search/prefilter';
import { textEvent } from '../../text/events';
import { warnOfLegacyText } from '../edit-lines';
import type { Filter, FilterContext } from '../filter';
import type { RecordBoundaries } from '../records/boundaries';
import type { Multiline } from '../records/settings';
import { wholeRecords } from '../records/whole-records';
import type { ContextWriter } from './context';
import { complement, rangeCopier } from './line-ranges';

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
  const plainSearch = multiline.ignoresEscapes && new PlainLineSearch(patterns);
  const checkEncoding = warnOfLegacyText(patterns, settings.notices, () => []);
  const write = addContext ?? rangeCopier();
  return wholeRecords(multiline, settings, function* ({ lines, parts }, boundaries) {
    const { origin } = parts[0]!;
    checkEncoding(lines, origin);
    const search: MatchingLines = plainSearch
      ? { ranges: plainSearch.linesIn(lines) }
      : searchLines(lines, prefilter, matches);
    const found = recordsAround(search.ranges, lines, boundaries);
    if (found === search.ranges && search.whole && parts.length === 1 && !addContext) {
      // No match has a line attached, so the search kernel can copy the result.
      yield textEvent(search.whole.copy(keepsMatches), origin);
      return;
    }
    const kept = keepsMatches ? found : [...complement(found, lines.length)];
    let start = 0;
    for (const { end, origin } of parts) {
      // Several parts are one record, which is kept or dropped as a whole.
      const ranges = parts.length > 1 && kept.length > 0 ? [[0, end - start] as const] : kept;
      for (const output of write(lines.subarray(start, end), ranges, origin)) {
        yield 'origin' in output ? output : textEvent(output, origin);
      }
      start = end;
    }
  });
}

interface MatchingLines {
  readonly ranges: readonly LineRange[];
  /** The kernel's result, if one search covered all lines. */
  readonly whole?: Candidates;
}

function searchLines(
  lines: Buffer,
  prefilter: Prefilter,
  matches: (text: string) => boolean,
): MatchingLines {
  const ranges: LineRange[] = [];
  let offset = 0;
  const add = (inPart: Iterable<LineRange>, { length }: Buffer): void => {
    for (const [start, end] of inPart) ranges.push([offset + start, offset + end]);
    offset += length;
  };
  for (const [part, search] of prefilter.split(lines)) {
    if (!search) add(linesWhere(part, matches), part);
    for (const found of search?.candidatesIn(part) ?? []) {
      found.confirm(matches);
      if (found.lines.length === lines.length) return { ranges: found.ranges(), whole: found };
      add(found.ranges(), found.lines);
    }
  }
  return { ranges };
}

/**
 * Widens each range to whole records, or returns the same array if they all are whole. No line is
 * inspected for more than one range.
 */
function recordsAround(
  ranges: readonly LineRange[],
  lines: Buffer,
  boundaries: RecordBoundaries,
): readonly LineRange[] {
  const wholeCount = countWhole(ranges, lines, boundaries);
  if (wholeCount === ranges.length) return ranges;
  const records = ranges.slice(0, wholeCount);
  let done = records.at(-1)?.[1] ?? 0;
  for (const [start, end] of ranges.slice(wholeCount)) {
    if (end <= done) continue;
    const first = boundaries.startOf(lines, Math.max(start, done), done);
    done = boundaries.endOf(lines, end);
    records.push([first, done]);
  }
  return records;
}

/** Counts the ranges, from the first on, that start and end where records do. */
function countWhole(
  ranges: readonly LineRange[],
  lines: Buffer,
  boundaries: RecordBoundaries,
): number {
  // One loop takes both ends, so that V8 compiles the test only once. That is much of a run's time.
  for (let edge = 0; edge < 2 * ranges.length; edge++) {
    const at = ranges[edge >> 1]![edge & 1]!;
    if (at > 0 && at < lines.length && boundaries.continues(lines, at)) return edge >> 1;
  }
  return ranges.length;
}
