// Every filter has one row here. The planner reads a row's first two members to decide what has to
// go around the filter, and the graph calls `create` once for each stream that passes through it.
import { collapseCr } from './collapse-cr';
import { decodeText } from './decode-text';
import { encodeText } from './encode-text';
import { endFileLines } from './end-file-lines';
import type { Filter, FilterContext } from './filter';
import { highlight } from './highlight' with { load: 'late' };
import type { HighlightSettings } from './highlight';
import { lineTimes } from './line-times';
import { moduleFilter, ownFilter } from './own-filter';
import { Renderer } from './render' with { load: 'late' };
import type { RenderSettings } from './render';
import { replaceMatches } from './replace' with { load: 'late' };
import type { ReplaceSettings } from './replace';
import { redact } from './redact' with { load: 'late' };
import type { RedactSettings } from './redact';
import { selectLines } from './select' with { load: 'late' };
import type { SelectSettings } from './select';
import { splitMergedFiles } from './split-merged-files' with { load: 'late' };
import type { SplitSettings } from './split-merged-files';
import { stripAnsi } from './strip-ansi';

interface FilterRow<Settings> {
  /**
   * - `keeps text`: every line stays, and nothing in it moves.
   * - `removes controls`: it obeys or strips escape sequences and CRs, and keeps each line's text.
   * - `edits lines`: it can change anything in a line.
   * - `drops lines`: the lines that it keeps are unchanged.
   */
  readonly effect: 'keeps text' | 'removes controls' | 'edits lines' | 'drops lines';
  /** Whether it passes on a line that has not ended yet, such as a prompt. */
  readonly showsPrompts: boolean;
  /** The settings are plain data. A filter whose code is large is loaded here, on first use. */
  readonly create: (settings: Settings, context: FilterContext) => Filter;
}

const ROWS = {
  'strip-ansi': {
    effect: 'removes controls',
    showsPrompts: true,
    create: stripAnsi,
  },
  'collapse-cr': { effect: 'removes controls', showsPrompts: false, create: collapseCr },
  render: {
    effect: 'removes controls',
    showsPrompts: false,
    create: (settings: RenderSettings, context) => new Renderer(settings, context),
  },
  select: {
    effect: 'drops lines',
    showsPrompts: false,
    create: (settings: SelectSettings, context) => selectLines(settings, context),
  },
  replace: {
    effect: 'edits lines',
    showsPrompts: false,
    create: (settings: ReplaceSettings, context) => replaceMatches(settings, context),
  },
  redact: {
    effect: 'keeps text',
    showsPrompts: true,
    create: (settings: RedactSettings, context) => redact(settings, context),
  },
  own: { effect: 'edits lines', showsPrompts: false, create: ownFilter },
  module: { effect: 'edits lines', showsPrompts: false, create: moduleFilter },
  decode: { effect: 'keeps text', showsPrompts: true, create: decodeText },
  encode: { effect: 'keeps text', showsPrompts: true, create: encodeText },
  // Only the planner adds the filters below.
  highlight: {
    effect: 'keeps text',
    showsPrompts: false,
    create: (settings: HighlightSettings, context) => highlight(settings, context),
  },
  'line-times': { effect: 'keeps text', showsPrompts: true, create: lineTimes },
  'end-file-lines': { effect: 'keeps text', showsPrompts: true, create: endFileLines },
  'split-merged-files': {
    effect: 'keeps text',
    showsPrompts: true,
    create: (settings: SplitSettings) => splitMergedFiles(settings),
  },
} as const satisfies Record<string, FilterRow<never>>;

/** A filter's name and its settings, such as `{ kind: 'replace', pattern, replacement }`. */
export type FilterSpec = SpecOf<typeof ROWS>;

/** For a table whose rows have a `create`, the union of each row's name with its settings. */
export type SpecOf<Rows extends Record<string, { create: (...given: never[]) => unknown }>> = {
  [Kind in keyof Rows]: { readonly kind: Kind } & (Parameters<Rows[Kind]['create']> extends [
    infer Settings,
    ...unknown[],
  ]
    ? Settings
    : unknown);
}[keyof Rows];

export function isFilter<Step extends { kind: string }>(step: Step): step is Step & FilterSpec {
  return step.kind in ROWS;
}

export function filterRow({ kind }: FilterSpec): FilterRow<FilterSpec> {
  return ROWS[kind] as FilterRow<FilterSpec>;
}
