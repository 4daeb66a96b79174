// Parses the TIME that a user gives to `--since` or `--until`.
import { UsageError } from '../../system/errors';
import { firstWhere, fixedZone, wallTimeAt } from '../../system/zones/zone';
import type { Zone } from '../../system/zones/zone';
import {
  firstMomentOf,
  MICROSECONDS_PER_SECOND,
  SECONDS_PER_DAY,
  wallTimeOfDate,
} from './calendar';

const EXAMPLES = "2026-03-01, '2026-03-01 02:10', 02:10, today, yesterday, 2h or @1772331000";

const DAY = String.raw`(?<year>\d{4})[-/](?<month>\d\d?)[-/](?<day>\d\d?)|(?<name>today|yesterday)`;
const CLOCK = String.raw`(?<hour>\d\d?):(?<minute>\d\d)(?::(?<second>\d\d)(?:[.,](?<fraction>\d+))?)?`;
const ZONE = String.raw`(?<utc>z|utc|gmt)|(?<sign>[-+])(?<hours>[01]\d)(?::?(?<minutes>[0-5]\d))?`;
const DAY_AND_CLOCK = new RegExp(`^(?:${DAY})?(?:(?:^|(?<!^)t| +)${CLOCK})?(?: *(?:${ZONE}))?$`);
const EPOCH = /^@(\d+)(?:\.(\d+))?$/;
const AGE_PART = String.raw`(\d+\.?\d*|\.\d+) *(ms|[smhdw]|(?:sec|second|min|minute|hour|day|week)s?)`;
const AGE = new RegExp(`^${AGE_PART}(?: *${AGE_PART})*(?: +ago)?$`);
const AMBIGUOUS_DATE = /^\d\d?([-/.])\d\d?\1\d+/;

const SECONDS_PER_UNIT: Record<string, number> = {
  s: 1,
  m: 60,
  h: 3600,
  d: SECONDS_PER_DAY,
  w: 7 * SECONDS_PER_DAY,
};

/** This is in the year 5138. A larger number is a count of milliseconds, given by mistake. */
const MAX_EPOCH_SECONDS = 1e11;

/** Reads the TIME of `--since` or `--until`. The result and `now` are microseconds since 1970. */
export function parseTimeArgument(text: string, zone: Zone, now: number): number {
  const invalid = (reason: string): UsageError =>
    new UsageError(`invalid time '${text}': ${reason}write it as ${EXAMPLES}`);
  const plain = text.trim().toLowerCase();
  if (plain === 'now') return now;

  // `1M` may be meant as a month, so the case of a unit matters.
  if (AGE.test(text.trim())) {
    let age = 0;
    for (const [, amount, unit] of text.matchAll(new RegExp(AGE_PART, 'g'))) {
      age += Number(amount) * (unit === 'ms' ? 0.001 : SECONDS_PER_UNIT[unit![0]!]!);
    }
    if (age > MAX_EPOCH_SECONDS) throw invalid('it is too long ago; ');
    return now - Math.round(age * MICROSECONDS_PER_SECOND);
  }

  const [, epoch, epochFraction] = EPOCH.exec(plain) ?? [];
  if (epoch) {
    if (Number(epoch) > MAX_EPOCH_SECONDS) throw invalid('@ takes seconds, not milliseconds; ');
    return toMicroseconds(Number(epoch), epochFraction);
  }

  const parts = DAY_AND_CLOCK.exec(plain)?.groups;
  // With no clock time, the end of `2026-03-01-02` is more likely an hour than an offset.
  if (!parts || !(parts.hour ?? parts.year ?? parts.name) || (parts.sign && !parts.hour)) {
    throw invalid(AMBIGUOUS_DATE.test(plain) ? 'the order of day and month is ambiguous; ' : '');
  }
  const number = (name: string): number => Number(parts[name] ?? 0);
  const offset = (parts.sign === '-' ? -60 : 60) * (number('hours') * 60 + number('minutes'));
  const ownZone = (parts.utc ?? parts.sign) ? fixedZone('', offset) : zone;

  const wallNow = wallTimeAt(Math.floor(now / MICROSECONDS_PER_SECOND), ownZone);
  const today = Math.floor(wallNow / SECONDS_PER_DAY);
  const date = parts.year
    ? wallTimeOfDate(number('year'), number('month'), number('day'))
    : (today - (parts.name === 'yesterday' ? 1 : 0)) * SECONDS_PER_DAY;
  if (date === undefined) throw invalid('there is no such date; ');

  const clock = number('hour') * 3600 + number('minute') * 60 + number('second');
  if (number('minute') > 59 || number('second') > 60 || clock > SECONDS_PER_DAY) {
    throw invalid('there is no such time of day; ');
  }
  return toMicroseconds(firstMomentOf(date + clock, ownZone), parts.fraction);
}

/**
 * A line with no zone is taken to be in the first pass of the hour that the end of summer time
 * repeats. So if `text` names an instant in either pass, this returns the start of the first, from
 * which such lines must be shown so that none is missed. `time` is what `text` was read as.
 */
export function startOfRepeatedHour(text: string, time: number, zone: Zone): number | undefined {
  const parts = DAY_AND_CLOCK.exec(text.trim().toLowerCase())?.groups;
  if (parts && !(parts.utc ?? parts.sign)) return undefined;
  const seconds = Math.floor(time / MICROSECONDS_PER_SECOND);
  const [before, after] = [seconds - SECONDS_PER_DAY, seconds + SECONDS_PER_DAY];
  const oldOffset = zone(before).secondsEast;
  const repeated = oldOffset - zone(after).secondsEast;
  if (!(repeated > 0)) return undefined;
  const change = firstWhere(before + 1, after, (each) => zone(each).secondsEast !== oldOffset);
  const isInside = seconds >= change - repeated && seconds < change + repeated;
  return isInside ? toMicroseconds(change - repeated) : undefined;
}

function toMicroseconds(seconds: number, fraction = ''): number {
  return seconds * MICROSECONDS_PER_SECOND + Number(fraction.slice(0, 6).padEnd(6, '0'));
}
