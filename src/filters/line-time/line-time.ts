// Settles, from a sample, where the lines of one log have their time.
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
import { LF } from '../filter';
import { isBlank } from './ascii';
import { MICROSECONDS_PER_SECOND, SECONDS_PER_DAY } from './calendar';
import { compileSteps } from './format-steps';
import { lineMatcher, MAX_SEARCHED_SIZE } from './forms';
import type { LineMatcher } from './forms';
import { KnownForms } from './known-forms';
import type { Form } from './known-forms';
import { LINE_START } from './prefix-scanner';
import type { TimeDefaults } from './minute-start';
import { TimeParser } from './time-parser';

export interface LineTimeSettings extends TimeDefaults {
  readonly format?: string | undefined;
}

export interface LineTimeReader {
  /** If this is false, the end of summer time can put lines an hour out of order. */
  readonly hasZone: boolean;
  /** The time of the line in bytes[start, end), in microseconds. It depends on that line alone. */
  timeOf(bytes: Buffer, start: number, end: number): number | undefined;
}

interface Proposal {
  readonly form: Form;
  /** The indexes of the lines whose first time has this form. */
  readonly proposers: number[];
}

/** A form, and what it finds in the sample. */
interface Trial {
  readonly form: Form;
  readonly parser: TimeParser;
  readonly matches: LineMatcher;
  /** One for each line of the sample. */
  readonly times: readonly (number | undefined)[];
  readonly count: number;
  readonly countWithZone: number;
}

/** The vote ends after this many lines with a time near their start, to keep the start quick. */
const MAX_VOTES = 300;
const MAX_MATCHES = 1000;
const MAX_TRIED_FORMS = 8;
/** A number, a tag and a prefix put no more words than this before a time. */
const MAX_LABEL_WORDS = 3;
/** This also allows for the hour that the end of summer time repeats. */
const MAX_DISORDER = 65 * 60 * MICROSECONDS_PER_SECOND;
const MAX_DISORDER_BETWEEN_FORMS = 5 * MICROSECONDS_PER_SECOND;
const MIN_JUMP = SECONDS_PER_DAY * MICROSECONDS_PER_SECOND;
const MAX_SHARE_OF_MISFITS = 0.1;
const MIN_SHARE_WITH_SPACED_ZONE = 0.9;
/** If fewer lines have a time after some words, it is taken for a date in a message. */
const MIN_SHARE_AFTER_WORDS = 0.2;

export function checkTimeFormat(format: string): void {
  compileSteps(format);
}

/** `sample` holds whole lines of UTF-8. Returns undefined if they have no time. */
export function detectLineTime(
  sample: Buffer,
  settings: LineTimeSettings,
): LineTimeReader | undefined {
  const { format } = settings;
  if (format !== undefined) {
    const trial = tryForm({ format, location: { kind: 'anywhere' } }, splitLines(sample), settings);
    return trial.count > 0 ? new FormReader([trial]) : undefined;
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
  return new FormReader([best, ...others.filter((other) => fitsBetween(other, best))]);
}

class FormReader implements LineTimeReader {
  readonly hasZone: boolean;
  private readonly forms: readonly Pick<Trial, 'parser' | 'matches'>[];

  constructor(trials: readonly Trial[]) {
    this.hasZone = trials.every(({ count, countWithZone }) => countWithZone === count);
    this.forms = trials.map(({ parser, matches }) => ({ parser, matches }));
  }

  timeOf(bytes: Buffer, start: number, end: number): number | undefined {
    const limit = Math.min(end, start + MAX_SEARCHED_SIZE);
    for (let index = 0; index < this.forms.length; index++) {
      const form = this.forms[index]!;
      if (form.matches(bytes, start, limit)) return form.parser.time;
    }
    return undefined;
  }
}

function* splitLines(sample: Buffer): Generator<Buffer, void> {
  for (let start = 0; start < sample.length;) {
    const end = sample.indexOf(LF, start) + 1 || sample.length;
    yield sample.subarray(start, Math.min(end, start + MAX_SEARCHED_SIZE));
    start = end;
  }
}

/** Returns the likeliest forms, and the lines that were looked at. */
function proposeForms(
  sample: Buffer,
  defaults: TimeDefaults,
): { proposals: Proposal[]; lines: Buffer[] } {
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

function wordsBefore({ location }: Form): number {
  return 'words' in location ? (location.words ?? 0) : 0;
}

/** The nearer a time is to the start of its line, the likelier it is to be the line's own. */
function weightOf(form: Form): number {
  const { location } = form;
  if (location.kind === 'text' && location.lastByte === LINE_START) return 1;
  return followsBlanks(form) ? 1 / 256 : 1 / (2 + 2 * wordsBefore(form)) ** 2;
}

function followsBlanks({ location }: Form): boolean {
  return location.kind === 'text' && location.words === 0 && isBlank(location.lastByte);
}

/** A word after the time, such as `UTC` or `-0500`, is a zone only if nearly every line has one. */
function tryForm(form: Form, sample: Iterable<Buffer>, defaults: TimeDefaults): Trial {
  const allowsSpacedZone = form.location.kind !== 'anywhere';
  const trial = runForm(form, new TimeParser(form.format, defaults, allowsSpacedZone), sample);
  if (!allowsSpacedZone || trial.countWithZone >= trial.count * MIN_SHARE_WITH_SPACED_ZONE) {
    return trial;
  }
  return runForm(form, new TimeParser(form.format, defaults), sample);
}

function runForm(form: Form, parser: TimeParser, lines: Iterable<Buffer>): Trial {
  const matches = lineMatcher(form.location, parser);
  const times = [];
  let [count, countWithZone] = [0, 0];
  for (const line of lines) {
    const isMatch = matches(line, 0, line.length);
    times.push(isMatch ? parser.time : undefined);
    if (isMatch && parser.hasZone) countWithZone++;
    if (isMatch && ++count === MAX_MATCHES) break;
  }
  return { form, parser, matches, times, count, countWithZone };
}

/** Whether these could be a log's own times. `share` is the part of all lines that have one. */
function isPlausible(form: Form, times: number[], share: number, startsLog: boolean): boolean {
  const words = wordsBefore(form);
  if (share >= MIN_SHARE_AFTER_WORDS || (words === 0 && !followsBlanks(form))) {
    return times.length > 0;
  }
  // Stack traces can make the lines with a time rare, but they leave them in order.
  const isInOrder = times.every((time, index) => time >= (times[index - 1] ?? time) - MAX_DISORDER);
  return times.length > 1 && isInOrder && (startsLog || words <= MAX_LABEL_WORDS);
}

/** Dates in messages tend to repeat or to jump about, while a log's own times advance steadily. */
function scoreOf(times: readonly number[]): number {
  let score = 1;
  for (let index = 1; index < times.length; index++) {
    const step = times[index]! - times[index - 1]!;
    if (step >= MIN_JUMP) score += 1 / 16;
    else if (step > 0) score += 1;
    else score += step >= -MAX_DISORDER ? 1 / 4 : -1 / 2;
  }
  return Math.max(score, 1);
}

/** Whether `other` gives a time to lines that `best` does not, and keeps the log in order. */
function fitsBetween(other: Trial, best: Trial): boolean {
  if (followsBlanks(other.form)) return false;
  let [fits, misfits] = [0, 0];
  let previous = -Infinity;
  let between: number[] = [];
  const judge = (next: number): void => {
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
    if (own !== undefined) judge(own);
    else if (time !== undefined) between.push(time);
  });
  judge(Infinity);
  // A single line may be a header.
  return fits > 1 && misfits <= fits * MAX_SHARE_OF_MISFITS;
}
