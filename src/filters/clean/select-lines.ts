import { stepKey } from '../filter';
import type { Filter, FilterContext, FilterOutput, FilterStep, Origin } from '../filter';
import { multilineKey } from '../records/settings';
import type { Multiline } from '../records/settings';
import { Prefilter } from '../search/prefilter';
import { wholeLines } from '../whole-lines';
import type { LineHandler } from '../whole-lines';
import { withContext } from './context';
import type { ContextWriter } from './context';
import { linesWhere } from '../search/lines-where';
import { complement, rangeCopier } from './line-ranges';
import { editLines, ignoringCase, warnOfLegacyText } from './patterns';

export interface SelectOptions {
  /** The number of lines to keep on each side of a selected line, as with `grep -C`. */
  readonly context?: number | undefined;
  /** Each of these overrules `context` on its side, as `grep -B` and `grep -A` do. */
  readonly before?: number | undefined;
  readonly after?: number | undefined;
  readonly multiline?: Multiline | undefined;
  readonly ignoreCase?: boolean | undefined;
}

export interface LineSelector extends Filter {
  /** Writes a whole line as if it had been selected, after any held lines that belong before it. */
  keepLine(line: Buffer, origin: Origin): Iterable<FilterOutput>;
}

/** Keeps, or drops, the lines that any of the patterns matches. */
export function selectLines(
  action: 'keep' | 'drop',
  given: readonly RegExp[],
  options: SelectOptions = {},
  ignoresEscapes = false,
): FilterStep {
  const { context, before = context, after = context, multiline, ignoreCase } = options;
  const patterns = ignoreCase ? given.map(ignoringCase) : given;
  const hasContext = (before ?? after) !== undefined;
  const keepsMatches = action === 'keep';
  return {
    key: stepKey(
      action,
      patterns.map(String),
      before,
      after,
      multilineKey(multiline),
      ignoresEscapes,
    ),
    forPage: () => selectLines(action, given, options, true),
    setsTimes: hasContext || multiline !== undefined,
    separatesFiles: multiline !== undefined,
    separatesInterleavedFiles: hasContext,
    usesKernels: true,
    commandRoute: 'selected',
    makesNoCommands: true,
    create(settings): LineSelector {
      const addContext = hasContext ? withContext(before ?? 0, after ?? 0, settings) : undefined;
      const filter = createFilter(addContext, settings);
      return Object.assign(filter, {
        *keepLine(line: Buffer, origin: Origin) {
          // The line ends any record that `--multiline` still holds.
          yield* filter.end?.(origin) ?? [];
          yield* addContext?.(line, [[0, line.length]], origin) ?? [line];
        },
      });
    },
  };

  function createFilter(addContext: ContextWriter | undefined, settings: FilterContext): Filter {
    if (multiline) {
      const { selectRecords } = require('./select-records') as typeof import('./select-records');
      const records = { ...multiline, ignoresEscapes };
      return selectRecords(patterns, keepsMatches, records, addContext, settings);
    }
    const selectorOf = ignoresEscapes ? selectorIgnoringEscapes : selector;
    const select = selectorOf(patterns, keepsMatches, addContext);
    return wholeLines(settings.maxLine, warnOfLegacyText(patterns, settings.notices, select));
  }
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
  const { PlainLineSearch } =
    require('../search/plain-line-search') as typeof import('../search/plain-line-search');
  const search = new PlainLineSearch(patterns);
  return (lines, origin) => {
    const found = search.linesIn(lines);
    return write(lines, keepsMatches ? found : complement(found, lines.length), origin);
  };
}
