import { isRecordFormat, labelsOf } from '../../pipeline/plan/spec';
import type { OutputPlan, Plan } from '../../pipeline/plan/spec';
import { areSameFile } from '../../system/files/descriptors';

/**
 * Merges stderr into stdout unless some output treats them differently. Two terminals would lose
 * the order between the streams, and a program may erase on one what it drew on the other.
 */
export function forOneTerminal(plan: Plan): Plan {
  // Text on stderr would break an archive on stdout.
  if (plan.decompress || plan.outputs.some((output) => tellsApart(output, plan))) return plan;
  const streams = ['stdout'] as const;
  return { ...plan, streams, outputs: plan.outputs.map((output) => ({ ...output, streams })) };
}

function tellsApart(output: OutputPlan, plan: Plan): boolean {
  const { target, streams } = output;
  return (
    (target.kind === 'console' && !areSameFile(1, 2)) ||
    streams.length < plan.streams.length ||
    labelsOf(output.stages).some(({ kind }) => kind === 'tag') ||
    output.stages.some(isRecordFormat)
  );
}
