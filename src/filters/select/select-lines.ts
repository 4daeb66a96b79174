import { linesWhere } from '../../search/lines-where';
import { PlainLineSearch } from '../../search/plain-line-search' with { load: 'late' };
import { Prefilter } from '../../search/prefilter';
import type { Origin } from '../../text/events';
import { NO_BYTES } from '../../text/lines';
import { editLines, warnOfLegacyText } from '../edit-lines';
import type { Filter, FilterContext, FilterOutput } from '../filter';
import type { Multiline } from '../records/settings';
import { wholeLines } from '../whole-lines';
import type { LineHandler } from '../whole-lines';
import { withContext } from './context';
import type { ContextWriter } from './context';
import { complement, rangeCopier } from './line-ranges';
import { selectRecords } from './select-records' with { load: 'late' };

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
