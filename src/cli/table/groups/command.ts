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
      detail: 'Use it for pipes, redirections and `NAME=VALUE`.',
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
      detail: 'It holds for a `--pipe` command too. Lines may then come late.',
      forProcess: (draft) => (draft.keepBuffering = true),
    },
    {
      long: 'pty',
      commands: ['run'],
      value: { name: 'MODE', isOptional: true, suggest: PTY_MODES },
      summary: 'give it a terminal, so that colours stay on',
      detail:
        'MODE is `full` for a whole session as under `script`, `output` for stdout and stderr only, or `auto` (the default), which is `full` in interactive use.',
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
      detail: '0 is no limit.',
    },
    {
      ...durationOption('idle-timeout', 'idleTimeout'),
      summary: 'the same, after that long with no output',
    },
    {
      long: 'timeout-signal',
      commands: ['run'],
      value: { name: 'SIGNAL', suggest: ['INT', 'QUIT', 'HUP', 'KILL'] },
      needs: ['--timeout', '--idle-timeout'],
      summary: 'what a timeout sends first (TERM)',
      detail: 'SIGNAL is a name, with or without `SIG`, or a number.',
      forProcess: (draft, signal) => (draft.timeoutSignal = values.parseSignal(signal)),
    },
    {
      long: 'signal-descendants',
      commands: ['run'],
      summary: 'pass signals on to its descendants too',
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
      detail: 'It limits the wait for children that hold its streams. The default is no limit.',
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
