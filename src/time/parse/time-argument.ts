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
import { EPOCH as EPOCH_FORMAT, isRecent, KnownForms } from './known-forms';
import { fractionOf, TimeParser } from './time-parser';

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

/** What may stand around a time in a log: brackets, quotes, a weekday, or glog's level. */
const BEFORE_PASTED = /^[["]?(?:(?:Sun|Mon|Tue|Wed|Thu|Fri|Sat)[a-z]*,? +|[IWEF](?=\d))?/;
const AFTER_PASTED = /^[\])"]?$/;
/** A zone's name may repeat what its offset has said. */
const AFTER_OFFSET = /^ ?(?:[A-Z]{3,5}|\([A-Za-z ]+\)|\[[\w/+-]+\])?[\])"]?$/;

export interface TimeArgument {
  /** In microseconds since 1970. */
  readonly time: number;
  /** Whether it is a time on the local clock, and not an instant. */
  readonly isLocal: boolean;
  /** A zone that it names, but that was taken as local. */
  readonly unknownZone?: string | undefined;
}

/** Reads the TIME of `--since` or `--until`. `now` is in microseconds since 1970. */
export function parseTimeArgument(text: string, zone: Zone, now: number): TimeArgument {
  const invalid = (reason: string): UsageError =>
    new UsageError(`invalid time '${text}': ${reason}write it as ${EXAMPLES}`);
  const plain = text.trim().toLowerCase();
  if (plain === 'now') return { time: now, isLocal: false };

  // `1M` may be meant as a month, so the case of a unit matters.
  if (AGE.test(text.trim())) {
    let age = 0;
    for (const [, amount, unit] of text.matchAll(new RegExp(AGE_PART, 'g'))) {
      age += Number(amount) * (unit === 'ms' ? 0.001 : SECONDS_PER_UNIT[unit![0]!]!);
    }
    if (age > MAX_EPOCH_SECONDS) throw invalid('it is too long ago; ');
    return { time: now - Math.round(age * MICROSECONDS_PER_SECOND), isLocal: false };
  }

  const [, epoch, epochFraction] = EPOCH.exec(plain) ?? [];
  if (epoch) {
    if (Number(epoch) > MAX_EPOCH_SECONDS) throw invalid('@ takes seconds, not milliseconds; ');
    return { time: toMicroseconds(Number(epoch), epochFraction), isLocal: false };
  }

  const parts = DAY_AND_CLOCK.exec(plain)?.groups;
  // With no clock time, the end of `2026-03-01-02` is more likely an hour than an offset.
  if (!parts || !(parts.hour ?? parts.year ?? parts.name) || (parts.sign && !parts.hour)) {
    const pasted = parsePasted(text.trim(), zone, now);
    if (pasted) return pasted;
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
  const time = toMicroseconds(firstMomentOf(date + clock, ownZone), parts.fraction);
  return { time, isLocal: ownZone === zone };
}

/** Reads a time in any form that is found in lines, if that is the whole of the text. */
function parsePasted(text: string, zone: Zone, now: number): TimeArgument | undefined {
  const defaults = { zone, lastChange: now };
  const known = new KnownForms(defaults);
  // A weekday stays where a format has one, since it shows that a last number is the year.
  for (const candidate of [text.replace(/^[["]/, ''), text.replace(BEFORE_PASTED, '')]) {
    const line = Buffer.from(candidate).toString('latin1');
    const format = known.formatOfValue(line);
    if (!format) continue;
    const parser = new TimeParser(format, defaults, true);
    const end = parser.parse(line, 0);
    const { time, hasZone, unknownZone } = parser;
    const hasOffset = /\d$/.test(parser.zone ?? '');
    const isWhole = (hasOffset ? AFTER_OFFSET : AFTER_PASTED).test(line.slice(end));
    if (end < 0 || !isWhole || (format === EPOCH_FORMAT && !isRecent(time, defaults))) continue;
    return { time, isLocal: !hasZone, unknownZone };
  }
  return undefined;
}

/**
 * A line with no zone is taken to be in the first pass of the hour that the end of summer time
 * repeats. So if a TIME names an instant in either pass, this returns the start of the first, from
 * which such lines must be shown so that none is missed.
 */
export function startOfRepeatedHour(
  { time, isLocal }: TimeArgument,
  zone: Zone,
): number | undefined {
  if (isLocal) return undefined;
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
  return seconds * MICROSECONDS_PER_SECOND + fractionOf(fraction);
}
