import type { FilterStep, StreamName } from '../../filters/filter';
import { linesOfStream, shortView } from '../../filters/view/short-view';
import type { Counting } from '../../filters/view/settings';
import type { OutputPlan } from '../plan/plan';
import { hasStage, labelsOf, marksOf, shortens } from '../plan/stages';
import type { Stage } from '../plan/stages';

type Description = Pick<OutputPlan, 'stages' | 'streams' | 'tally'>;

/**
 * A console on two descriptors is two outputs with one tally, but it has only one head and one
 * tail. So both outputs take both streams, share the view, and then pick out their own lines.
 */
export function streamsInto(output: Description): readonly StreamName[] {
  return output.tally && output.stages.some(shortens) ? ['stdout', 'stderr'] : output.streams;
}

/** Returns the steps for the stage at `index`. The first of some adjacent view stages does it all. */
export function viewSteps(
  stages: readonly Stage[],
  index: number,
  output: Description,
): FilterStep[] {
  if (stages[index - 1]?.kind === 'view') return [];
  let head, tail;
  for (const stage of stages.slice(index)) {
    if (stage.kind !== 'view') break;
    head = stage.settings.head ?? head;
    tail = stage.settings.tail ?? tail;
  }
  if ((head ?? tail) === undefined) return [];
  const view = shortView({ head, tail, marks: marksOf(output) }, countingOf(output));
  return output.tally ? [view, linesOfStream(output.streams[0]!)] : [view];
}

function countingOf(output: Description): Counting {
  const numbers = labelsOf(output).filter((label) => label.kind === 'number');
  if (numbers.some(({ nonblank }) => nonblank)) return 'lines and empty lines';
  const isNumbered = numbers.length > 0 || hasStage(output, 'json') || hasStage(output, 'html');
  return isNumbered ? 'lines' : 'nothing';
}
