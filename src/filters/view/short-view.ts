// `--head`, `--tail` and `--mark` leave out the middle of a long text. With a head of 1, a tail of 1
// and the mark `c`, the lines a, b, c, d, e and f become:
//
//   a
//   [streamtool: lines 2 to 2 omitted]
//   c
//   [streamtool: lines 4 to 5 omitted]
//   f
//
// Labels are added later. A kept line still has its origin, and `origin.omitted` tells the labels
// what was left out before it, so it gets the number and time that it would have had anyway.
import { stepKey } from '../filter';
import type { FilterStep, StreamName } from '../filter';
import type { Counting, ViewSettings } from './settings';

export function shortView(settings: ViewSettings, counting: Counting): FilterStep {
  const { head, tail, marks = [] } = settings;
  return {
    key: stepKey('view', head, tail, marks.map(String), counting),
    usesKernels: true,
    commandRoute: 'kept',
    makesNoCommands: true,
    create(context) {
      const { ViewFilter } = require('./view-filter') as typeof import('./view-filter');
      return new ViewFilter(settings, counting, context);
    },
  };
}

/** Takes one stream's lines back out of a view of both. The gap lines go with stdout. */
export function linesOfStream(stream: StreamName): FilterStep {
  return {
    key: stepKey('lines of', stream),
    create: () => ({
      step: (chunk, origin) =>
        (origin.isGap ? 'stdout' : origin.stream) === stream ? [chunk] : [],
    }),
  };
}
