// The forms of time that need no `--time-format`.
import { MONTHS, WEEKDAYS } from '../format-codes';
import {
  CLOSE_BRACKET,
  COLON,
  DOT,
  EQUALS,
  isBlank,
  isDigit,
  isLetter,
  OPEN_BRACKET,
  QUOTE,
  skipInvisible,
  TAB,
} from './ascii';
import { MICROSECONDS_PER_SECOND, SECONDS_PER_DAY } from './calendar';
import {
  findColumn,
  findJsonValue,
  findLogfmtValue,
  isIndented,
  LINE_START,
  pathOf,
  PrefixScanner,
  startsJsonObject,
} from './line-matchers';
import type { Form } from './line-matchers';
import type { TimeDefaults } from './minute-start';
import { TimeParser } from './time-parser';

const ACCESS_LOG = '%d/%b/%Y:%T';
const SHORT_YEAR = '%d %b %y %T';
export const EPOCH = '%s';

/** Each is followed by a clock, with or without seconds. */
// prettier-ignore
const DATES = [
  '%FT', '%F ', '%F_', '%Y/%m/%d ', '%Y/%m/%d - ', '%Y.%m.%d ', '%Y%m%d ', '%b %e, %Y ', '%b %e %Y ',
  '%d/%b/%Y ', '%d-%b-%Y ', '%d %b %Y ', '%d %b, %Y ',
];
const DAYS_OF_YEAR = ['%b %e', '%d %b'];
const BARE_YEAR_FORMATS = [...DAYS_OF_YEAR.map((day) => `${day} %T %Y`), '%Y %b %e %T'];
/** A number in these may be no part of a time, so they count only if the result is recent. */
const DOUBTFUL_FORMATS = [...BARE_YEAR_FORMATS, SHORT_YEAR, EPOCH];
const YEAR = 366 * SECONDS_PER_DAY * MICROSECONDS_PER_SECOND;
const MAX_DOUBTFUL_AGE = 20 * YEAR;

/**
 * The first match wins, so a format comes before any that matches only its start. The parser
 * accepts a fraction, AM or PM, and a zone after each clock.
 */
const TEXT_FORMATS = [
  ...DATES.map((date) => `${date}%T`),
  ACCESS_LOG,
  '%Y%m%dT%H%M%S',
  ...DAYS_OF_YEAR.flatMap((day) => [`%a ${day} %T %Y`, `%a ${day} %T %Z %Y`, `${day} %T %Z %Y`]),
  ...BARE_YEAR_FORMATS,
  ...DAYS_OF_YEAR.map((day) => `${day} %T`),
  '%m%d %T',
  '%a, %d %b %y %T',
  ...DATES.map((date) => `${date}%R`),
];
/** After a blank, `12 Mar 25 02:10:00` is more likely a count and a time of syslog's. */
const UNSPACED_FORMATS = [...TEXT_FORMATS, SHORT_YEAR];
const NAMED_TEXT_FORMATS = [...UNSPACED_FORMATS, '%a, %d %b %Y %T'];
/** In a field that is named as a time, no number is in doubt. */
const FIELD_FORMATS = [...NAMED_TEXT_FORMATS, EPOCH];

/** The first that a line has wins. Grafana's `t` is too common a name to vouch for a number. */
const LOGFMT_KEYS = ['time', 'ts', 'timestamp', '@timestamp', 't'];
const OPEN_TELEMETRY_RECORD = 'resourceLogs.scopeLogs.logRecords.';
const JSON_KEYS = [
  ...LOGFMT_KEYS,
  '__REALTIME_TIMESTAMP', // journald
  't.$date', // MongoDB
  '@t', // Serilog
  'Timestamp', // Serilog and OpenTelemetry's SDKs
  'ObservedTimestamp',
  'instant.epochSecond', // log4j2
  'timeMillis',
  ...['timeUnixNano', 'observedTimeUnixNano'].flatMap((key) => [key, OPEN_TELEMETRY_RECORD + key]),
];
const PATHS = new Map(JSON_KEYS.map((key) => [key, pathOf(key)]));

/** `gh run view --log` has a job and a step before the time, and `-n` adds one more column. */
const TABS_BEFORE_TIME = [2, 3];
/** The most bytes between the start of a time and the colon after its hour, with some colours. */
const MAX_DATE_SIZE = 64;
const LETTER_T = 0x54;
const NAME = [...WEEKDAYS, ...MONTHS].map((name) => name.slice(0, 3)).join('|');
/** Every text format starts like this. The last case allows for a colour after the day. */
const DATE_START = new RegExp(String.raw`^(?:\d{4}|(?:\d\d?[-/\s]+)?(?:${NAME})|\d\d?.?\x1b)`, 'i');
const DATE_START_SIZE = 8;

/**
 * A field that is named as a time holds one in any format, even in one that the sample lacks. Under
 * `--json=merge`, for example, pino's lines keep their milliseconds, and a crash gets ISO 8601.
 */
export function otherFormsOfField({ format, location }: Form): Form[] {
  if (!('key' in location) || location.key === 't') return [];
  const others = ['%FT%T', '%F %T', EPOCH].filter((other) => other !== format);
  return others.map((other) => ({ format: other, location }));
}

export class KnownForms {
  /** Each is made on first use, since most logs match one of the first formats. */
  private readonly parsers = new Map<string, TimeParser>();
  private readonly prefix = new PrefixScanner();

  constructor(private readonly defaults: TimeDefaults) {}

  /** The form of the first time in a line. A date in a field with another name is not one. */
  formOf(line: Buffer): Form | undefined {
    if (isIndented(line, 0, line.length)) return undefined;
    for (const words of line.includes(TAB) ? TABS_BEFORE_TIME : []) {
      const at = findColumn(line, 0, line.length, words);
      const format = this.formatAt(line, at, TEXT_FORMATS);
      if (!format) continue;
      return (
        this.firstForm(line.subarray(0, at)) ?? { format, location: { kind: 'column', words } }
      );
    }
    return this.firstForm(line);
  }

  /** The format of a time that starts the text, and stands alone as the value of a field does. */
  formatOfValue(text: Buffer): string | undefined {
    return this.formatAt(text, 0, FIELD_FORMATS);
  }

  private firstForm(line: Buffer): Form | undefined {
    const { prefix } = this;
    let hasFields = false;
    let clockAt = -1;
    // A number may also be an id, so it is the time only of a line that has no other.
    let epoch: Form | undefined;
    for (let more = prefix.start(line, 0, line.length); more; more = prefix.advance(line)) {
      const { at, words, lastByte } = prefix;
      if (startsJsonObject(line, at, line.length)) {
        return this.fieldForm('json', line, at, words) ?? epoch;
      }
      if (lastByte === EQUALS) {
        const form = hasFields ? undefined : this.fieldForm('logfmt', line, 0, words);
        if (form || line[at] === QUOTE) return form ?? epoch;
        hasFields = true;
        continue;
      }
      if (!epoch && followsLabel(line, prefix) && this.formatAt(line, at, [EPOCH])) {
        epoch = { format: EPOCH, location: { kind: 'text', words, lastByte } };
      }
      // Trying every format at every byte would make a large file with no times slow to refuse.
      if (clockAt < at) clockAt = findClock(line, at, line.length);
      if (clockAt === line.length || clockAt - at > MAX_DATE_SIZE) continue;
      if (!DATE_START.test(line.toString('latin1', at, at + DATE_START_SIZE))) continue;
      const format = this.formatAt(line, at, isBlank(lastByte) ? TEXT_FORMATS : UNSPACED_FORMATS);
      if (format === undefined) continue;
      // A list of proxies, or a user's name, changes the number of words in an access log.
      const isAccessLog = format === ACCESS_LOG && lastByte === OPEN_BRACKET;
      return {
        format,
        location: { kind: 'text', words: isAccessLog ? undefined : words, lastByte },
      };
    }
    return epoch;
  }

  private fieldForm(
    kind: 'json' | 'logfmt',
    line: Buffer,
    start: number,
    words: number,
  ): Form | undefined {
    for (const key of kind === 'json' ? JSON_KEYS : LOGFMT_KEYS) {
      const path = PATHS.get(key)!;
      const at =
        kind === 'json'
          ? findJsonValue(line, start, line.length, path)
          : findLogfmtValue(line, start, line.length, path[0]!);
      const formats = key === 't' ? NAMED_TEXT_FORMATS : FIELD_FORMATS;
      const format = at >= 0 && this.formatAt(line, at, formats);
      if (!format) continue;
      return { format, location: kind === 'json' ? { kind, key, words } : { kind, key } };
    }
    return undefined;
  }

  private formatAt(line: Buffer, at: number, formats: readonly string[]): string | undefined {
    for (const format of formats) {
      let parser = this.parsers.get(format);
      if (!parser) this.parsers.set(format, (parser = new TimeParser(format, this.defaults)));
      const end = parser.parse(line, at, line.length);
      if (end < 0) continue;
      if (formats !== FIELD_FORMATS && DOUBTFUL_FORMATS.includes(format)) {
        // A tab follows a line's number, and a letter or digit shows a longer word.
        const next = line[end] ?? 0;
        const isCut = line.subarray(at, end).includes(TAB) || isLetter(next) || isDigit(next);
        if (isCut || !isRecent(parser.time, this.defaults)) continue;
      }
      const isFileName = line[end] === DOT && isLetter(line[end + 1] ?? 0);
      return isFileName ? undefined : format;
    }
    return undefined;
  }
}

export function isRecent(time: number, { lastChange }: TimeDefaults): boolean {
  return time > lastChange - MAX_DOUBTFUL_AGE && time < lastChange + YEAR;
}

/** Whether the prefix is empty, or ends as a line's number, `FILE:`, `[` or `[web] ` does. */
function followsLabel(line: Buffer, { at, words, lastByte }: PrefixScanner): boolean {
  if (words === 0) return [LINE_START, OPEN_BRACKET, COLON].includes(lastByte);
  return words === 1 && (lastByte === TAB || line[at - 2] === CLOSE_BRACKET);
}

/** Finds a colon or a `T` between two digits, which every text format has, or returns `end`. */
function findClock(line: Buffer, from: number, end: number): number {
  for (let at = from + 1; at < end && at < line.length - 1; at++) {
    const isSeparator = line[at] === COLON || line[at] === LETTER_T;
    if (isSeparator && isDigit(line[at - 1]!) && isDigit(line[at + 1]!)) return at;
  }
  return end;
}

const LABEL = String.raw` *(?:\[[^\]]*\] |[A-Z]{4,5} +|<\d+>)?\[?`;
const ANY_DATE = String.raw`(?:(?:[IWEF]?\d+|${NAME})[\s,./T_-]+){0,5}`;
const ANY_CLOCK = String.raw`\d\d?:[0-5]\d(?::[0-5]\d)?(?:[^\d:]|: )`;
const LEADING_TIME = new RegExp(`^${LABEL}${ANY_DATE}${ANY_CLOCK}`);
const MAX_LEADING_DATE_SIZE = 32;

/** Whether the line starts with a clock, after any label and date, in a known form or not. */
export function startsLikeTime(bytes: Buffer, start: number, end: number): boolean {
  if (isIndented(bytes, start, end)) return false;
  const at = skipInvisible(bytes, start, end);
  const clockLimit = Math.min(end, at + MAX_LEADING_DATE_SIZE);
  if (findClock(bytes, at, clockLimit) === clockLimit) return false;
  return LEADING_TIME.test(bytes.toString('latin1', at, Math.min(end, at + MAX_DATE_SIZE)));
}
