import { formatOfSuffix } from '../../codecs/formats';
import type { CheckedOutput } from '../plan/preflight';
import { hasStage, hasTextFilter } from '../plan/spec';
import { withEarlyOutcome } from './early-outcome' with { load: 'late' };
import type { HeldOutputs } from './held-outputs';
import { openBestEffort } from './open-best-effort' with { load: 'late' };
import { openTarget } from './open-target';
import type { Opened, TargetContext } from './open-target';

export interface OutputContext extends TargetContext {
  readonly held?: HeldOutputs | undefined;
}

/** Opens an output with all of its layers: holding, retrying, compressing and buffering. */
export async function openOutput(checked: CheckedOutput, context: OutputContext): Promise<Opened> {
  const { plan, refusal } = checked;
  if (refusal && !plan.bestEffort) throw refusal;
  const open = (): Promise<Opened> => openNow(checked, context);
  const { held } = context;
  return plan.onFailure && held && !refusal ? held.hold(plan, context, open) : open();
}

async function openNow(checked: CheckedOutput, context: TargetContext): Promise<Opened> {
  const { plan } = checked;
  const { name, target, bestEffort } = plan;
  const opened = await (bestEffort
    ? openBestEffort(checked, bestEffort, context)
    : openTarget(checked, context));
  const isNamedAsArchive = opened.file && target.kind === 'file' && formatOfSuffix(target.path);
  if (isNamedAsArchive && hasTextFilter(plan) && !plan.compression) {
    context.notices.warn(name, 'written uncompressed despite its name; -z compresses');
  }
  if (opened.file && target.kind === 'file' && hasStage(plan, 'html') && !plan.compression) {
    return { ...opened, sink: withEarlyOutcome(opened.sink, target.path) };
  }
  return opened;
}
