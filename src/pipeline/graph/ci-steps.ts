import { ciSystemsOf, pageSystemsOf } from '../../filters/ci/markers';
import type { FilterStep } from '../../filters/filter';
import type { OutputPlan, Target } from '../plan/plan';
import { hasStage } from '../plan/stages';
import type { Stage } from '../plan/stages';

type Description = Pick<OutputPlan, 'stages' | 'compression'> & { readonly target?: Target };

const KINDS_THAT_KEEP_LINES: Stage['kind'][] = ['step', 'decode', 'view', 'label', 'encode'];

/** What an output's steps need for the sake of a CI system, or of a page's sections. */
export interface CiSteps {
  /** Returns the step to run in the place of this one. */
  readonly adapt: (step: FilterStep) => FilterStep;
  /** These follow a join that may break a line. */
  readonly afterJoin: readonly FilterStep[];
}

export function ciStepsOf(output: Description): CiSteps {
  if (hasStage(output, 'html')) {
    const systems = pageSystemsOf(process.env);
    return { adapt: (step) => load().keepingMarkers(step, systems), afterJoin: [] };
  }
  const isReadByRunner = output.target?.kind === 'console' && !output.compression;
  const systems = isReadByRunner ? ciSystemsOf(process.env) : [];
  if (systems.length === 0) return { adapt: (step) => step, afterJoin: [] };
  const writesRecords = output.stages.some(({ kind }) => !KINDS_THAT_KEEP_LINES.includes(kind));
  const hasSecrets = output.stages.some((stage) => stage.kind === 'step' && stage.step.secrets);
  return {
    adapt: (step) => load().keepingCommands(step, systems, { hasSecrets, writesRecords }),
    afterJoin: writesRecords ? [] : [load().guardBrokenLines(systems)],
  };
}

function load(): typeof import('../../filters/ci/steps') {
  return require('../../filters/ci/steps') as typeof import('../../filters/ci/steps');
}
