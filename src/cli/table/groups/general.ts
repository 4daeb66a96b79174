import type { OptionGroup } from '../option';
import * as values from '../values';

const ALL_COMMANDS = ['tee', 'cat', 'run', 'probe', 'completion'] as const;

const ERROR_MODES = ['warn', 'warn-nopipe', 'exit', 'exit-nopipe'] as const;

export const REPORTING: OptionGroup = {
  title: 'Failures and reporting',
  options: [
    {
      long: 'ignore-interrupts',
      short: 'i',
      isAbbreviable: true,
      commands: ['tee', 'cat'],
      summary: 'ignore SIGINT',
      forProcess: (draft) => (draft.ignoreInterrupts = true),
    },
    {
      short: 'p',
      summary: 'go on when a pipe closes (warn-nopipe)',
      forProcess: (draft) => (draft.outputError = 'warn-nopipe'),
    },
    {
      long: 'output-error',
      isAbbreviable: true,
      value: { name: 'MODE', isOptional: true, suggest: ERROR_MODES },
      summary: 'warn, warn-nopipe, exit or exit-nopipe',
      detail:
        '`warn` reports a failed output and goes on; `exit` reports it and stops. The `-nopipe` forms drop a closed pipe without a word, and notice it while the input is idle. The bare option means `warn-nopipe`. Without the option a closed pipe is a silent death by SIGPIPE, and any other failure a warning.',
      forProcess: (draft, mode) =>
        (draft.outputError = values.parseAbbreviatedChoice(mode || 'warn-nopipe', ERROR_MODES)),
    },
    {
      long: 'progress',
      summary: 'show bytes, lines, rate and time on stderr',
      detail: 'Only when stderr is a terminal. There is a bar when the input is a file.',
      forProcess: (draft) => (draft.progress = true),
    },
    {
      long: 'stats',
      summary: 'end with the bytes written to each output',
      detail: 'The summary is one line on stderr.',
      forProcess: (draft) => (draft.stats = true),
    },
  ],
};

export const GENERAL: OptionGroup = {
  title: 'General',
  options: [
    {
      long: 'options',
      value: { name: 'FILE', suggest: 'files' },
      summary: 'read options from FILE',
      detail:
        'FILE holds options as you would type them, but nothing in it is expanded. An output in FILE does not take the options after `--options`. It may be repeated.',
      readsOptions: true,
    },
    {
      long: 'json',
      commands: ['probe'],
      summary: 'print the report as JSON',
      forProcess: (draft) => (draft.json = true),
    },
    {
      long: 'help',
      short: 'h',
      isAbbreviable: true,
      commands: ALL_COMMANDS,
      summary: 'print the help; -h, only the everyday options',
      prints: 'help',
    },
    {
      long: 'version',
      isAbbreviable: true,
      commands: ALL_COMMANDS,
      summary: 'print the version',
      prints: 'version',
    },
  ],
};
