import { UsageError } from '../../system/errors';
import type { Option, OptionGroup } from '../option';
import * as values from '../values';

export const COMMAND: OptionGroup = {
  title: 'The command',
  options: [
    {
      ...stdioOption('input', 'its stdin buffering: 0 or a SIZE'),
      forProcess({ buffering }, mode) {
        buffering.input = values.parseStdioMode(mode);
        if (buffering.input === 'L') throw new UsageError('line buffering stdin is meaningless');
      },
    },
    {
      ...stdioOption('output', 'its stdout buffering: L (default), 0 or a SIZE'),
      detail: 'As stdbuf. `-oL` is assumed only when none of `-i`, `-o` and `-e` is given.',
    },
    stdioOption('error', 'its stderr buffering: L, 0 or a SIZE'),
    {
      long: 'pty',
      commands: ['run'],
      summary: 'give it terminals, so that colours stay on',
      detail:
        'stdout and stderr get a pseudo-terminal each, so static binaries stream too. No CR is added, and pagers are turned off. The size follows the real terminal less the label, or is 80 by 24.',
      forProcess: (draft) => (draft.pty = true),
    },
    {
      long: 'merge',
      commands: ['run'],
      summary: 'send its stderr to its stdout, in exact order',
      forProcess: (draft) => (draft.merge = true),
    },
  ],
};

function stdioOption(stream: 'input' | 'output' | 'error', summary: string): Option {
  return {
    long: stream,
    short: stream.charAt(0),
    isAbbreviable: true,
    commands: ['run'],
    value: { name: 'MODE', suggest: stream === 'input' ? ['0'] : ['L', '0'] },
    summary,
    forProcess: ({ buffering }, mode) => (buffering[stream] = values.parseStdioMode(mode)),
  };
}
