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
// `known-forms.ts` proposes forms, and `form-scoring.ts` judges them. In each later line,
// `line-matchers.ts` goes to the form's place, and `time-parser.ts` reads the time there.
import { LF } from '../../text/lines';
import {
  fitsBetween,
  isPlausible,
  MAX_LABEL_WORDS,
  scoreOf,
  weightOf,
  wordsBefore,
} from './form-scoring';
import type { FormTimes } from './form-scoring';
import { compileSteps } from './format-steps';
import { KnownForms, otherFormsOfField } from './known-forms';
import { lineMatcher, MAX_SEARCHED_SIZE } from './line-matchers';
import type { Form, LineMatcher } from './line-matchers';
import type { TimeDefaults } from './minute-start';
import type { TimeLayout } from './time-layout';
import { TimeParser } from './time-parser';

export interface LineTimeSettings extends TimeDefaults {
  /** The format of `--time-format`, which replaces the known forms. */
  readonly format?: string | undefined;
}

export interface LineTimeReader {
  /** If this is false, the end of summer time can put lines an hour out of order. */
  readonly hasZone: boolean;
  /** The time of the line in bytes[start, end), in microseconds. It depends on that line alone. */
  timeOf(bytes: Buffer, start: number, end: number): number | undefined;
  /** Returns undefined unless every line that has the same layout is sure to be read the same way. */
  layoutOf(bytes: Buffer, start: number, end: number): TimeLayout | undefined;
}

interface Proposal {
  readonly form: Form;
  /** The indexes of the lines whose first time has this form. */
  readonly proposers: number[];
}

/** A form, and what it finds in the sample. */
interface FormTrial extends FormTimes {
  readonly parser: TimeParser;
  readonly matches: LineMatcher;
  /** How many lines have a time in this form, and how many of those name their zone. */
  readonly count: number;
  readonly countWithZone: number;
}

/** The vote ends after this many lines with a time near their start, to keep the start quick. */
const MAX_VOTES = 300;
/** No form is tried on more lines once it has matched this many. */
const MAX_MATCHES = 1000;
const MAX_TRIED_FORMS = 8;
const MIN_SHARE_WITH_SPACED_ZONE = 0.9;

/** Throws a UsageError if times in this format cannot be read. */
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
  const fitting = others.filter((other) => fitsBetween(other, best));
  const unseen = otherFormsOfField(best.form).map((form) => tryForm(form, [], settings));
  return new FormReader([best, ...fitting, ...unseen]);
}

class FormReader implements LineTimeReader {
  readonly hasZone: boolean;
  private readonly forms: readonly Pick<FormTrial, 'parser' | 'matches'>[];

  constructor(trials: readonly FormTrial[]) {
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

  layoutOf(bytes: Buffer, start: number, end: number): TimeLayout | undefined {
    const { parser, matches } = this.forms[0]!;
    const limit = Math.min(end, start + MAX_SEARCHED_SIZE);
    parser.attempts = 0;
    // An earlier form or place that fails in this line could succeed in one with other digits.
    const isFirstTry = matches(bytes, start, limit) && parser.attempts === 1;
    return isFirstTry ? parser.lastLayout(bytes, limit) : undefined;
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

/** A word after the time, such as `UTC` or `-0500`, is a zone only if nearly every line has one. */
function tryForm(form: Form, sample: Iterable<Buffer>, defaults: TimeDefaults): FormTrial {
  const allowsSpacedZone = form.location.kind !== 'anywhere';
  const trial = runForm(form, new TimeParser(form.format, defaults, allowsSpacedZone), sample);
  if (!allowsSpacedZone || trial.countWithZone >= trial.count * MIN_SHARE_WITH_SPACED_ZONE) {
    return trial;
  }
  return runForm(form, new TimeParser(form.format, defaults), sample);
}

function runForm(form: Form, parser: TimeParser, lines: Iterable<Buffer>): FormTrial {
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
