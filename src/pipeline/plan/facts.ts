// Gathers what the planner's passes need to know of the system, so that they can stay pure.
import { ciSystemsOf, maskingSystemsOf, pageSystemsOf } from '../../ci/markers';
import { showsTime } from '../../formats/labels/label-text';
import { isFormat } from '../../formats/table';
import { colorLevel } from '../../system/terminals/color';
import { shortens } from './planner';
import type { PlanningFacts } from './planner';
import { hasStage, labelsOf } from './spec';
import type { InputSettings, OutputPlan, Stage } from './spec';

/** `isTerminal` is known only once the output has been opened. */
export function factsOf(
  output: OutputPlan,
  settings: InputSettings,
  isTerminal: boolean,
): PlanningFacts {
  const { target, stages, streams, compression, flushInterval, isHalfOfConsole } = output;
  const isReadable = target.kind === 'console' && !compression;
  const hasColors = labelsOf(stages).length > 0 || (isTerminal && hasStage(output, 'select'));
  const readers = isReadable && !hasStage(output, 'html') ? ciSystemsOf(process.env) : [];
  const level =
    hasColors && (isTerminal || isReadable) ? colorLevel(settings.color ?? 'auto', isTerminal) : 0;
  const maskingSystems = maskingSystemsOf(process.env);
  const masks = hasStage(output, 'redact') || hasStage(output, 'html');
  const hearsAll = isHalfOfConsole ? stages.some(shortens) : masks && maskingSystems.length > 0;
  const entering = (hearsAll && settings.streams) || streams;
  return {
    ...settings,
    maskingSystems,
    streams: entering,
    only: !isHalfOfConsole && entering.length > streams.length ? streams[0] : undefined,
    half: isHalfOfConsole ? streams[0] : undefined,
    path: target.kind === 'file' ? target.path : undefined,
    flushInterval,
    display: isTerminal || level > 0 ? { isTerminal, colorLevel: level } : undefined,
    highlights: isReadable && isTerminal && level > 0 && readers.length === 0,
    readers,
    pageSystems: pageSystemsOf(process.env),
  };
}

/** Every format but plain labels has a use for the times of lines. */
export function showsTimes(stages: readonly Stage[]): boolean {
  return (
    stages.some((stage) => isFormat(stage) && stage.kind !== 'labels') ||
    labelsOf(stages).some(showsTime)
  );
}
