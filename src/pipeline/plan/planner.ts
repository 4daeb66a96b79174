// Turns an output's stages into the steps that the graph runs. Every rule between two features is
// one pass here: a pure function from a list of steps to a list of steps.
//
// For example, `run --to p.html --redact-env T --html -n` has the stages redact, labels and html.
// The passes make these steps of them:
//
//   decode, line-times, redact, join, find-commands, render, redact, html (with the labels)
import type { CommandSettings, FinderSettings } from '../../ci/command-finder';
import type { DeclarationSettings } from '../../ci/declarations';
import type { CiSystem } from '../../ci/markers';
import { isPartOfMask } from '../../search/secrets/spellings' with { load: 'late' };
import { filterRow, isFilter } from '../../filters/table';
import type { FilterSpec } from '../../filters/table';
import type { Display } from '../../formats/labels/label-lines';
import { sampleLabel } from '../../formats/labels/label-text';
import type { Label } from '../../formats/labels/label-text';
import { formatRow, isFormat } from '../../formats/table';
import type { FormatSpec } from '../../formats/table';
import type { StreamName } from '../../text/events';
import type { Bypass } from '../graph/filter-processor';
import type { Counting } from '../graph/format-processor';
import {
  isRecordFormat,
  labelsOf,
  matchPatternsOf,
  multilineOf,
  readsText,
  secretsIn,
} from './spec';
import type { InputSettings, Stage } from './spec';

/** A stage with what the passes have decided about it, or a step that only a pass can add. */
export type Step =
  | (FilterSpec & { readonly bypass?: Bypass })
  | (FormatSpec & { readonly sharesNumbers?: boolean })
  | Extract<Stage, { kind: 'view' }>
  | JoinStep
  | ({ readonly kind: 'find-commands' } & FinderSettings)
  | ({ readonly kind: 'read-declarations' } & DeclarationSettings)
  | ({ readonly kind: 'guard-commands' } & CommandSettings)
  | { readonly kind: 'pick-stream'; readonly stream: StreamName };

/** The steps before this run once for each stream, so that each has its own state. */
export interface JoinStep {
  readonly kind: 'join';
  /** Whether the streams are joined as their bytes arrive, and not line by line. */
  readonly isOneScreen: boolean;
  /** The CI systems that must not find a command in the rest of a line that the join has broken. */
  readonly guardsFor?: readonly CiSystem[];
}

/** All that the passes know of an output, apart from its steps. */
export interface PlanningFacts extends InputSettings {
  /** The streams that enter the steps. */
  readonly streams: readonly StreamName[];
  /** The one stream that it writes, if it is half of a console. */
  readonly half?: StreamName | undefined;
  /** The one stream that it writes, if the other enters only for the secrets that it declares. */
  readonly only?: StreamName | undefined;
  /** Whether its lines are joined with those of other writers, as an inlet's are. */
  readonly hasOtherWriters?: boolean;
  /** The path of its file, if it is one. */
  readonly path?: string | undefined;
  readonly flushInterval?: number | undefined;
  /** It is set if it is a terminal or its labels get colours. */
  readonly display?: Display | undefined;
  /** Whether it is a console that a person reads in colour. */
  readonly highlights?: boolean;
  /** The CI systems that read it. */
  readonly readers?: readonly CiSystem[];
  /** The CI systems to which the input may declare secrets. */
  readonly maskingSystems?: readonly CiSystem[];
  /** The CI systems whose markers a page folds at. */
  readonly pageSystems?: readonly CiSystem[];
  /** Whether it, or an output that it could share steps with, shows times. */
  readonly isTimed?: boolean;
}

type Steps = readonly Step[];
type Pass = (steps: Steps, facts: PlanningFacts) => Steps;

const PASSES: readonly Pass[] = [
  spareTerminals,
  describePage,
  mergeViews,
  gatherLabels,
  groupRecordsOnce,
  renderForPage,
  matchWithoutColorsForPage,
  maskForPage,
  maskAroundEdits,
  highlightMatches,
  shareBetweenHalves,
  countOmittedLines,
  joinStreams,
  timeLines,
  keepFilesApart,
  takeLogTimes,
  decodeFirst,
  passGapsToFormats,
  keepCiCommands,
  keepPageMarkers,
  readDeclarations,
];

export function planSteps(stages: readonly Stage[], facts: PlanningFacts): Steps {
  return PASSES.reduce((steps: Steps, pass) => pass(steps, facts), stages);
}

/** `--strip-ansi=auto` leaves a terminal its colours. */
export function spareTerminals(steps: Steps, { display }: PlanningFacts): Steps {
  if (!display?.isTerminal) return steps;
  return steps.filter((step) => !(step.kind === 'strip-ansi' && step.when === 'auto'));
}

/** A page lists the lines of `--mark`, folds at section markers, and is named after its file. */
export function describePage(steps: Steps, { path, pageSystems: systems }: PlanningFacts): Steps {
  const marks = marksOf(steps);
  return steps.map((step) => (step.kind === 'html' ? { ...step, path, marks, systems } : step));
}

/** Neighbouring views act as one, and each has all the marks. Marks alone omit nothing. */
export function mergeViews(steps: Steps): Steps {
  const marks = marksOf(steps);
  const merged = mergeNeighbours(steps, (last, step) =>
    last.kind === 'view' && step.kind === 'view'
      ? { kind: 'view', head: step.head ?? last.head, tail: step.tail ?? last.tail }
      : undefined,
  );
  return merged.flatMap((step): Steps =>
    step.kind !== 'view' ? [step] : shortens(step) ? [{ ...step, marks }] : [],
  );
}

/** Neighbouring labels are one step. Some formats draw the labels before them in their own way. */
export function gatherLabels(steps: Steps, { display }: PlanningFacts): Steps {
  const gathered = mergeNeighbours(steps, (last, step) =>
    last.kind === 'labels' && isFormat(step) && formatRow(step).takesLabels
      ? { ...step, labels: labelsOf([last, step]) }
      : undefined,
  );
  return gathered.map((step) => (step.kind === 'labels' ? { ...step, display } : step));
}

/** After one format has made a line of each record, a second must not group those lines again. */
export function groupRecordsOnce(steps: Steps): Steps {
  const first = steps.findIndex(isRecordFormat);
  return steps.map((step, index) =>
    index > first && isRecordFormat(step) && multilineOf(step)
      ? { ...step, multiline: undefined }
      : step,
  );
}

/**
 * Rendering goes first, or a step that drops lines would make cursor moves hit the wrong ones. A page
 * is read while its command hangs, so it gets an unfinished line too.
 */
export function renderForPage(steps: Steps, { screenSize, flushInterval }: PlanningFacts): Steps {
  if (!has(steps, 'html')) return steps;
  const render: Step = {
    kind: 'render',
    mode: 'color',
    size: screenSize,
    settleAfter: flushInterval,
  };
  const hasOwnWay = has(steps, 'render') || has(steps, 'strip-ansi');
  return (hasOwnWay ? steps : insertAt(steps, textStart(steps), render)).map((step) =>
    step.kind === 'render' ? { ...step, writesOpenLine: true } : step,
  );
}

/** On a page, colours are not part of the text, so patterns do not see them. */
export function matchWithoutColorsForPage(steps: Steps): Steps {
  if (!has(steps, 'html')) return steps;
  return steps.map((step) => (step.kind === 'select' ? { ...step, ignoresEscapes: true } : step));
}

/** A page is made to be uploaded, so it masks what a job declares even if no secret was named. */
export function maskForPage(steps: Steps, { maskingSystems = [] }: PlanningFacts): Steps {
  if (maskingSystems.length === 0 || !has(steps, 'html') || has(steps, 'redact')) return steps;
  return insertAt(steps, textStart(steps), { kind: 'redact', secrets: [] });
}

/**
 * Masks every secret on each side of a filter that changes text within a line. Such a filter can
 * overwrite part of a secret, so that the rest is no longer found, or it can join the parts of one.
 * Neighbouring masks are merged, as a short secret would break up a longer one that contains it.
 */
export function maskAroundEdits(steps: Steps): Steps {
  const secrets = [...new Set(secretsIn(steps))].filter((secret) => !isPartOfMask(secret));
  const mask: Steps = has(steps, 'redact') ? [{ kind: 'redact', secrets }] : [];
  const start = textStart(steps);
  const masked = steps.flatMap((step, index) => {
    const edits = ['removes controls', 'edits lines'].includes(effectOf(step) ?? '');
    return edits && index >= start ? [...mask, step, ...mask] : [step];
  });
  return mergeNeighbours(masked, (last, step) => {
    if (last.kind !== 'redact' || step.kind !== 'redact') return undefined;
    const merged = [...new Set([...last.secrets, ...step.secrets])];
    const sameAsOne = [step, last].find((one) => one.secrets.length === merged.length);
    return sameAsOne ?? { kind: 'redact', secrets: merged };
  });
}

/** It follows the masks, since its colours would come between a secret and the search for it. */
export function highlightMatches(steps: Steps, { highlights }: PlanningFacts): Steps {
  const patterns = matchPatternsOf(steps);
  const isText = steps.every((step) => !isFormat(step) || step.kind === 'labels');
  if (!highlights || !isText || patterns.length === 0) return steps;
  return insertAt(steps, endOfCleaning(steps), { kind: 'highlight', patterns });
}

/**
 * A console on two descriptors is two outputs, but it has one count of lines, one head and one
 * tail. So with a view, both halves take both streams, and then pick out their own lines.
 */
export function shareBetweenHalves(steps: Steps, { half }: PlanningFacts): Steps {
  if (!half) return steps;
  const format = steps.find(isFormat);
  return steps.flatMap((step): Steps => {
    if (step.kind === 'view') return [step, { kind: 'pick-stream', stream: half }];
    return [step === format ? { ...format, sharesNumbers: true } : step];
  });
}

/** A view counts the lines that it omits only as far as a number will need that. */
export function countOmittedLines(steps: Steps): Steps {
  return steps.map((step) =>
    step.kind === 'view' ? { ...step, counting: countingOf(steps) } : step,
  );
}

/**
 * A screen shows both streams as they arrive, so they are joined before rendering, and for a
 * terminal that has no steps. Otherwise each is cleaned by itself, and then they are joined line by
 * line. Labels come after the join, so that the rest of a line that had to be broken gets one too.
 */
export function joinStreams(
  steps: Steps,
  { streams, hasOtherWriters, display }: PlanningFacts,
): Steps {
  const join = (index: number, isOneScreen: boolean): Steps =>
    insertAt(steps, index, { kind: 'join', isOneScreen });
  if (hasOtherWriters) return join(steps.length - (steps.at(-1)?.kind === 'labels' ? 1 : 0), false);
  if (streams.length === 1) return steps;
  const render = steps.findIndex(({ kind }) => kind === 'render');
  if (render !== -1) {
    // A filter that drops lines may release a line late, as under `--multiline`. On one screen, that
    // line would be appended to an unfinished line of the other stream, so the join is line by line.
    const mayDelayLines = steps.slice(0, render).some((step) => effectOf(step) === 'drops lines');
    return join(render, !mayDelayLines);
  }
  return join(endOfCleaning(steps), steps.length === 0 && Boolean(display?.isTerminal));
}

/** A line's time is fixed before any step can hold the line or remove its start. */
export function timeLines(steps: Steps, { isTimed }: PlanningFacts): Steps {
  return isTimed && hasTextSteps(steps)
    ? insertAt(steps, textStart(steps), { kind: 'line-times' })
    : steps;
}

/** FILEs are one text, unless a step names each line's FILE or treats each FILE by itself. */
export function keepFilesApart(
  steps: Steps,
  { interleavesFiles, mergesFiles }: PlanningFacts,
): Steps {
  const multiline = steps.map(multilineOf).find(Boolean);
  const namesFiles =
    labelsOf(steps).some(({ kind }) => kind === 'filename') ||
    steps.some((step) => 'withFile' in step && step.withFile);
  const hasContext = steps.some(
    (step) => step.kind === 'select' && (step.before ?? step.after) !== undefined,
  );
  if (!multiline && !namesFiles && !(hasContext && interleavesFiles)) return steps;
  return insertAt(
    steps.map((step) => (step.kind === 'select' ? { ...step, separatesFiles: true } : step)),
    textStart(steps),
    mergesFiles ? { kind: 'split-merged-files', multiline } : { kind: 'end-file-lines' },
  );
}

/** The times of `--log-time` are in the runs of a merged chunk. */
export function takeLogTimes(steps: Steps, { logTime }: PlanningFacts): Steps {
  if (!logTime || !has(steps, 'line-times') || has(steps, 'split-merged-files')) return steps;
  return insertAt(steps, textStart(steps), { kind: 'split-merged-files' });
}

/** Bytes cannot be read as lines before they are UTF-8. An output with no steps gets them as they are. */
export function decodeFirst(steps: Steps, { fromEncoding }: PlanningFacts): Steps {
  const encoding = steps.find((step) => step.kind === 'decode')?.encoding ?? fromEncoding;
  const others = steps.filter(({ kind }) => kind !== 'decode');
  if (encoding ? encoding === 'binary' : !hasTextSteps(steps)) return others;
  return has(steps, 'decode')
    ? steps
    : insertAt(steps, textStart(steps), { kind: 'decode', encoding });
}

/** A gap has to reach each format as a gap. After the last one, it is a line like any other. */
export function passGapsToFormats(steps: Steps, { takesGaps }: PlanningFacts): Steps {
  const lastFormat = steps.findLastIndex(isFormat);
  // A filter that no gap can reach stays as it is, so that other outputs can share it.
  const firstView = steps.findIndex(({ kind }) => kind === 'view');
  const start = takesGaps ? 0 : firstView === -1 ? steps.length : firstView;
  return steps.map((step, index) =>
    isFilter(step) && index >= start && index < lastFormat
      ? { ...step, bypass: { gaps: true } }
      : step,
  );
}

/** A CI system's runner must get the commands that the program wrote, and no others. */
export function keepCiCommands(steps: Steps, { readers: systems = [] }: PlanningFacts): Steps {
  if (systems.length === 0) return steps;
  // A record is not a line of the log, so it only has to be kept from gaining a command.
  const writesRecords = steps.some(isRecordFormat);
  const search: CommandSettings = {
    systems,
    placement: writesRecords ? 'inside record' : 'anywhere',
  };
  const guard: Step = { kind: 'guard-commands', ...search };
  return steps.flatMap((step): Steps => {
    const effect = effectOf(step);
    if (effect === 'removes controls') {
      return [...takePast(step, search, has(steps, 'redact')), guard];
    }
    if (effect === 'edits lines') return [...takeThrough(step, search), guard];
    if (writesRecords) return [step];
    if (effect === 'drops lines') return takeThrough(step, search);
    if (step.kind === 'join' && !step.isOneScreen) return [{ ...step, guardsFor: systems }];
    if (step.kind === 'view') return [findCommands(search, 'briefly'), step];
    if (step.kind !== 'labels') return [step];
    return [findCommands(search, 'never'), step, ...(canMakeCommands(step.labels) ? [guard] : [])];
  });
}

/**
 * A page folds at section markers. Only GitLab's are more than text, so the others need help only
 * in a short view, where a section would otherwise lose its end.
 */
export function keepPageMarkers(steps: Steps, { pageSystems: systems = [] }: PlanningFacts): Steps {
  if (!has(steps, 'html')) return steps;
  return steps.flatMap((step): Steps => {
    if (step.kind === 'view') {
      return [findCommands({ systems, placement: 'line start' }, 'briefly'), step];
    }
    if (effectOf(step) !== 'removes controls') return [step];
    return takePast(step, { systems: ['gitlab'], placement: 'line start' }, true);
  });
}

/**
 * A secret that the job declares has to be known before any mask sees its line. And on the console,
 * the declaration has to be found before any step that could drop or change it, and again after a
 * view, which makes text of it.
 */
export function readDeclarations(steps: Steps, facts: PlanningFacts): Steps {
  const { maskingSystems: systems = [], readers = [], only } = facts;
  const isForRunner = readers.length > 0;
  const isNeeded = has(steps, 'redact') || (isForRunner && steps.some(breaksDeclarations));
  if (systems.length === 0 || !isNeeded) return steps;
  const read: Steps = [
    findCommands({ systems, placement: 'anywhere' }, 'briefly'),
    { kind: 'read-declarations', isForRunner },
  ];
  const pick: Steps = only ? [{ kind: 'pick-stream', stream: only }] : [];
  const start = steps.findIndex(({ kind }) => !PREPARING_KINDS.includes(kind));
  return steps.flatMap((step, index) => [
    ...(index === start ? [...read, ...pick] : []),
    // A line in another encoding may not end in the byte that the runner takes for a line end.
    step.kind === 'encode' && isForRunner ? withBypass(step, 'protected') : step,
    ...(step.kind === 'view' && isForRunner ? read : []),
  ]);
}

const PREPARING_KINDS = ['decode', 'line-times', 'end-file-lines', 'split-merged-files'];

function breaksDeclarations(step: Step): boolean {
  const changesLines = ['edits lines', 'drops lines'].includes(effectOf(step) ?? '');
  return changesLines || step.kind === 'encode' || isRecordFormat(step);
}

/** Every command goes past the filter. */
function takePast(step: Step, search: CommandSettings, removesHidden: boolean): Steps {
  const showsPrompts = isFilter(step) && filterRow(step).showsPrompts;
  const waits = !showsPrompts ? 'for the line' : removesHidden ? 'briefly' : 'never';
  return [findCommands(search, waits, removesHidden), withBypass(step, 'all')];
}

/** The filter treats a command as any other line, unless that would put the job at risk. */
function takeThrough(step: Step, search: CommandSettings): Steps {
  return [findCommands(search, 'for the line'), withBypass(step, 'protected')];
}

function findCommands(
  search: CommandSettings,
  waits: FinderSettings['waits'],
  removesHidden = false,
): Step {
  return { kind: 'find-commands', ...search, waits, removesHidden };
}

function withBypass(step: Step, commands: Bypass['commands']): Step {
  return isFilter(step) ? { ...step, bypass: { ...step.bypass, commands } } : step;
}

/** Numbers and the usual times cannot, which saves a search of every line. */
function canMakeCommands(labels: readonly Label[]): boolean {
  const hasName = labels.some(({ kind }) => kind === 'filename');
  return hasName || !/^[ [+]*\d[\dTZ.:+[\] \t-]*$/.test(sampleLabel(labels));
}

export function countingOf(steps: Steps): Counting {
  const numbers = labelsOf(steps).filter((label) => label.kind === 'number');
  if (numbers.some(({ nonblank }) => nonblank)) return 'lines and empty lines';
  const isNumbered =
    numbers.length > 0 || steps.some((step) => isFormat(step) && formatRow(step).numbersLines);
  return isNumbered ? 'lines' : 'nothing';
}

/** Whether the step omits lines. */
export function shortens(step: Step): boolean {
  return step.kind === 'view' && (step.head ?? step.tail) !== undefined;
}

export function effectOf(step: Step): ReturnType<typeof filterRow>['effect'] | undefined {
  return isFilter(step) ? filterRow(step).effect : undefined;
}

function has(steps: Steps, kind: Step['kind']): boolean {
  return steps.some((step) => step.kind === kind);
}

function marksOf(steps: Steps): RegExp[] {
  return steps.flatMap((step) => (step.kind === 'view' ? (step.marks ?? []) : []));
}

/** The index of the first step that gets text, after the user's own filters of bytes and any decoder. */
function textStart(steps: Steps): number {
  const index = steps.findIndex(
    (step) => step.kind !== 'decode' && (step.kind !== 'own' || readsText(step)),
  );
  return index === -1 ? steps.length : index;
}

function endOfCleaning(steps: Steps): number {
  return steps.findLastIndex((step) => isFilter(step) && step.kind !== 'encode') + 1;
}

function hasTextSteps(steps: Steps): boolean {
  return steps.slice(textStart(steps)).some(({ kind }) => kind !== 'join');
}

function insertAt(steps: Steps, index: number, step: Step): Steps {
  return steps.toSpliced(index, 0, step);
}

/** Replaces two neighbouring steps wherever `merge` returns one for them. */
function mergeNeighbours(steps: Steps, merge: (last: Step, step: Step) => Step | undefined): Steps {
  const result: Step[] = [];
  for (const step of steps) {
    const merged = result.length > 0 ? merge(result.at(-1)!, step) : undefined;
    if (merged) result.pop();
    result.push(merged ?? step);
  }
  return result;
}
