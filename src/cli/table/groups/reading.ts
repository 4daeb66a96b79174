import type { OptionGroup } from '../option';
import * as values from '../values';

export const READING: OptionGroup = {
  title: 'Reading',
  options: [
    {
      long: 'rotated',
      isEveryday: true,
      commands: ['cat'],
      summary: "each FILE's rotated pieces first, oldest first",
      detail: "Pieces with logrotate's names count too, numbered or dated, and compressed or not.",
      forProcess: (draft) => (draft.rotated = true),
    },
    {
      long: 'follow',
      short: 'f',
      isEveryday: true,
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
      isEveryday: true,
      commands: ['cat'],
      value: { name: 'N' },
      summary: 'start at the last N lines of the input',
      detail: 'They are counted over all the FILEs, before any filter.',
      forProcess: (draft, n) => (draft.last = values.parseWholeNumber(n, 0, 1e15)),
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
