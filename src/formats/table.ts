// Every format has one row here. The planner and the graph know a format only by its row.
import type { SpecOf } from '../filters/table';
import type { Format, FormatContext } from './format';
import { PageWriter } from './html/page-writer' with { load: 'late' };
import type { PageSettings } from './html/page';
import { jsonFormat } from './json' with { load: 'late' };
import type { JsonSettings } from './json';
import { labelLines } from './labels/label-lines';
import { SyslogFormat } from './syslog' with { load: 'late' };
import type { SyslogSettings } from './syslog';

interface FormatRow<Settings> {
  /** Whether it gets only whole lines, and makes a record of each, which no CI runner reads. */
  readonly wholeLines: boolean;
  /** Whether the labels before it become its `labels` setting, and not a part of its text. */
  readonly takesLabels: boolean;
  /** Whether it needs the numbers of lines even when no label shows them. */
  readonly numbersLines: boolean;
  /** The settings are plain data. A format whose code is large is loaded here, on first use. */
  readonly create: (settings: Settings, context: FormatContext) => Format;
}

const ROWS = {
  labels: { wholeLines: false, takesLabels: true, numbersLines: false, create: labelLines },
  json: {
    wholeLines: true,
    takesLabels: false,
    numbersLines: true,
    create: (settings: JsonSettings) => jsonFormat(settings),
  },
  syslog: {
    wholeLines: true,
    takesLabels: true,
    numbersLines: false,
    create: (settings: SyslogSettings, context) => new SyslogFormat(settings, context),
  },
  html: {
    wholeLines: false,
    takesLabels: true,
    numbersLines: true,
    create: (settings: PageSettings, context) => new PageWriter(settings, context),
  },
} as const satisfies Record<string, FormatRow<never>>;

/** A format's name and its settings, such as `{ kind: 'syslog', tag: 'app' }`. */
export type FormatSpec = SpecOf<typeof ROWS>;

export const FORMAT_KINDS = Object.keys(ROWS) as FormatSpec['kind'][];

export function isFormat<Step extends { kind: string }>(step: Step): step is Step & FormatSpec {
  return step.kind in ROWS;
}

export function formatRow({ kind }: FormatSpec): FormatRow<FormatSpec> {
  return ROWS[kind] as FormatRow<FormatSpec>;
}
