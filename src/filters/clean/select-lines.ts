import { stepKey } from '../filter';
import type { FilterContext, FilterStep, FilterOutput } from '../filter';
import type { LineRange } from '../search/candidates';
import { Prefilter } from '../search/prefilter';
import { lineAt, wholeLines } from '../whole-lines';
import type { LineHandler } from '../whole-lines';
import { decodeLossless } from '../lossless-text';
import { withContext } from './context';
import { editLines, warnOfLegacyText } from './patterns';

export interface SelectOptions {
  /** The number of lines to keep on each side of a selected line, as with `grep -C`. */
  readonly context?: number | undefined;
  readonly ignoreCase?: boolean | undefined;
}

/** Keeps, or drops, the lines that any of the patterns matches. */
export function selectLines(
  action: 'keep' | 'drop',
  given: readonly RegExp[],
  { context, ignoreCase }: SelectOptions = {},
): FilterStep {
  const patterns = ignoreCase ? given.map(ignoringCase) : given;
  return {
    key: stepKey(action, patterns.map(String), context),
    setsTimes: context !== undefined,
    usesKernels: true,
    create(settings) {
      const select = selector(patterns, action === 'keep', context, settings);
      return wholeLines(settings.maxLine, warnOfLegacyText(patterns, settings.notices, select));
    },
  };
}

function ignoringCase(pattern: RegExp): RegExp {
  return pattern.ignoreCase ? pattern : new RegExp(pattern, `${pattern.flags}i`);
}

function selector(
  patterns: readonly RegExp[],
  keepsMatches: boolean,
  context: number | undefined,
  settings: FilterContext,
): LineHandler<FilterOutput> {
  const prefilter = new Prefilter(patterns, { confirms: true });
  const matches = (text: string): boolean => patterns.some((pattern) => pattern.test(text));
  const isKept = (text: string): boolean => matches(text) === keepsMatches;
  const selectEach = editLines((text) => (isKept(text) ? text : undefined));
  const addContext = context !== undefined && withContext(context, settings);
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

function* linesWhere(lines: Buffer, isKept: (text: string) => boolean): Iterable<LineRange> {
  for (let start = 0; start < lines.length;) {
    const { textEnd, end } = lineAt(lines, start);
    if (isKept(decodeLossless(lines.subarray(start, textEnd)))) yield [start, end];
    start = end;
  }
}

function* complement(ranges: readonly LineRange[], length: number): Iterable<LineRange> {
  let from = 0;
  for (const [start, end] of ranges) {
    if (start > from) yield [from, start];
    from = end;
  }
  if (from < length) yield [from, length];
}
