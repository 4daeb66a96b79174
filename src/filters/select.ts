import type { Candidates, LineRange } from '../kernels/search/line-search';
import { PlainLineSearch } from '../search/plain-line-search';
import { linesWhere, Prefilter } from '../search/prefilter';
import type { Multiline, RecordBoundaries } from '../search/records';
import { ByteBuilder } from '../text/byte-builder';
import { textEvent } from '../text/events';
import type { Origin } from '../text/events';
import { NO_BYTES } from '../text/lines';
import { editLines, warnOfLegacyText } from './edit-lines';
import type { Filter, FilterContext, FilterOutput } from './filter';
import { withContext } from './select-context';
import type { ContextWriter } from './select-context';
import { wholeLines } from './whole-lines';
import type { LineHandler } from './whole-lines';
import { wholeRecords } from './whole-records';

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
  const { before, after } = settings;
  const addContext = (before ?? after) === undefined ? undefined : withContext(settings, context);
  const filter = createFilter(settings, addContext, context);
  return Object.assign(filter, {
    // What the caller writes counts as a selected line, so no held line can come out after it.
    *flush(origin: Origin) {
      yield* filter.end?.(origin) ?? [];
      yield* addContext?.(NO_BYTES, [[0, 0]], origin) ?? [];
    },
  });
}

function createFilter(
  { action, patterns, multiline, ignoresEscapes }: SelectSettings,
  addContext: ContextWriter | undefined,
  context: FilterContext,
): Filter {
  const keepsMatches = action === 'keep';
  if (multiline) {
    const records = { ...multiline, ignoresEscapes };
    return selectRecords(patterns, keepsMatches, records, addContext, context);
  }
  const selectorOf = ignoresEscapes ? selectorIgnoringEscapes : selector;
  const select = selectorOf(patterns, keepsMatches, addContext);
  return wholeLines(context.maxLine, warnOfLegacyText(patterns, context.notices, select));
}

function selector(
  patterns: readonly RegExp[],
  keepsMatches: boolean,
  addContext: ContextWriter | undefined,
): LineHandler<FilterOutput> {
  const prefilter = new Prefilter(patterns, { confirms: true });
  const matches = (text: string): boolean => patterns.some((pattern) => pattern.test(text));
  const isKept = (text: string): boolean => matches(text) === keepsMatches;
  const selectEach = editLines((text) => (isKept(text) ? text : undefined));
  return function* (lines, origin) {
    for (const [part, search] of prefilter.split(lines)) {
      if (!search && addContext) yield* addContext(part, linesWhere(part, isKept), origin);
      else if (!search) yield* selectEach(part, origin);
      for (const found of search?.candidatesIn(part) ?? []) {
        found.confirm(matches);
        if (!addContext) yield found.copy(keepsMatches);
        else if (keepsMatches) yield* addContext(found.lines, found.ranges(), origin);
        else yield* addContext(found.lines, complement(found.ranges(), found.lines.length), origin);
      }
    }
  };
}

/** Matches each line's text without its escape sequences, and keeps the line with them. */
function selectorIgnoringEscapes(
  patterns: readonly RegExp[],
  keepsMatches: boolean,
  write: ContextWriter = rangeCopier(),
): LineHandler<FilterOutput> {
  const search = new PlainLineSearch(patterns);
  return (lines, origin) => {
    const found = search.linesIn(lines);
    return write(lines, keepsMatches ? found : complement(found, lines.length), origin);
  };
}

// `--match` and `--exclude` under `--multiline`. The prefilter finds the lines that match, and the
// boundaries of records are sought only around those.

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

export function* complement(ranges: readonly LineRange[], length: number): Iterable<LineRange> {
  let from = 0;
  for (const [start, end] of ranges) {
    if (start > from) yield [from, start];
    from = end;
  }
  if (from < length) yield [from, length];
}

/** Writes the selected ranges with no context. */
export function rangeCopier(): ContextWriter {
  const out = new ByteBuilder();
  return (lines, ranges) => {
    for (const [start, end] of ranges) out.append(lines, start, end);
    return [out.take()];
  };
}
