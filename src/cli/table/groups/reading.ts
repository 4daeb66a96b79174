import type { OptionGroup } from '../option';
import * as values from '../values';

export const READING: OptionGroup = {
  title: 'Reading',
  options: [
    {
      long: 'rotated',
      commands: ['cat'],
      summary: "each FILE's rotated pieces first, oldest first",
      forProcess: (draft) => (draft.rotated = true),
    },
    {
      long: 'follow',
      short: 'f',
      commands: ['cat'],
      summary: 'then wait for more of every FILE',
      detail: 'It goes on through rotation, and also reads an archive as it grows.',
      forProcess: (draft) => (draft.follow = true),
    },
    {
      short: 'F',
      commands: ['cat'],
      countsAs: '--follow',
      summary: 'as -f, and wait for a FILE that is missing',
      forProcess: (draft) => (draft.follow = draft.waitsForFiles = true),
    },
    {
      long: 'last',
      commands: ['cat'],
      value: { name: 'N' },
      summary: 'start at the last N lines of the input',
      forProcess: (draft, n) => (draft.last = values.parseWholeNumber(n, 0, 1e15)),
    },
    {
      long: 'since',
      commands: ['cat'],
      conflictsWith: ['--raw'],
      value: { name: 'TIME' },
      summary: 'only lines from this time on, such as 02:10 or 2h',
      detail:
        "TIME may also be `2026-03-01`, `'2026-03-01 02:10'`, `today`, `yesterday`, `@1772331000`, or a time pasted from the log.",
      forProcess: (draft) => (draft.readsTimes = true),
    },
    {
      long: 'until',
      commands: ['cat'],
      conflictsWith: ['--raw'],
      value: { name: 'TIME' },
      summary: 'only lines before this time',
      forProcess: (draft) => (draft.readsTimes = true),
    },
    {
      long: 'by-time',
      commands: ['cat'],
      conflictsWith: ['--raw'],
      summary: "merge the FILEs by their lines' times",
      forProcess: (draft) => (draft.readsTimes = draft.byTime = true),
    },
    {
      long: 'log-time',
      commands: ['cat'],
      conflictsWith: ['--raw'],
      summary: 'give each line the time that is found in it',
      detail: 'Labels and formats then show that time, and not the moment of reading.',
      forProcess: (draft) => (draft.readsTimes = draft.logTime = true),
    },
    {
      long: 'time-format',
      commands: ['cat'],
      needs: ['--since', '--until', '--by-time', '--log-time'],
      value: { name: 'FORMAT' },
      summary: "the form of a line's time, if it is not found",
      detail: 'FORMAT has the codes of `--timestamp`.',
      forProcess: (draft) => (draft.readsTimes = true),
    },
    {
      long: 'raw',
      commands: ['cat'],
      conflictsWith: ['-d'],
      summary: 'do not unpack archives',
      forProcess: (draft) => (draft.raw = true),
    },
  ],
};
