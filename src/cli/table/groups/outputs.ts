import { DEFAULT_BEST_EFFORT_BYTES } from '../../../pipeline/plan/spec';
import { commandTarget, parseTarget } from '../../../pipeline/plan/targets';
import { UsageError } from '../../../system/errors';
import type { OptionGroup } from '../option';
import * as values from '../values';

const STREAMS = ['stdout', 'stderr'] as const;

export const OUTPUTS: OptionGroup = {
  title: 'Outputs',
  options: [
    {
      long: 'to',
      value: { name: 'TARGET', suggest: 'files' },
      summary: 'a file, - (the console), stderr:, tty:, fd:N, tcp:// or tls://HOST:PORT, unix:PATH',
      detail:
        'The options after it are its own. `-` gives options to the console and is never a second copy. `tty:` is the controlling terminal and `fd:N` an inherited descriptor.',
      startsOutput: parseTarget,
    },
    {
      long: 'pipe',
      value: { name: 'COMMAND' },
      summary: 'the stdin of COMMAND, a line of shell',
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
      forOutput: ({ options }) => (options.append = true),
    },
    {
      long: 'mkdir',
      summary: "make a file's missing folders",
      forOutput: ({ options }) => (options.mkdir = true),
    },
    {
      long: 'dated',
      summary: "expand time codes in a file's name, such as %F",
      detail: 'The codes are those of `--timestamp`.',
      forOutput: ({ options }) => (options.dated = true),
    },
    {
      long: 'on-failure',
      commands: ['run'],
      summary: 'write only if the command fails or is killed',
      forOutput: ({ options }) => (options.onFailure = true),
    },
    {
      long: 'best-effort',
      value: { name: 'SIZE', isOptional: true },
      summary: 'never stop, slow or fail the run; retry, and drop past SIZE (8M)',
      forOutput: ({ options }, size) =>
        (options.bestEffort = size ? values.parseMemorySize(size) : DEFAULT_BEST_EFFORT_BYTES),
    },
    {
      long: 'tls-cert',
      value: { name: 'FILE', suggest: 'files' },
      summary: 'a client certificate for tls://, in PEM format',
      detail:
        'FILE may hold the private key too. It is read again for each connection. As a shared option it applies to every `tls://` output.',
      forOutput: ({ options }, path) => (options.tlsCert = path),
    },
    {
      long: 'tls-key',
      value: { name: 'FILE', suggest: 'files' },
      summary: "that certificate's private key",
      detail: 'It is in PEM format, with no passphrase.',
      forOutput: ({ options }, path) => (options.tlsKey = path),
    },
    {
      long: 'stream',
      commands: ['run'],
      value: { name: 'NAME', suggest: STREAMS },
      summary: 'take only stdout, or only stderr',
      forOutput: (draft, name) => (draft.stream = values.parseChoice(name, STREAMS)),
      check({ stream }, { merge }) {
        if (merge && stream === 'stderr') throw new UsageError('with --merge there is no stderr');
      },
    },
    {
      long: 'rotate-size',
      value: { name: 'SIZE' },
      summary: 'start a new file before it passes SIZE',
      detail: 'SIZE counts bytes before compression.',
      forOutput: ({ options }, size) => (options.rotateSize = values.parseSize(size, 1)),
    },
    {
      long: 'rotate-every',
      value: { name: 'PERIOD', suggest: ['hourly', 'daily', 'weekly'] },
      summary: 'a new file hourly, daily, weekly or at a DURATION',
      detail: "The three words cut on the clock. A DURATION is the file's age.",
      forOutput: ({ options }, period) => (options.rotateEvery = values.parseRotateEvery(period)),
    },
    {
      long: 'keep',
      value: { name: 'N' },
      summary: 'remove all but the N newest rotated files',
      forOutput: ({ options }, n) => (options.keep = values.parseWholeNumber(n, 0, 1e9)),
    },
    {
      long: 'keep-size',
      value: { name: 'SIZE' },
      summary: 'keep at most SIZE of rotated files beside the live one',
      detail: 'SIZE counts bytes on disk, without the live file.',
      forOutput: ({ options }, size) => (options.keepSize = values.parseSize(size, 1)),
    },
    {
      long: 'keep-age',
      value: { name: 'DURATION' },
      summary: 'remove the rotated files that are older than that',
      forOutput: ({ options }, duration) => (options.keepAge = values.parseDuration(duration, 1)),
    },
  ],
};
