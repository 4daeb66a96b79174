// Turns the parsed fields of a time into seconds since 1970. It supplies a missing year or zone.
import { wallTimeAt } from '../../system/zones/zone';
import type { Zone } from '../../system/zones/zone';
import { MONTHS } from '../format-codes';
import {
  firstMomentOf,
  MICROSECONDS_PER_SECOND,
  SECONDS_PER_DAY,
  wallTimeOfDate,
} from './calendar';
import type { TimeFields } from './format-pattern';
import type { WrittenZone } from './written-zone';

/** What completes a time that has no zone or no year. */
export interface TimeDefaults {
  readonly zone: Zone;
  /**
   * When the file last changed, in microseconds since 1970. It may be a getter that makes a system
   * call, so it is read only for a time with no year.
   */
  readonly lastChange: number;
}

/** A line can seem later than its file's last change when its writer is in another zone. */
const MAX_SECONDS_AFTER_CHANGE = SECONDS_PER_DAY;
const MAX_YEARS_BETWEEN_LEAP_DAYS = 8;

interface MinuteStart {
  /** Seconds since 1970, or NaN if there is no such date. */
  readonly seconds: number;
  /** Whether the line itself settles the offset from UTC. */
  readonly hasZone: boolean;
}

/**
 * The start of the minute that `fields` name. A missing year is the latest one that is possible.
 */
export function minuteStart(
  fields: TimeFields,
  written: WrittenZone | undefined,
  defaults: TimeDefaults,
): MinuteStart {
  const inYear = (year: number): MinuteStart =>
    resolve(wallTimeIn(year, fields), written, defaults.zone);
  if (fields.year) return inYear(Number(fields.year));
  const shortYear = Number(fields.shortYear);
  // POSIX puts the years 69 to 99 in the twentieth century.
  if (fields.shortYear) return inYear(shortYear + (shortYear < 69 ? 2000 : 1900));

  const latest =
    Math.floor(defaults.lastChange / MICROSECONDS_PER_SECOND) + MAX_SECONDS_AFTER_CHANGE;
  const lastYear = new Date((latest + SECONDS_PER_DAY) * 1000).getUTCFullYear();
  for (let back = 0; back <= MAX_YEARS_BETWEEN_LEAP_DAYS + 1; back++) {
    const start = inYear(lastYear - back);
    if (start.seconds <= latest) return start;
  }
  return { seconds: NaN, hasZone: false };
}

function wallTimeIn(year: number, fields: TimeFields): number {
  const { monthName, dayOfYear, halfOfDay } = fields;
  let hour = Number(fields.hour ?? fields.hour12 ?? 0);
  if (halfOfDay && hour <= 12) hour = (hour % 12) + (/p\W*m$/i.test(halfOfDay) ? 12 : 0);
  const clock = hour * 3600 + Number(fields.minute ?? 0) * 60;
  if (!dayOfYear) {
    const name = monthName?.toLowerCase();
    const month = name
      ? MONTHS.findIndex((each) => each.toLowerCase().startsWith(name)) + 1
      : Number(fields.month);
    return (wallTimeOfDate(year, month, Number(fields.day)) ?? NaN) + clock;
  }
  const date = Date.UTC(year, 0, Number(dayOfYear));
  return new Date(date).getUTCFullYear() === year ? date / 1000 + clock : NaN;
}

function resolve(wallTime: number, written: WrittenZone | undefined, zone: Zone): MinuteStart {
  if (Number.isNaN(wallTime)) return { seconds: NaN, hasZone: false };
  // If the local zone uses the name, such as CST, that meaning wins. The name then also tells the
  // two passes of a repeated hour apart.
  const isName = written && !/^[-+]/.test(written.text);
  for (const near of isName ? [wallTime - SECONDS_PER_DAY, wallTime + SECONDS_PER_DAY] : []) {
    if (zone(near).name === written?.text) {
      return { seconds: wallTime - (wallTimeAt(near, zone) - near), hasZone: true };
    }
  }
  const { secondsEast, rules = zone } = written ?? {};
  if (secondsEast !== undefined) return { seconds: wallTime - secondsEast, hasZone: true };
  return { seconds: firstMomentOf(wallTime, rules), hasZone: false };
}
