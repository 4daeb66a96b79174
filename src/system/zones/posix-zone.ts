import { fixedZone, zoneState } from './zone';
import type { Zone } from './zone';

const HOUR = 3600;
const DAY = 24 * HOUR;

const NAME = /^(?:([A-Za-z]{3,})|<([A-Za-z\d+-]{3,})>)/;
const CLOCK = /^([+-]?)(\d+)(?::(\d+)(?::(\d+))?)?/;
const DATE = /^,?(?:J(\d+)|(\d+)|M(1[0-2]|0?[1-9])\.0?([1-5])\.0?([0-6]))(?=[/,]|$)/;

/** Gives the moment when the clocks change in a year, in seconds, as if local time were UTC. */
type Change = (year: number) => number;

const NEW_YEAR: Change = (year) => Date.UTC(year) / 1000;

/** Whether TZ describes a zone by itself, and does not merely name one. */
export function isPosixZone(text: string): boolean {
  const parser = new TzParser(text);
  return parser.name() !== undefined && parser.offset() !== undefined;
}

/**
 * Parses a TZ such as `CET-1CEST,M3.5.0,M10.5.0/3`. Like glibc, it uses what precedes a mistake.
 */
export function posixZone(text: string): Zone {
  const parser = new TzParser(text);
  const name = parser.name();
  const secondsEast = name === undefined ? undefined : parser.offset();
  if (secondsEast === undefined || parser.isAtEnd) return fixedZone(name ?? '', secondsEast);

  const standard = zoneState(name!, secondsEast);
  const summerName = parser.name();
  const summer = summerName
    ? zoneState(summerName, parser.offset() ?? secondsEast + HOUR)
    : zoneState('', 0);
  // A missing rule defaults to that of the United States.
  const start = parser.change('M3.2.0');
  const end = start && parser.change('M11.1.0');
  return (seconds) => {
    const year = new Date(seconds * 1000).getUTCFullYear();
    const from = (start ?? NEW_YEAR)(year) - standard.secondsEast;
    const to = (end ?? NEW_YEAR)(year) - summer.secondsEast;
    const isSummer = from > to ? seconds >= from || seconds < to : seconds >= from && seconds < to;
    return isSummer ? summer : standard;
  };
}

class TzParser {
  constructor(private rest: string) {}

  get isAtEnd(): boolean {
    return this.rest === '';
  }

  name(): string | undefined {
    const match = this.take(NAME);
    return match?.[1] ?? match?.[2];
  }

  /** Returns seconds east of UTC, although TZ counts westwards. */
  offset(): number | undefined {
    const west = this.clock(24, 59);
    if (west === undefined) this.take(/^[+-]/);
    return west === undefined ? undefined : 0 - west;
  }

  change(ifAbsent: string): Change | undefined {
    if (/^,?$/.test(this.rest)) this.rest = ifAbsent;
    const date = this.take(DATE);
    if (!date) return undefined;
    const time = (this.take(/^\//) && this.clock(Infinity, Infinity)) ?? 2 * HOUR;
    return (year) => midnightOf(date, year) + time;
  }

  private clock(maxHours: number, maxOthers: number): number | undefined {
    const match = this.take(CLOCK);
    if (!match) return undefined;
    const field = (index: number, max: number): number => Math.min(Number(match[index] ?? 0), max);
    const size = field(2, maxHours) * HOUR + field(3, maxOthers) * 60 + field(4, maxOthers);
    return match[1] === '-' ? -size : size;
  }

  private take(pattern: RegExp): RegExpExecArray | null {
    const match = pattern.exec(this.rest);
    if (match) this.rest = this.rest.slice(match[0].length);
    return match;
  }
}

function midnightOf([, julian, counted, month, week, weekday]: string[], year: number): number {
  if (counted) return NEW_YEAR(year) + Number(counted) * DAY;
  if (julian) {
    // February 29 is never counted, so day 60 is always March 1.
    const day = Number(julian);
    return (day < 60 ? Date.UTC(year, 0, day) : Date.UTC(year, 2, day - 59)) / 1000;
  }
  const first = new Date(Date.UTC(year, Number(month) - 1));
  const length = new Date(Date.UTC(year, Number(month), 0)).getUTCDate();
  const days = ((Number(weekday) - first.getUTCDay() + 7) % 7) + 7 * (Number(week) - 1);
  return first.getTime() / 1000 + (days < length ? days : days - 7) * DAY;
}
