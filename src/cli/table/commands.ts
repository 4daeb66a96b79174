import type { CommandName } from './option';

export interface CommandEntry {
  readonly name: CommandName;
  readonly alias?: string;
  /** The arguments, as the usage line shows them after the command's name. */
  readonly usage: string;
  readonly summary: string;
  /** Each example is a comment and a command line. */
  readonly examples: readonly (readonly [string, string])[];
  /** The long names of the options that `-h` shows. That help has to fit on one screen. */
  readonly everyday?: string;
}

export const SHELLS = ['bash', 'zsh', 'fish'] as const;

export const COMMANDS: readonly CommandEntry[] = [
  {
    name: 'tee',
    usage: '[OPTION]... [FILE]...',
    summary: 'copy stdin, through filters, to stdout and every FILE',
    examples: [
      ['numbered on screen and in the file', 'make | streamtool tee --number log.txt'],
      [
        'screen untouched; file plain, stamped and compressed',
        'make | streamtool tee --to build.log.gz --strip-ansi -t -z',
      ],
    ],
    everyday:
      'to quiet append rotate-size render strip-ansi match number prefix timestamp json compress',
  },
  {
    name: 'run',
    alias: 'stdbuf',
    usage: '[OPTION]... [--] COMMAND...',
    summary: "the same for a command's output, with its buffering forced",
    examples: [
      ['lines arrive as they are printed', 'streamtool run -- python3 train.py | grep loss'],
      [
        'the usual screen, and a log of its text, with times',
        'streamtool run --pty --to ci.log --render -t -- npm test',
      ],
    ],
    everyday: 'shell output pty timeout to render redact-env tail timestamp html compress buffer',
  },
  {
    name: 'cat',
    usage: '[OPTION]... [FILE]...',
    summary: 'the same for files, archives and rotated logs, which it only reads',
    examples: [
      ['a whole rotated log, and then each new line', 'streamtool cat --rotated -f app.log.gz'],
      [
        'five minutes of two logs, merged by time',
        'streamtool cat --since 02:10 --until 02:15 --by-time -H api.log db.log',
      ],
    ],
    everyday:
      'rotated follow last since until by-time to strip-ansi match context multiline with-filename',
  },
  {
    name: 'probe',
    usage: '[--json] [--] [COMMAND]...',
    summary: "say whether a command's lines will arrive at once, and why not",
    examples: [],
  },
  {
    name: 'completion',
    usage: SHELLS.join('|'),
    summary: 'print a completion script',
    examples: [],
  },
];

export function findCommand(word: string): CommandEntry | undefined {
  return COMMANDS.find(({ name, alias }) => word === name || word === alias);
}
