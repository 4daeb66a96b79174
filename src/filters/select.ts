// The filter of `--match` and `--exclude`. A search finds the lines that match. Under `--multiline`
// the matches are widened to whole records, whose boundaries are sought only around them. Then the
// matches, or all the other lines, are written with any context.
import { PlainLineSearch } from '../search/plain-line-search';
import { Prefilter } from '../search/prefilter';
import type { Matches } from '../search/prefilter';
import type { Multiline, RecordBoundaries } from '../search/records';
import { legacyTextWarning } from '../search/user-patterns';
import { textEvent } from '../text/events';
import type { Origin } from '../text/events';
import { complement } from '../text/line-ranges';
import type { LineRange } from '../text/line-ranges';
import { NO_BYTES } from '../text/lines';
import type { Filter, FilterContext, FilterOutput } from './filter';
import { withContext } from './select-context';
import { wholeLines } from './whole-lines';
import { wholeRecords } from './whole-records' with { load: 'late' };
import type { RecordBlock } from './whole-records';

export interface SelectSettings {
  readonly action: 'keep' | 'drop';
  readonly patterns: readonly RegExp[];
  /** The number of lines to keep before a selected line, as with `grep -B`. */
  readonly before?: number | undefined;
  /** The number of lines to keep after it, as with `grep -A`. */
  readonly after?: number | undefined;
  readonly multiline?: Multiline | undefined;
  /** Whether the patterns see a line without its escape sequences. */
  readonly ignoresEscapes?: boolean;
  /** Whether a line's context comes only from its own FILE. */
  readonly separatesFiles?: boolean;
}

/** Keeps, or drops, the lines that any of the patterns matches. */
export function selectLines(settings: SelectSettings, context: FilterContext): Filter {
  const { action, patterns, before, after, multiline, ignoresEscapes } = settings;
  const search = ignoresEscapes
    ? new PlainLineSearch(patterns)
    : new Prefilter(patterns, { confirms: true });
  const checkEncoding = legacyTextWarning(patterns, context.notices);
  const addContext = (before ?? after) === undefined ? undefined : withContext(settings, context);

  const write = (found: Matches, origin: Origin): Iterable<FilterOutput> => {
    if (!addContext) return [found.copy(action === 'keep')];
    const { lines } = found;
    const ranges = found.ranges();
    return addContext(lines, action === 'keep' ? ranges : complement(ranges, lines.length), origin);
  };

  const filter: Filter = multiline
    ? wholeRecords({ ...multiline, ignoresEscapes }, context, function* (block, boundaries) {
        checkEncoding(block.lines);
        for (const [found, origin] of matchingRecords(search, block, boundaries)) {
          for (const output of write(found, origin)) {
            yield 'origin' in output ? output : textEvent(output, origin);
          }
        }
      })
    : wholeLines(context.maxLine, function* (lines, origin) {
        checkEncoding(lines);
        for (const found of search.matchesIn(lines)) yield* write(found, origin);
      });
  return Object.assign(filter, {
    // What the caller writes counts as a selected line, so no held line can come out after it.
    *flush(origin: Origin) {
      yield* filter.end?.(origin) ?? [];
      yield* addContext?.(NO_BYTES, [[0, 0]], origin) ?? [];
    },
  });
}

/** Returns, for each part of a block, the records in which some line matches. */
function matchingRecords(
  search: Prefilter,
  { lines, parts }: RecordBlock,
  boundaries: RecordBoundaries,
): [Matches, Origin][] {
  const found = search.allIn(lines);
  const ranges = found.ranges();
  if (parts.length === 1) {
    const records = recordsAround(ranges, lines, boundaries);
    // If no match has a line attached, the search kernel can copy the result.
    return [[records === ranges ? found : search.listed(lines, records), parts[0]!.origin]];
  }
  // Several parts are one record, which is kept or dropped as a whole.
  return parts.map(({ end, origin }, index) => {
    const part = lines.subarray(parts[index - 1]?.end, end);
    return [search.listed(part, ranges.length > 0 ? [[0, part.length]] : []), origin];
  });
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
