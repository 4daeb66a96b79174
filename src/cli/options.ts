// The option table. Parsing, the help, the manual page and the completions all come from it.
import { UsageError } from '../system/errors';
import { BUFFER, CLEAN, COMPRESS, ENCODE, LABEL } from './filter-options';
import { appliesTo } from './option';
import type { CommandName, Option, OptionGroup } from './option';
import { commandTarget, parseTarget } from './targets';
import * as values from './values';

const ERROR_MODES = ['warn', 'warn-nopipe', 'exit', 'exit-nopipe'] as const;
const STREAMS = ['stdout', 'stderr'] as const;
const ALL_COMMANDS = ['tee', 'run', 'probe', 'completion'] as const;

const COMMAND: OptionGroup = {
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

const OUTPUTS: OptionGroup = {
  title: 'Outputs',
  options: [
    {
      long: 'to',
      value: { name: 'TARGET', suggest: 'files' },
      summary: 'a file, - (the console), stderr:, tty:, fd:N, tcp://HOST:PORT or unix:PATH',
      detail:
        'The options after it are its own. `-` gives options to the console and is never a second copy. `tty:` is the controlling terminal and `fd:N` an inherited descriptor. A socket that does not connect within 10 s, or loses its peer, has failed.',
      startsOutput: parseTarget,
    },
    {
      long: 'pipe',
      value: { name: 'COMMAND' },
      summary: 'the stdin of sh -c COMMAND',
      detail:
        'The options after it are its own. It is awaited at the end, and a non-zero status is a failure. One that stops reading and succeeds, as `head` does, never ends the other outputs by SIGPIPE.',
      startsOutput: commandTarget,
    },
    {
      long: 'quiet',
      short: 'q',
      summary: 'no console output',
      forProcess: (draft) => (draft.quiet = true),
    },
    {
      long: 'append',
      short: 'a',
      isAbbreviable: true,
      summary: 'append to files instead of truncating them',
      forOutput: (draft) => (draft.append = true),
    },
    {
      long: 'stream',
      commands: ['run'],
      value: { name: 'NAME', suggest: STREAMS },
      summary: 'take only stdout, or only stderr',
      forOutput: (draft, name) => (draft.stream = values.parseChoice(name, STREAMS)),
    },
    {
      long: 'rotate-size',
      value: { name: 'SIZE' },
      summary: 'start a new file before it passes SIZE',
      detail: 'SIZE counts bytes before compression. It implies `-a`.',
      forOutput: (draft, size) => (draft.rotateSize = values.parseSize(size, 1)),
    },
    {
      long: 'rotate-every',
      value: { name: 'DURATION' },
      summary: 'start a new file at that age',
      detail: 'It implies `-a`. An empty file is never rotated.',
      forOutput: (draft, duration) => (draft.rotateEvery = values.parseDuration(duration, 1)),
    },
    {
      long: 'keep',
      value: { name: 'N' },
      summary: 'remove all but the N newest rotated files',
      forOutput: (draft, n) => (draft.keep = values.parseWholeNumber(n, 0, 1e9)),
    },
  ],
};

const PROCESS: OptionGroup = {
  title: 'Failures and reporting',
  options: [
    {
      long: 'ignore-interrupts',
      short: 'i',
      isAbbreviable: true,
      commands: ['tee'],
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

const GENERAL: OptionGroup = {
  title: 'General',
  options: [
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
      summary: 'print the help',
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

export const OPTION_GROUPS = [
  COMMAND,
  OUTPUTS,
  CLEAN,
  LABEL,
  ENCODE,
  COMPRESS,
  BUFFER,
  PROCESS,
  GENERAL,
];

export function optionsOf(command: CommandName): Option[] {
  return OPTION_GROUPS.flatMap(({ options }) => options).filter((option) =>
    appliesTo(option, command),
  );
}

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
