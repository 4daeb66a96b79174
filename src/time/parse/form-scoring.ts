// The heuristics that tell a log's own times from the dates in its messages.
import { isBlank } from './ascii';
import { MICROSECONDS_PER_SECOND, SECONDS_PER_DAY } from './calendar';
import { MAX_ZONELESS_DISORDER } from './disorder';
import type { Form } from './line-matchers';
import { LINE_START } from './prefix-scanner';

/** A form, and the time that it finds in each line of the sample. */
export interface FormTimes {
  readonly form: Form;
  readonly times: readonly (number | undefined)[];
}

/**
 * streamtool's own labels (a number, a tag and a prefix) put no more words than this before a time.
 */
export const MAX_LABEL_WORDS = 3;
/** A further form is accepted only if nearly all its times are this close to being in order. */
const MAX_DISORDER_BETWEEN_FORMS = 5 * MICROSECONDS_PER_SECOND;
/** A step of this size between two lines is rare in a log's own times. */
const MIN_JUMP = SECONDS_PER_DAY * MICROSECONDS_PER_SECOND;
const MAX_SHARE_OF_MISFITS = 0.1;
/** If fewer lines have a time after some words, it is taken for a date in a message. */
const MIN_SHARE_AFTER_WORDS = 0.2;

export function wordsBefore({ location }: Form): number {
  return 'words' in location ? (location.words ?? 0) : 0;
}

/** The nearer a time is to the start of its line, the likelier it is to be the line's own. */
export function weightOf(form: Form): number {
  const { location } = form;
  if (location.kind === 'text' && location.lastByte === LINE_START) return 1;
  return followsBlanks(form) ? 1 / 256 : 1 / (2 + 2 * wordsBefore(form)) ** 2;
}

/** Whether only blanks come before the time, as they do in an indented part of a message. */
function followsBlanks({ location }: Form): boolean {
  return location.kind === 'text' && location.words === 0 && isBlank(location.lastByte);
}

/** Whether these could be a log's own times. `share` is the part of all lines that have one. */
export function isPlausible(
  form: Form,
  times: number[],
  share: number,
  startsLog: boolean,
): boolean {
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
export function scoreOf(times: readonly number[]): number {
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
export function fitsBetween(other: FormTimes, best: FormTimes): boolean {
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
  // A single line may be a header.
  return fits > 1 && misfits <= fits * MAX_SHARE_OF_MISFITS;
}
