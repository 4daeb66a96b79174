import { DEFAULT_NUMBERING, NUMBER_LIMITS } from '../../../formats/labels/label-text';
import { clockFormatter, durationFormatter } from '../../../time/format' with { load: 'late' };
import type { OutputDraft } from '../drafts';
import type { Option, OptionGroup } from '../option';
import * as values from '../values';

const NUMBER_FORMATS = ['rn', 'rz', 'ln'] as const;
const COLOR_CHOICES = ['auto', 'always', 'never'] as const;

const NONBLANK: Option = {
  long: 'number-nonblank',
  countsAs: '--number',
  summary: 'number only non-empty lines, as cat -b',
  forOutput(draft) {
    addNumbers(draft);
    draft.numbering.nonblank = true;
  },
};

export const LABEL: OptionGroup = {
  title: 'Label (left to right as typed)',
  options: [
    {
      long: 'number',
      short: 'n',
      summary: 'number the lines, as cat -n',
      forOutput: addNumbers,
    },
    { ...NONBLANK, commands: ['tee', 'run'] },
    { ...NONBLANK, short: 'b', commands: ['cat'] },
    {
      long: 'number-width',
      value: { name: 'N' },
      needs: ['--number'],
      summary: 'columns for the number (6)',
      forOutput: ({ numbering }, n) =>
        (numbering.width = values.parseWholeNumber(n, 0, NUMBER_LIMITS.width)),
    },
    {
      long: 'number-start',
      value: { name: 'N' },
      needs: ['--number'],
      summary: 'the first number (1)',
      forOutput: ({ numbering }, n) =>
        (numbering.start = values.parseWholeNumber(n, 0, NUMBER_LIMITS.start)),
    },
    {
      long: 'number-separator',
      value: { name: 'S' },
      needs: ['--number'],
      summary: 'text after the number (a tab)',
      forOutput: ({ numbering }, text) => (numbering.separator = text),
    },
    {
      long: 'number-format',
      value: { name: 'F', suggest: NUMBER_FORMATS },
      needs: ['--number'],
      summary: 'rn (right), rz (zeros) or ln (left), as nl',
      forOutput: ({ numbering }, f) => (numbering.format = values.parseChoice(f, NUMBER_FORMATS)),
    },
    {
      long: 'prefix',
      value: { name: 'TEXT' },
      summary: 'put TEXT before each line',
      forOutput: ({ labels }, text) => labels.set('prefix', () => ({ kind: 'prefix', text })),
    },
    {
      long: 'with-filename',
      short: 'H',
      commands: ['cat'],
      summary: "put 'FILE:' before each line, as grep -H",
      forOutput: ({ labels }) => labels.set('filename', () => ({ kind: 'filename' })),
    },
    {
      long: 'timestamp',
      short: 't',
      value: { name: 'FORMAT', isOptional: true },
      summary: 'the time that the line began (strftime)',
      detail: 'A space follows it. The default looks like `2026-12-21T10:20:16.264+01:00`.',
      forOutput({ labels }, text) {
        const format = text || undefined;
        // Making a formatter rejects a bad format now, before any file is opened.
        if (format) clockFormatter(format, true);
        labels.set('timestamp', ({ options: { utc = false } }) => ({
          kind: 'timestamp',
          format,
          utc,
        }));
      },
    },
    {
      long: 'utc',
      summary: 'times in UTC, and not in the local zone',
      forOutput: ({ options }) => (options.utc = true),
    },
    durationOption('elapsed', 'the time since the start'),
    durationOption('delta', 'the time since the line before'),
    {
      long: 'tag',
      commands: ['run'],
      summary: "'O: ' for stdout and 'E: ' for stderr",
      forOutput: ({ labels }) => labels.set('tag', () => ({ kind: 'tag' })),
    },
    {
      long: 'color',
      value: { name: 'WHEN', isOptional: true, suggest: COLOR_CHOICES },
      summary: 'colour labels and matches: auto, always or never',
      detail:
        'The default is `auto`, and the bare option means `always`. Only the console and terminals are ever coloured.',
      forProcess: (draft, when) =>
        (draft.color = values.parseChoice(when || 'always', COLOR_CHOICES)),
    },
  ],
};

function addNumbers({ labels, numbering }: OutputDraft): void {
  labels.set('number', () => ({ kind: 'number', ...DEFAULT_NUMBERING, ...numbering }));
}

function durationOption(kind: 'elapsed' | 'delta', summary: string): Option {
  return {
    long: kind,
    value: { name: 'FORMAT', isOptional: true },
    summary,
    detail:
      'A space follows it. The clock is monotonic, and the default looks like `00:00:01.250`.',
    forOutput({ labels }, format) {
      if (format) durationFormatter(format);
      labels.set(kind, () => ({ kind, format: format || undefined }));
    },
  };
}
