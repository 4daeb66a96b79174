import { UsageError } from '../../../system/errors';
import type { Limits } from '../../../wrap/watchdog';
import type { Buffering } from '../../../wrap/wrapping';
import type { Option, OptionGroup } from '../option';
import * as values from '../values';

type ProcessOption = Extract<Option, { forProcess: unknown }>;

const PTY_MODES = ['full', 'output', 'auto'] as const;

export const COMMAND: OptionGroup = {
  title: 'The command',
  options: [
    {
      long: 'shell',
      short: 'c',
      commands: ['run'],
      summary: 'COMMAND is one string for the shell',
      detail:
        'For pipes, redirections and `NAME=VALUE`. The shell is `/bin/sh`, whatever `SHELL` says, or `ComSpec` on Windows. The programs that it starts inherit the variables that unbuffer them.',
      forProcess: (draft) => (draft.shell = true),
    },
    {
      ...stdioOption('input', 'its stdin buffering: 0 or a SIZE'),
      forProcess(draft, mode) {
        draft.buffering.input = values.parseStdioMode(mode);
        if (draft.buffering.input === 'L') {
          throw new UsageError('line buffering stdin is meaningless');
        }
      },
    },
    {
      ...stdioOption('output', 'its stdout buffering: L (default), 0 or a SIZE'),
      detail:
        'As stdbuf. Under the name `stdbuf`, `-oL` is assumed only when none of `-i`, `-o` and `-e` is given.',
    },
    stdioOption('error', 'its stderr buffering: L, 0 or a SIZE'),
    {
      long: 'keep-buffering',
      commands: ['run'],
      conflictsWith: ['-i', '-o', '-e'],
      summary: 'leave its buffering and its environment alone',
      detail:
        'Nothing is preloaded or added to its environment or to that of a `--pipe` command, so lines may come late. For a command that does not run as it does bare.',
      forProcess: (draft) => (draft.keepBuffering = true),
    },
    {
      long: 'pty',
      commands: ['run'],
      value: { name: 'MODE', isOptional: true, suggest: PTY_MODES },
      summary: 'give it a terminal, so that colours stay on',
      detail:
        'MODE is `full`, `output` or `auto` (the default). `full` is a terminal session of its own, as under `script`: the outputs get all that the screen shows, with `/dev/tty` and typed text. `output` gives new terminals to stdout and stderr only. `auto` is `full` when a person is at the terminal and the console shows text as it comes, and otherwise `output`. Static binaries stream too, and no CR is logged that the command did not write. On Windows the command gets pipes, with `FORCE_COLOR` set.',
      forProcess: (draft, mode) => (draft.pty = values.parseChoice(mode || 'auto', PTY_MODES)),
    },
    {
      long: 'merge',
      commands: ['run'],
      summary: 'send its stderr to its stdout, in exact order',
      forProcess: (draft) => (draft.merge = true),
    },
    {
      ...durationOption('timeout', 'timeout'),
      summary: 'end it and its descendants after that long',
      detail:
        'First a report of the living processes enters the outputs, as lines of its stderr. The status is 124. 0 is no limit.',
    },
    {
      ...durationOption('idle-timeout', 'idleTimeout'),
      summary: 'the same, after that long with no output',
      detail:
        'Time spent waiting for a slow output, or stopped by Ctrl-Z, does not count. The command writes to pipes, unless `--pty` is given.',
    },
    {
      long: 'timeout-signal',
      commands: ['run'],
      value: { name: 'SIGNAL', suggest: ['INT', 'QUIT', 'HUP', 'KILL'] },
      needs: ['--timeout', '--idle-timeout'],
      summary: 'what a timeout sends first (TERM)',
      detail:
        'SIGNAL is a name, with or without `SIG`, or a number. SIGKILL still follows after `--kill-after`.',
      forProcess: (draft, signal) => (draft.timeoutSignal = values.parseSignal(signal)),
    },
    {
      long: 'signal-descendants',
      commands: ['run'],
      summary: 'pass signals on to its descendants too',
      detail:
        'Each gets a signal once. If the signal ends the command, they have `--kill-after` to end as well, and then get SIGKILL.',
      forProcess: (draft) => (draft.signalDescendants = true),
    },
    {
      ...durationOption('kill-after', 'killAfter'),
      needs: ['--timeout', '--idle-timeout', '--signal-descendants'],
      summary: 'time from such a signal to SIGKILL (5s)',
    },
    {
      ...durationOption('linger', 'linger'),
      summary: 'once it has ended, wait no longer for output',
      detail:
        'Other processes that hold its streams, such as the workers of a server, are waited for at most that long. They are not killed. The default is no limit.',
    },
  ],
};

function durationOption(long: string, limit: keyof Limits): Omit<ProcessOption, 'summary'> {
  return {
    long,
    commands: ['run'],
    value: { name: 'DURATION' },
    forProcess: (draft, duration) => (draft[limit] = values.parseDuration(duration)),
  };
}

function stdioOption(stream: keyof Buffering, summary: string): Option {
  return {
    long: stream,
    short: stream.charAt(0),
    isAbbreviable: true,
    commands: ['run'],
    value: { name: 'MODE', suggest: stream === 'input' ? ['0'] : ['L', '0'] },
    conflictsWith: ['--keep-buffering'],
    summary,
    forProcess: (draft, mode) =>
      (draft.buffering[stream] = values.parseStdioMode(mode, stream === 'output')),
  };
}
