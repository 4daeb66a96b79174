// Turns the options of a command line into a `Plan`. This file knows no option by name: what an
// option does, and the rules for using it, stand in its row of the table (see `table/option.ts`).
//
// An output option before the first `--to` or `--pipe` is shared by every output, and a later one
// belongs to the output that it follows. Each output gets a draft, to which the shared options and
// then its own are applied. For example, `tee -n a.log --to b.gz -z` has three outputs: the console
// and a.log are numbered, and b.gz is numbered and compressed.
import {
  checkOutputSpec,
  listWithOr,
  rejectMisplaced,
  rejectUnmetNeeds,
} from '../pipeline/plan/rules';
import type { Plan } from '../pipeline/plan/spec';
import { CONSOLE, fileTarget } from '../pipeline/plan/targets';
import type { NamedTarget } from '../pipeline/plan/targets';
import { startClock } from '../system/clock';
import { UsageError } from '../system/errors';
import type { StreamName } from '../text/events';
import { emptyOutputDraft, emptyProcessDraft, stagesOf } from './table/drafts';
import type { OutputDraft, ProcessDraft } from './table/drafts';
import { flagOf, spellingsOf } from './table/option';
import type { Flag, GivenOption, Option } from './table/option';

interface OutputWithOptions extends NamedTarget {
  /** The options that follow this output's `--to` or `--pipe`. */
  readonly own: GivenOption[];
}

/** Applies the options that hold for the whole process, and not for one output. */
export function readProcessOptions(given: readonly GivenOption[]): ProcessDraft {
  const draft = emptyProcessDraft();
  for (const one of given) {
    const { option, value } = one;
    if ('forProcess' in option) withFlagInErrors(one, () => option.forProcess(draft, value));
  }
  return draft;
}

/** `files` are the operands that name outputs, and `streams` are the streams of the input. */
export function compilePlan(
  given: readonly GivenOption[],
  files: readonly string[],
  streams: readonly StreamName[],
): Plan {
  const settings = readProcessOptions(given);
  const { shared, outputs } = groupByOutput(given, files);
  const now = startClock()();
  const plans = outputs.map(({ name, target, own }) => {
    const isConsoleAmongOthers = target.kind === 'console' && outputs.length > 1;
    const inherited = shared.filter(
      ({ option }) => !(isConsoleAmongOthers && option.skipsConsoleIfShared),
    );
    const applied = [...inherited, ...own];
    const draft = draftOutput(applied, settings);
    rejectMisplaced(namesIn(own), { name, target }, flagNamed);
    const inEffect = given.filter((one) => 'forProcess' in one.option || applied.includes(one));
    rejectConflicts(optionsIn(inEffect));
    const stages = stagesOf(draft, settings);
    const spec = {
      ...draft.options,
      name,
      target,
      streams: draft.stream ? [draft.stream] : streams,
      stages,
    };
    return checkOutputSpec(spec, flagNamed, now);
  });
  rejectLoneOptions(optionsIn(given));
  rejectUnmetNeeds(namesIn(given), outputs, flagNamed);
  return { ...settings, streams, outputs: settings.quiet ? plans.slice(1) : plans };
}

/** The console is always the first of the outputs. */
function groupByOutput(
  given: readonly GivenOption[],
  files: readonly string[],
): { shared: GivenOption[]; outputs: OutputWithOptions[] } {
  const shared: GivenOption[] = [];
  const consoleOutput: OutputWithOptions = { ...CONSOLE, own: [] };
  const outputs = [consoleOutput, ...files.map((path) => ({ ...fileTarget(path), own: [] }))];
  let current = shared;
  for (const one of given) {
    const { option, value } = one;
    if ('forOutput' in option) current.push(one);
    if (!('startsOutput' in option)) continue;
    const named = withFlagInErrors(one, () => option.startsOutput(value));
    current = named === CONSOLE ? consoleOutput.own : [];
    if (named !== CONSOLE) outputs.push({ ...named, own: current });
  }
  return { shared, outputs };
}

function draftOutput(given: readonly GivenOption[], settings: ProcessDraft): OutputDraft {
  const draft = emptyOutputDraft();
  for (const one of given) {
    const { option, value } = one;
    if ('forOutput' in option) withFlagInErrors(one, () => option.forOutput(draft, value));
  }
  for (const one of given) withFlagInErrors(one, () => one.option.check?.(draft, settings));
  return draft;
}

function optionsIn(given: readonly GivenOption[]): Option[] {
  return [...new Set(given.map(({ option }) => option))];
}

/** Returns the names that the options have in a spec, such as `rotateSize`. */
function namesIn(given: readonly GivenOption[]): string[] {
  return given.map(({ option: { long = '' } }) =>
    long.replace(/-(.)/g, (_, letter: string) => letter.toUpperCase()),
  );
}

function flagNamed(name: string): string {
  return `--${name.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`)}`;
}

/** Whether the option comes before the first `--to` or `--pipe`, and so belongs to no one output. */
export function isShared(long: string, given: readonly GivenOption[]): boolean {
  const first = given.find(({ option }) => option.long === long || 'startsOutput' in option);
  return first?.option.long === long;
}

export function withFlagInErrors<Result>(one: GivenOption, apply: () => Result): Result {
  try {
    return apply();
  } catch (error) {
    return blame(one, error);
  }
}

/** Throws the error again, and names the option if it is a usage error. */
export function blame({ option, place }: GivenOption, error: unknown): never {
  if (!(error instanceof UsageError)) throw error;
  throw new UsageError(`${place ? `${place}: ` : ''}${flagOf(option)}: ${error.message}`);
}

/** The rules between options name a flag first. If it was not typed, this adds where it stands. */
export function withPlace(error: unknown, given: readonly GivenOption[]): unknown {
  if (!(error instanceof UsageError)) return error;
  const named = given.filter(({ option }) => error.message.startsWith(`${flagOf(option)}: `));
  const isInFile = named.length > 0 && named.every(({ place }) => place);
  return isInFile ? new UsageError(`${named.at(-1)!.place}: ${error.message}`) : error;
}

/** `options` are in the order typed. If both rows declare a conflict, the later option is named. */
function rejectConflicts(options: readonly Option[]): void {
  for (const [index, later] of options.entries()) {
    for (const earlier of options.slice(0, index)) {
      rejectConflict(later, earlier);
      rejectConflict(earlier, later);
    }
  }
}

function rejectLoneOptions(options: readonly Option[]): void {
  const isGiven = (flag: Flag): boolean =>
    options.some((option) => option.countsAs === flag || spellingsOf(option).includes(flag));
  const unmet = options.find(({ needs }) => needs && !needs.some(isGiven));
  if (unmet?.needs) throw new UsageError(`${flagOf(unmet)}: needs ${listWithOr(unmet.needs)}`);
}

function rejectConflict(option: Option, other: Option): void {
  const { conflictsWith } = option;
  if (conflictsWith?.some((flag) => spellingsOf(other).includes(flag))) {
    throw new UsageError(`${flagOf(option)}: cannot be used with ${listWithOr(conflictsWith)}`);
  }
}
