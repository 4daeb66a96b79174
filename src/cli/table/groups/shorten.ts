import { compilePattern } from '../../../search/user-patterns';
import type { OptionGroup } from '../option';
import * as values from '../values';

export const SHORTEN: OptionGroup = {
  title: 'Shorten (after cleaning)',
  options: [
    {
      long: 'head',
      value: { name: 'N' },
      summary: 'keep the first N lines, as they come',
      detail:
        'The rest of the input is still read, so the command and the other outputs go on. With `--tail`, each gap is one line, such as `[streamtool: lines 3 to 98 omitted]`.',
      forOutput: ({ view }, lines) => (view.head = values.parseWholeNumber(lines, 0, 1e9)),
    },
    {
      long: 'tail',
      value: { name: 'N' },
      summary: 'keep the last N lines, written at the end',
      detail:
        'They are also written after a signal or a timeout. A line keeps the number and the time that it would have had.',
      forOutput: ({ view }, lines) => (view.tail = values.parseWholeNumber(lines, 0, 1e9)),
    },
    {
      long: 'mark',
      value: { name: 'RE' },
      needs: ['--head', '--tail', '--html'],
      summary: 'never omit the first 100 lines that match',
      detail:
        'RE sees the line without its colours. The page of `--html` lists the marked lines. It may be repeated.',
      forOutput: ({ view }, source) => view.marks.push(compilePattern(source)),
    },
  ],
};
