// Turns the parsed fields of a time into seconds since 1970. It reads the zone that a line names,
// and supplies a missing year or zone.
import { wallTimeAt } from '../../system/zones/zone';
import type { Zone } from '../../system/zones/zone';
import { COLON, isDigit, isLetter, isUpperCase, MINUS, PLUS, ZERO } from './ascii';
import {
  firstMomentOf,
  MICROSECONDS_PER_SECOND,
  SECONDS_PER_DAY,
  wallTimeOfDate,
} from './calendar';
import { TimeField } from './format-steps';

/** What completes a time that has no zone or no year. */
export interface TimeDefaults {
  readonly zone: Zone;
  /**
   * When the file last changed, in microseconds since 1970. It may be a getter that makes a system
   * call, so it is read only for a time with no year.
   */
  readonly lastChange: number;
}

export const ABSENT = -1;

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
  fields: Int32Array,
  written: WrittenZone,
  defaults: TimeDefaults,
): MinuteStart {
  const inYear = (year: number): MinuteStart =>
    resolve(wallTimeIn(year, fields), written, defaults.zone);
  const [year, shortYear] = [fields[TimeField.Year]!, fields[TimeField.ShortYear]!];
  if (year !== ABSENT) return inYear(year);
  // POSIX puts the years 69 to 99 in the twentieth century.
  if (shortYear !== ABSENT) return inYear(shortYear + (shortYear < 69 ? 2000 : 1900));

  const latest =
    Math.floor(defaults.lastChange / MICROSECONDS_PER_SECOND) + MAX_SECONDS_AFTER_CHANGE;
  const lastYear = new Date((latest + SECONDS_PER_DAY) * 1000).getUTCFullYear();
  for (let back = 0; back <= MAX_YEARS_BETWEEN_LEAP_DAYS + 1; back++) {
    const start = inYear(lastYear - back);
    if (start.seconds <= latest) return start;
  }
  return { seconds: NaN, hasZone: false };
}

function wallTimeIn(year: number, fields: Int32Array): number {
  let hour = fields[TimeField.Hour]!;
  if (hour === ABSENT) {
    hour =
      (Math.max(fields[TimeField.Hour12]!, 0) % 12) + (fields[TimeField.HalfOfDay] === 2 ? 12 : 0);
  }
  const clock = hour * 3600 + Math.max(fields[TimeField.Minute]!, 0) * 60;
  const dayOfYear = fields[TimeField.DayOfYear]!;
  if (dayOfYear === ABSENT) {
    return (wallTimeOfDate(year, fields[TimeField.Month]!, fields[TimeField.Day]!) ?? NaN) + clock;
  }
  const date = Date.UTC(year, 0, dayOfYear);
  return new Date(date).getUTCFullYear() === year ? date / 1000 + clock : NaN;
}

function resolve(wallTime: number, { name, secondsEast }: WrittenZone, zone: Zone): MinuteStart {
  if (Number.isNaN(wallTime)) return { seconds: NaN, hasZone: false };
  // If the local zone uses the name, such as CST, that meaning wins. The name then also tells the
  // two passes of a repeated hour apart.
  for (const near of name ? [wallTime - SECONDS_PER_DAY, wallTime + SECONDS_PER_DAY] : []) {
    if (packZoneName(zone(near).name) === name) {
      return { seconds: wallTime - (wallTimeAt(near, zone) - near), hasZone: true };
    }
  }
  if (secondsEast !== undefined) return { seconds: wallTime - secondsEast, hasZone: true };
  return { seconds: firstMomentOf(wallTime, zone), hasZone: false };
}

/** Packs up to five letters into a number, so that reading a name allocates nothing. */
function packZoneName(name: string): number {
  return [...name].reduce((packed, letter) => packed * 32 + (letter.charCodeAt(0) & 31), 0);
}

const ZULU = packZoneName('Z');
const MAX_NAME_LENGTH = 5;
const MAX_OFFSET_HOURS = 14;

/** Names with several common meanings, such as CST, IST and BST, are left to the local zone. */
// prettier-ignore
const HOURS_EAST = {
  Z: 0, UTC: 0, GMT: 0, WET: 0, WEST: 1, CET: 1, CEST: 2, EET: 2, EEST: 3, MSK: 3, SAST: 2,
  HKT: 8, AWST: 8, JST: 9, KST: 9, ACST: 9.5, ACDT: 10.5, AEST: 10, AEDT: 11, NZST: 12, NZDT: 13,
  EST: -5, EDT: -4, CDT: -5, MST: -7, MDT: -6, PST: -8, PDT: -7, AKST: -9, AKDT: -8, HST: -10,
};
const SECONDS_EAST = new Map(
  Object.entries(HOURS_EAST).map(([name, hours]) => [packZoneName(name), hours * 3600]),
);

/** The zone that a line names, such as `Z`, `+01:00`, `-0500` or `CEST`. */
export class WrittenZone {
  /** The packed name, or 0. */
  name = 0;
  /** This is undefined if there is no zone, or only a name that is not well known. */
  secondsEast: number | undefined;

  clear(): void {
    this.name = 0;
    this.secondsEast = undefined;
  }

  /** Returns the position after the zone at `at`, or -1. */
  read(bytes: Buffer, at: number, end: number): number {
    const start = at;
    let name = 0;
    for (; at < end && isLetter(bytes[at]!); at++) {
      if (!isUpperCase(bytes[at]!) || at - start === MAX_NAME_LENGTH) return -1;
      name = name * 32 + (bytes[at]! & 31);
    }
    const secondsEast = name === 0 || name === ZULU ? 0 : SECONDS_EAST.get(name);
    // An offset may follow a name for UTC, as in `GMT+0100`.
    const offsetEnd = secondsEast === 0 ? this.readOffset(bytes, at, end) : -1;
    if (offsetEnd >= 0 || name === 0) return offsetEnd;
    this.name = name;
    this.secondsEast = secondsEast;
    return at;
  }

  private readOffset(bytes: Buffer, at: number, end: number): number {
    const sign = bytes[at];
    if (sign !== PLUS && sign !== MINUS) return -1;
    const hours = twoDigits(bytes, at + 1, end);
    if (hours < 0 || hours > MAX_OFFSET_HOURS) return -1;
    at += 3;
    let seconds = hours * 3600;
    const minutesAt = bytes[at] === COLON ? at + 1 : at;
    const minutes = twoDigits(bytes, minutesAt, end);
    if (minutes >= 0) {
      // Every zone in use is a whole number of quarter hours from UTC.
      if (minutes % 15 !== 0 || minutes > 45) return -1;
      seconds += minutes * 60;
      at = minutesAt + 2;
      // `%::z` also writes seconds.
      if (bytes[at] === COLON && twoDigits(bytes, at + 1, end) === 0) at += 3;
    }
    if (at < end && isDigit(bytes[at]!)) return -1;
    this.secondsEast = sign === MINUS ? 0 - seconds : seconds;
    return at;
  }
}

export function twoDigits(bytes: Buffer, at: number, end: number): number {
  if (at + 2 > end || !isDigit(bytes[at]!) || !isDigit(bytes[at + 1]!)) return -1;
  return (bytes[at]! - ZERO) * 10 + bytes[at + 1]! - ZERO;
}
