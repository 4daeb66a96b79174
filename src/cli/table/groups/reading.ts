import type { OptionGroup } from '../option';
import * as values from '../values';

export const READING: OptionGroup = {
  title: 'Reading',
  options: [
    {
      long: 'rotated',
      commands: ['cat'],
      summary: "each FILE's rotated pieces first, oldest first",
      detail: "Pieces with logrotate's names count too, numbered or dated, and compressed or not.",
      forProcess: (draft) => (draft.rotated = true),
    },
    {
      long: 'follow',
      short: 'f',
      commands: ['cat'],
      summary: 'then wait for more of every FILE',
      detail:
        "It goes on through rotation, truncation and a live archive's flushes. Lines of two files are never joined.",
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
      detail:
        'They are counted over all the FILEs, within `--since` and `--until`, and before any filter.',
      forProcess: (draft, n) => (draft.last = values.parseWholeNumber(n, 0, 1e15)),
    },
    {
      long: 'since',
      commands: ['cat'],
      conflictsWith: ['--raw'],
      value: { name: 'TIME' },
      summary: 'only lines from this time on, such as 02:10 or 2h',
      detail:
        "TIME is `2026-03-01`, `'2026-03-01 02:10'` with or without seconds and zone, `02:10`, `today`, `yesterday`, `2h`, `'2h ago'`, `@1772331000`, or a time pasted from the log. A time with no zone is local, or UTC with `--utc`. A line with no time belongs to the line before it.",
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
      detail: 'Lines with the same time go in the order of the FILEs.',
      forProcess: (draft) => (draft.readsTimes = draft.byTime = true),
    },
    {
      long: 'log-time',
      commands: ['cat'],
      conflictsWith: ['--raw'],
      summary: 'give each line the time that is found in it',
      detail:
        "`-t`, `--elapsed`, `--delta`, `--json`, `--syslog` and `--html` then show that time, and not the moment of reading. `--elapsed` counts from the first line. Lines before a log's first time take that time.",
      forProcess: (draft) => (draft.readsTimes = draft.logTime = true),
    },
    {
      long: 'time-format',
      commands: ['cat'],
      needs: ['--since', '--until', '--by-time', '--log-time'],
      value: { name: 'FORMAT' },
      summary: "the form of a line's time, if it is not found",
      detail: 'FORMAT has the codes of `--timestamp`, and is sought anywhere in the line.',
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
