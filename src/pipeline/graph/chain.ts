import { basename } from 'node:path';
import { pageSystemsOf } from '../../filters/ci/markers';
import { decodeText } from '../../filters/encode/decode-text';
import { encodeText } from '../../filters/encode/encode-text';
import { html } from '../../filters/encode/html/html';
import { jsonLines } from '../../filters/encode/json/json-lines';
import { syslog } from '../../filters/encode/syslog/syslog';
import type { FilterStep } from '../../filters/filter';
import { labelLines } from '../../filters/label/label-lines';
import type { Display } from '../../filters/label/label-lines';
import type { Label } from '../../filters/label/label-text';
import { separateFiles } from '../../filters/label/separate-files';
import type { RunRecord } from '../../filters/run-record';
import { render } from '../../filters/screen/render';
import { guardSecrets } from '../../filters/secrets/redact';
import { maskMessage } from '../../system/errors';
import { colorLevel } from '../../system/terminals/color';
import { ciStepsOf } from './ci-steps';
import type { Chain } from './graph';
import type { OutputPlan, Plan, Target } from '../plan/plan';
import { hasStage, marksOf, separatesFiles, readsText } from '../plan/stages';
import type { Stage } from '../plan/stages';
import { streamsInto, viewSteps } from './view-steps';

export type ChainSettings = Partial<
  Pick<Plan, 'fromEncoding' | 'color' | 'screenSize' | 'mergesFiles' | 'interleavesFiles'>
> & {
  /** Masks secrets in text that passes no filter, such as a page's title. The default is `maskMessage`. */
  readonly mask?: (text: string) => string;
  readonly run?: RunRecord;
};

type ChainDescription = Omit<OutputPlan, 'name' | 'target' | 'append' | 'buffer'> & {
  target?: Target;
};

/** Turns an output's stages into steps, now that it is known whether it is a terminal. */
export function chainOf(
  given: ChainDescription,
  settings: ChainSettings,
  isTerminal: boolean,
): Chain {
  const output = hasStage(given, 'html') ? { ...given, stages: given.stages.map(forPage) } : given;
  const { maxLine } = output;
  const streams = streamsInto(output);
  const stages = output.stages.filter((stage) => !(isTerminal && stepOf(stage)?.skipsTerminals));
  const textStart = stages.findIndex(readsText);
  const byteStages = textStart === -1 ? stages : stages.slice(0, textStart);
  const textStages = stages.slice(byteStages.length);
  const encoding =
    textStages[0]?.kind === 'decode' ? textStages[0].encoding : settings.fromEncoding;
  const decodes = encoding ? encoding !== 'binary' : textStages.length > 0;

  const steps = textSteps(textStages, output, displayOf(output, settings, isTerminal), settings);
  // Rendering goes first, or a step that drops lines would make cursor moves hit the wrong ones.
  if (hasStage(output, 'html') && !steps.some((step) => step.mergesStreams || step.stripsEscapes)) {
    const { screenSize: size } = settings;
    steps.unshift(render({ mode: 'color', size, settleAfter: output.flushInterval }));
  }
  const guarded = guardSecrets(steps);
  const decoding = [
    ...byteStages.flatMap((stage) => stepOf(stage) ?? []),
    ...(decodes ? [decodeText(encoding)] : []),
  ];
  const { adapt, afterJoin } = ciStepsOf(output);
  const separates = separatesFiles(output, settings.interleavesFiles);
  if (settings.mergesFiles && separates) {
    const { byFileRuns } =
      require('../../filters/label/file-runs') as typeof import('../../filters/label/file-runs');
    return {
      streams,
      maxLine,
      decoding: [...decoding, byFileRuns(guarded.map(adapt))],
      perStream: [],
      joined: [],
    };
  }
  const mergeIndex = streams.length > 1 ? guarded.findIndex((step) => step.mergesStreams) : -1;
  const joinIndex =
    mergeIndex === -1 ? countStepsBeforeJoin(guarded, { ...output, streams }) : mergeIndex;
  const isOneScreen = mergeIndex !== -1 || (isTerminal && steps.length === 0);
  const mayBreakLines = streams.length > 1 && !isOneScreen;
  return {
    streams,
    maxLine,
    joinsFiles: !separates,
    decoding: [...decoding, ...(separates ? [separateFiles()] : [])],
    perStream: guarded.slice(0, joinIndex).map(adapt),
    isOneScreen,
    joined: [...(mayBreakLines ? afterJoin : []), ...guarded.slice(joinIndex).map(adapt)],
  };
}

function forPage(stage: Stage): Stage {
  return stage.kind === 'step' ? { ...stage, step: stage.step.forPage?.() ?? stage.step } : stage;
}

function stepOf(stage: Stage): FilterStep | undefined {
  return stage.kind === 'step' ? stage.step : undefined;
}

/**
 * Adjacent labels become one step. Labels just before `html` become the gutter of its page, and
 * those just before `syslog` begin its messages.
 */
function textSteps(
  stages: readonly Stage[],
  output: ChainDescription,
  display: () => Display,
  { mask = maskMessage, run }: ChainSettings,
): FilterStep[] {
  const { target, tally } = output;
  const steps: FilterStep[] = [];
  const labels: Label[] = [];
  const endLabels = (): void => {
    if (labels.length > 0) steps.push(labelLines(labels.splice(0), display(), tally));
  };
  for (const [index, stage] of stages.entries()) {
    if (stage.kind === 'label') labels.push(stage.label);
    else if (stage.kind !== 'html' && stage.kind !== 'syslog') endLabels();
    if (stage.kind === 'step') steps.push(stage.step);
    if (stage.kind === 'view') steps.push(...viewSteps(stages, index, output));
    if (stage.kind === 'json') steps.push(jsonLines(stage.settings, tally));
    if (stage.kind === 'syslog') {
      // After `json`, each record is already one line.
      const isGrouped = stages.slice(0, index).some(({ kind }) => kind === 'json');
      const settings = isGrouped ? { tag: stage.settings.tag } : stage.settings;
      steps.push(syslog(settings, { labels: labels.splice(0), tally, run, mask }));
    }
    if (stage.kind === 'encode') steps.push(encodeText(stage.encoding));
    if (stage.kind === 'html') {
      const title = target?.kind === 'file' ? basename(mask(target.path)) : 'Log';
      const [marks, systems] = [marksOf(output), pageSystemsOf(process.env)];
      steps.push(html({ labels: labels.splice(0), marks, systems, tally, title, run, mask }));
    }
  }
  endLabels();
  return steps;
}

/**
 * Counts the steps that run before lines are joined with those of other writers. Labels run after
 * the join, so that the rest of a line that had to be broken gets a label too. When a command's two
 * streams are joined, JSON, syslog, HTML and encoding steps also run after it.
 */
function countStepsBeforeJoin(
  steps: readonly FilterStep[],
  { stages, streams }: ChainDescription,
): number {
  const lastStages = stages.slice(stages.findLastIndex(({ kind }) => kind === 'step') + 1);
  if (streams.length === 1) return steps.length - (lastStages.at(-1)?.kind === 'label' ? 1 : 0);
  const cleaning = new Set(stages.map(stepOf));
  return steps.findLastIndex((step) => cleaning.has(step) || step.secrets) + 1;
}

function displayOf(
  { target, compression }: ChainDescription,
  { color = 'auto' }: ChainSettings,
  isTerminal: boolean,
): () => Display {
  const mayColor = isTerminal || (target?.kind === 'console' && !compression);
  return () => ({ isTerminal, colorLevel: mayColor ? colorLevel(color, isTerminal) : 0 });
}
