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
import { isBlank, isDigit, skipBlanks, SPACE, TAB } from './ascii';
import { MICROSECONDS_PER_SECOND } from './calendar';
import { compileSteps } from './format-steps';
import { lineMatcher, MAX_SEARCHED_SIZE } from './forms';
import type { LineMatcher } from './forms';
import { KnownForms } from './known-forms';
import type { Form } from './known-forms';
import { LINE_START } from './lead';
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

/** The vote ends after this many lines with a time, since more would only slow the start. */
const MAX_VOTES = 200;
const MAX_TRIED_FORMS = 8;
const MAX_DISORDER = 5 * 60 * MICROSECONDS_PER_SECOND;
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
  const lines = splitLines(sample);
  if (settings.format !== undefined) {
    const trial = tryForm(
      { format: settings.format, place: { kind: 'anywhere' } },
      lines,
      settings,
    );
    return trial.count > 0 ? new FormReader([trial]) : undefined;
  }
  const { forms, voters } = proposeForms(lines, settings);
  const [best, ...others] = forms
    .map((form) => tryForm(form, voters, settings))
    .filter((trial) => isPlausible(trial, voters))
    .sort((a, b) => scoreOf(b) - scoreOf(a));
  return best && new FormReader([best, ...others.filter((other) => fitsBetween(other, best))]);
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
    const end = sample.indexOf('\n', start) + 1 || sample.length;
    yield sample.subarray(start, Math.min(end, start + MAX_SEARCHED_SIZE));
    start = end;
  }
}

/** Returns the commonest forms, and the lines that were looked at. */
function proposeForms(
  lines: Iterable<Buffer>,
  defaults: TimeDefaults,
): { forms: Form[]; voters: Buffer[] } {
  const known = new KnownForms(defaults);
  const proposals = new Map<string, { form: Form; weight: number }>();
  const voters = [];
  let votes = 0;
  for (const line of lines) {
    voters.push(line);
    const form = known.formOf(line);
    if (!form || (isIndented(line) && wordsBefore(form) > 0)) continue;
    const key = JSON.stringify(form);
    proposals.set(key, { form, weight: (proposals.get(key)?.weight ?? 0) + weightOf(form) });
    if (++votes === MAX_VOTES) break;
  }
  const ranked = [...proposals.values()].sort((a, b) => b.weight - a.weight);
  return { forms: ranked.slice(0, MAX_TRIED_FORMS).map(({ form }) => form), voters };
}

/** The padding of a line number is no indent. */
function isIndented(line: Buffer): boolean {
  return isBlank(line[0]!) && !isDigit(line[skipBlanks(line, 0, line.length)] ?? 0);
}

function wordsBefore({ place }: Form): number {
  return place.kind === 'text' ? (place.words ?? 0) : 0;
}

/** The nearer a time is to the start of its line, the likelier it is to be the line's own. */
function weightOf(form: Form): number {
  const { place } = form;
  if (place.kind !== 'text') return 1 / 4;
  if (place.lastByte === LINE_START) return 1;
  if (place.words === 0 && (place.lastByte === SPACE || place.lastByte === TAB)) return 1 / 256;
  return 1 / (2 + 2 * wordsBefore(form)) ** 2;
}

/** A word after the time, such as `UTC` or `-0500`, is a zone only if nearly every line has one. */
function tryForm(form: Form, sample: Iterable<Buffer>, defaults: TimeDefaults): Trial {
  const allowsSpacedZone = form.place.kind !== 'anywhere';
  const trial = runForm(form, new TimeParser(form.format, defaults, allowsSpacedZone), sample);
  if (!allowsSpacedZone || trial.countWithZone >= trial.count * MIN_SHARE_WITH_SPACED_ZONE) {
    return trial;
  }
  return runForm(form, new TimeParser(form.format, defaults), sample);
}

function runForm(form: Form, parser: TimeParser, lines: Iterable<Buffer>): Trial {
  const matches = lineMatcher(form.place, parser);
  const times = [];
  let [count, countWithZone] = [0, 0];
  for (const line of lines) {
    const isMatch = matches(line, 0, line.length);
    times.push(isMatch ? parser.time : undefined);
    if (isMatch && parser.hasZone) countWithZone++;
    if (isMatch && ++count === MAX_VOTES) break;
  }
  return { form, parser, matches, times, count, countWithZone };
}

function isPlausible({ form, count, times }: Trial, lines: readonly Buffer[]): boolean {
  const words = wordsBefore(form);
  if (words === 0) return count > 0;
  // Long stack traces can make the lines with a time rare, but those then start the log.
  const firstLine = times.findIndex((time) => time !== undefined);
  return (
    count >= lines.length * MIN_SHARE_AFTER_WORDS || firstLine === 0 || (count > 2 && words < 3)
  );
}

/** Dates in messages tend to repeat or to jump about, while a log's own times advance. */
function scoreOf({ form, times }: Trial): number {
  let [score, previous] = [0, -Infinity];
  for (const time of times) {
    if (time === undefined) continue;
    score += time > previous ? 1 : time >= previous - MAX_DISORDER ? 1 / 2 : -1 / 2;
    previous = time;
  }
  return Math.max(score, 1) * weightOf(form);
}

/** Whether `other` gives a time to some lines that `best` does not, and keeps the log in order. */
function fitsBetween(other: Trial, best: Trial): boolean {
  let fitting = 0;
  let previous = -Infinity;
  let latestOther = -Infinity;
  for (let index = 0; index < Math.max(best.times.length, other.times.length); index++) {
    const own = best.times[index];
    const time = own ?? other.times[index];
    if (time === undefined) continue;
    if (time < (own === undefined ? previous : latestOther) - MAX_DISORDER) return false;
    if (own === undefined) fitting++;
    previous = time;
    latestOther = own === undefined ? time : -Infinity;
  }
  // One line may be a header. An indented line belongs to the one before it.
  return fitting > 1 && weightOf(other.form) > 1 / 256;
}
