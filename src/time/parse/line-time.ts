// Detects, from a sample, the form of one log's times: their format, and their place in the line.
//
// Each line of the sample proposes the form of its first time. The form with the best score becomes
// the log's, and a date in any other place is then part of a message. In this sample, the header
// and the stack trace each propose a form, and lose to the one at the start of the line:
//
//     Log opened on 2026-02-27 09:00:00
//     2026-03-01 02:10:00,123 ERROR payment failed
//     ValueError: expired 2019-01-01 00:00:00
//     2026-03-01 02:10:01,456 INFO retrying
//
// Some logs mix forms, as when a web server's access and error logs go to one stream. So a further
// form is accepted if its times fit in between those of the first.
//
// `known-forms.ts` proposes forms, and the end of this file judges them. In each later line,
// `line-matchers.ts` goes to the form's place, and `time-parser.ts` reads the time there.
import type { MinuteLayout } from '../../kernels/same-minute';
import { MICROSECONDS_PER_SECOND, SECONDS_PER_DAY } from './calendar';
import { EPOCH, KnownForms, otherFormsOfField } from './known-forms';
import { lineMatcher } from './line-matchers';
import type { Form, LineMatcher } from './line-matchers';
import type { TimeDefaults } from './minute-start';
import { TimeParser } from './time-parser';

interface LineTimeSettings extends TimeDefaults {
  /** The format of `--time-format`, which replaces the known forms. */
  readonly format?: string | undefined;
}

/** How far out of order a log's lines are assumed to be at most, in microseconds. */
export const MAX_DISORDER = 5 * 60 * MICROSECONDS_PER_SECOND;
/** Times with no zone also go back by an hour when summer time ends. */
export const MAX_ZONELESS_DISORDER = MAX_DISORDER + 3600 * MICROSECONDS_PER_SECOND;

interface Proposal {
  readonly form: Form;
  /** The indexes of the lines whose first time has this form. */
  readonly proposers: number[];
}

/** A form, and what it finds in the sample. */
interface FormTrial {
  readonly form: Form;
  /** The time in each line of the sample. */
  readonly times: readonly (number | undefined)[];
  readonly parser: TimeParser;
  readonly matches: LineMatcher;
  /** How many lines have a time in this form, and how many of those settle their offset. */
  readonly count: number;
  readonly countWithZone: number;
  /** The zones that those lines name, whether they are understood or not. */
  readonly zones: readonly string[];
}

/** The vote ends after this many lines with a time near their start, to keep the start quick. */
const MAX_VOTES = 300;
/** No form is tried on more lines once it has matched this many. */
const MAX_MATCHES = 1000;
const MAX_TRIED_FORMS = 8;
const MIN_SHARE_WITH_SPACED_ZONE = 0.9;

/** `sample` holds whole lines of UTF-8. Returns undefined if they have no time. */
export function detectLineTime(
  sample: Buffer,
  settings: LineTimeSettings,
): LineTimeReader | undefined {
  const { format } = settings;
  if (format !== undefined) {
    const trial = tryForm({ format, location: { kind: 'anywhere' } }, splitLines(sample), settings);
    return trial.count > 0 ? new LineTimeReader([trial]) : undefined;
  }
  const { proposals, lines } = proposeForms(sample, settings);
  const [best, ...others] = proposals
    .map(({ form, proposers }) => {
      const trial = tryForm(form, lines, settings);
      const times = proposers.flatMap((line) => trial.times[line] ?? []);
      const isLikely = isPlausible(form, times, times.length / lines.length, proposers[0] === 0);
      return { ...trial, isLikely, score: scoreOf(times) * weightOf(form) };
    })
    .sort((a, b) => Number(b.isLikely) - Number(a.isLikely) || b.score - a.score);
  if (!best?.isLikely) return undefined;
  const fitting = others.filter((other) => fitsBetween(other, best));
  const unseen = otherFormsOfField(best.form).map((form) => tryForm(form, [], settings));
  return new LineTimeReader([best, ...fitting, ...unseen]);
}

export class LineTimeReader {
  /** If this is false, the end of summer time can put lines an hour out of order. */
  readonly hasZone: boolean;
  private readonly forms: readonly Pick<FormTrial, 'form' | 'parser' | 'matches'>[];

  constructor(trials: readonly FormTrial[]) {
    this.hasZone = trials.every(({ count, countWithZone }) => countWithZone === count);
    this.forms = trials.map(({ form, parser, matches }) => ({ form, parser, matches }));
  }

  /** A zone that some line so far has named, but that was taken as local. */
  get unknownZone(): string | undefined {
    return this.forms.find(({ parser }) => parser.unknownZone)?.parser.unknownZone;
  }

  /** The time of the line, in microseconds. It depends on that line alone. */
  timeOf(line: string): number | undefined {
    return this.forms.find(({ matches }) => matches(line))?.parser.time;
  }

  /** Returns undefined unless every line that has the same layout is sure to be read the same way. */
  layoutOf(line: string): MinuteLayout | undefined {
    const { form, parser, matches } = this.forms[0]!;
    parser.attempts = 0;
    // An earlier form or place that fails in this line could succeed in one with other digits.
    const isFirstTry = matches(line) && parser.attempts === 1;
    const layout = isFirstTry ? parser.lastLayout(line) : undefined;
    // Other words could hold a time themselves, make an indent, or change a control sequence.
    const { kind } = form.location;
    const isLoose = kind === 'anywhere' || (kind === 'text' && form.format === EPOCH);
    const prefix = line.slice(0, layout?.fixedAt ?? 0);
    const mayWordsDiffer = !isLoose && !prefix.startsWith(' ') && !prefix.includes('\x1b');
    return layout && (mayWordsDiffer ? layout : { ...layout, fixedAt: 0 });
  }
}

/** The lines with their newlines, and with one character for each byte. */
export function splitLines(sample: Buffer): string[] {
  return sample.toString('latin1').match(/[^\n]*\n|[^\n]+/g) ?? [];
}

/** Returns the likeliest forms, and the lines that were looked at. */
function proposeForms(
  sample: Buffer,
  defaults: TimeDefaults,
): { proposals: Proposal[]; lines: string[] } {
  const known = new KnownForms(defaults);
  const proposals = new Map<string, Proposal>();
  const lines = [];
  let votes = 0;
  for (const line of splitLines(sample)) {
    lines.push(line);
    const form = known.formOf(line);
    if (!form) continue;
    const key = JSON.stringify(form);
    if (!proposals.has(key)) proposals.set(key, { form, proposers: [] });
    proposals.get(key)!.proposers.push(lines.length - 1);
    if (wordsBefore(form) <= MAX_LABEL_WORDS) votes++;
    if (votes === MAX_VOTES || proposals.get(key)!.proposers.length === MAX_MATCHES) break;
  }
  const rank = ({ form, proposers }: Proposal): number => proposers.length * weightOf(form);
  const ranked = [...proposals.values()].sort((a, b) => rank(b) - rank(a));
  return { proposals: ranked.slice(0, MAX_TRIED_FORMS), lines };
}

/**
 * A word after the time, such as `UTC` or `-0500`, is a zone only if nearly every line has one. If
 * many have one, it is in doubt.
 */
function tryForm(form: Form, sample: readonly string[], defaults: TimeDefaults): FormTrial {
  const spaced = runForm(form, new TimeParser(form.format, defaults, true), sample);
  const isUsual = spaced.zones.length >= spaced.count * MIN_SHARE_WITH_SPACED_ZONE;
  // In JSON, the message cannot follow the time within its quotes.
  if (isUsual || form.location.kind === 'json') return spaced;
  const trial = runForm(form, new TimeParser(form.format, defaults), sample);
  const touching = new Set(trial.zones);
  const ignored = spaced.zones.filter((zone) => !touching.has(zone));
  const isInDoubt = ignored.length > trial.count * (1 - MIN_SHARE_WITH_SPACED_ZONE);
  if (isInDoubt) trial.parser.unknownZone = ignored[0];
  return trial;
}

function runForm(form: Form, parser: TimeParser, lines: readonly string[]): FormTrial {
  const matches = lineMatcher(form.location, parser);
  const times = [];
  const zones = [];
  let [count, countWithZone] = [0, 0];
  for (const line of lines) {
    const isMatch = matches(line);
    times.push(isMatch ? parser.time : undefined);
    if (isMatch && parser.zone) zones.push(parser.zone);
    if (isMatch && parser.hasZone) countWithZone++;
    if (isMatch && ++count === MAX_MATCHES) break;
  }
  return { form, parser, matches, times, count, countWithZone, zones };
}

// The heuristics that tell a log's own times from the dates in its messages.

/**
 * streamtool's own labels (a number, a tag and a prefix) put no more words than this before a time.
 */
const MAX_LABEL_WORDS = 3;
/** A further form is accepted only if nearly all its times are this close to being in order. */
const MAX_DISORDER_BETWEEN_FORMS = 5 * MICROSECONDS_PER_SECOND;
/** A step of this size between two lines is rare in a log's own times. */
const MIN_JUMP = SECONDS_PER_DAY * MICROSECONDS_PER_SECOND;
const MAX_SHARE_OF_MISFITS = 0.1;
/** If fewer lines have a time after some words, it is taken for a date in a message. */
const MIN_SHARE_AFTER_WORDS = 0.2;

function wordsBefore({ location }: Form): number {
  return 'words' in location ? (location.words ?? 0) : 0;
}

/** The nearer a time is to the start of its line, the likelier it is to be the line's own. */
function weightOf(form: Form): number {
  const { location } = form;
  if (location.kind === 'text' && location.last === '') return 1;
  return followsBlanks(form) ? 1 / 256 : 1 / (2 + 2 * wordsBefore(form)) ** 2;
}

/** Whether only blanks come before the time, as they do in an indented part of a message. */
function followsBlanks({ location }: Form): boolean {
  return location.kind === 'text' && location.words === 0 && /[ \t]/.test(location.last);
}

/** Whether these could be a log's own times. `share` is the part of all lines that have one. */
function isPlausible(form: Form, times: number[], share: number, startsLog: boolean): boolean {
  const words = wordsBefore(form);
  if (share >= MIN_SHARE_AFTER_WORDS || (words === 0 && !followsBlanks(form))) {
    return times.length > 0;
  }
  // Stack traces can make the lines with a time rare, but they leave them in order.
  const isInOrder = times.every(
    (time, index) => time >= (times[index - 1] ?? time) - MAX_ZONELESS_DISORDER,
  );
  return times.length > 1 && isInOrder && (startsLog || words <= MAX_LABEL_WORDS);
}

/** Dates in messages tend to repeat or to jump about, while a log's own times advance steadily. */
function scoreOf(times: readonly number[]): number {
  let score = 1;
  for (let index = 1; index < times.length; index++) {
    const step = times[index]! - times[index - 1]!;
    if (step >= MIN_JUMP) score += 1 / 16;
    else if (step > 0) score += 1;
    else score += step >= -MAX_ZONELESS_DISORDER ? 1 / 4 : -1 / 2;
  }
  return Math.max(score, 1);
}

/** Whether `other` gives a time to lines that `best` does not, and keeps the log in order. */
function fitsBetween(other: FormTrial, best: FormTrial): boolean {
  if (followsBlanks(other.form)) return false;
  let [fits, misfits] = [0, 0];
  let previous = -Infinity;
  let between: number[] = [];
  const countBetween = (next: number): void => {
    // Before the first or after the last line of `best`, nothing can show a date to be wrong.
    if (Number.isFinite(next - previous) || wordsBefore(other.form) === 0) {
      for (const time of between) {
        if (Math.max(previous - time, time - next) <= MAX_DISORDER_BETWEEN_FORMS) fits++;
        else misfits++;
      }
    }
    [previous, between] = [next, []];
  };
  other.times.forEach((time, line) => {
    const own = best.times[line];
    if (own !== undefined) countBetween(own);
    else if (time !== undefined) between.push(time);
  });
  countBetween(Infinity);
  // A single line may be a header, unless it starts with its date.
  const startsWithDate = weightOf(other.form) === 1 && other.form.format !== EPOCH;
  return fits > (startsWithDate ? 0 : 1) && misfits <= fits * MAX_SHARE_OF_MISFITS;
}
