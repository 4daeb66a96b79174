// The forms of time that need no `--time-format`.
import { MONTHS, WEEKDAYS } from '../format-codes';
import { MICROSECONDS_PER_SECOND, SECONDS_PER_DAY } from './calendar';
import {
  columnFinder,
  describePrefix,
  INDENTED,
  JSON_START,
  jsonFinder,
  logfmtFinder,
  OUTSIDE_NUMBER,
  prefixTest,
  startOf,
} from './line-matchers';
import type { Form } from './line-matchers';
import type { TimeDefaults } from './minute-start';
import { matchEnd, skipInvisible, sticky } from './patterns';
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
const FIELD_FINDERS = {
  json: JSON_KEYS.map((key) => ({ key, find: jsonFinder(key) })),
  logfmt: LOGFMT_KEYS.map((key) => ({ key, find: logfmtFinder(key) })),
};

/** `gh run view --log` has a job and a step before the time, and `-n` adds one more column. */
const COLUMNS = [2, 3].map((words) => ({ words, find: columnFinder(words) }));
const isShortPrefix = prefixTest();
const STARTS_JSON = sticky(JSON_START);
/** The most bytes between the start of a time and the colon after its hour, with some colours. */
const MAX_DATE_SIZE = 64;
const NAME = [...WEEKDAYS, ...MONTHS].map((name) => name.slice(0, 3)).join('|');
/** Every text format starts like this. The last case allows for a colour after the day. */
const DATE_START = String.raw`(?:\d{4}|(?:\d\d?[-/\s]+)?(?:${NAME})|\d\d?.?\x1b)`;
const TIME_START = String.raw`\d{9}|(?=${DATE_START})[^]{0,${MAX_DATE_SIZE}}?\d[:T]\d`;
/** Trying every format at every byte would make a large file with no times slow to refuse. */
const PLACES = new RegExp(`(?<==)|(?=${JSON_START})|${OUTSIDE_NUMBER}(?=${TIME_START})`, 'gi');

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

  constructor(private readonly defaults: TimeDefaults) {}

  /** The form of the first time in a line. A date in a field with another name is not one. */
  formOf(line: string): Form | undefined {
    if (INDENTED.test(line)) return undefined;
    for (const { words, find } of COLUMNS) {
      const at = find(line);
      const format = this.formatAt(line, at, TEXT_FORMATS);
      if (!format) continue;
      return this.firstForm(line.slice(0, at)) ?? { format, location: { kind: 'column', words } };
    }
    return this.firstForm(line);
  }

  /** The format of a time that starts the text, and stands alone as the value of a field does. */
  formatOfValue(text: string): string | undefined {
    return this.formatAt(text, 0, FIELD_FORMATS);
  }

  private firstForm(line: string): Form | undefined {
    const searched = startOf(line);
    let hasFields = false;
    // A number may also be an id, so it is the time only of a line that has no other.
    let epoch: Form | undefined;
    for (let place = -1; (place = matchEnd(PLACES, searched, place + 1)) >= 0;) {
      const at = skipInvisible(line, place);
      if (!isShortPrefix(line, at)) break;
      const { words, last } = describePrefix(line.slice(0, at));
      if (matchEnd(STARTS_JSON, line, at) >= 0) {
        return this.fieldForm('json', line, at, words) ?? epoch;
      }
      if (last === '=') {
        const form = hasFields ? undefined : this.fieldForm('logfmt', line, 0, words);
        if (form || line[at] === '"') return form ?? epoch;
        hasFields = true;
        continue;
      }
      const format = this.formatAt(line, at, /[ \t]/.test(last) ? TEXT_FORMATS : UNSPACED_FORMATS);
      // A list of proxies, or a user's name, changes the number of words in an access log.
      const isAccessLog = format === ACCESS_LOG && last === '[';
      const location = { kind: 'text', words: isAccessLog ? undefined : words, last } as const;
      if (format) return { format, location };
      // The prefix is empty, or ends as a line's number, `FILE:`, `[` or `[web] ` does.
      const followsLabel =
        words === 0 ? /^[[:]?$/.test(last) : words === 1 && (last === '\t' || line[at - 2] === ']');
      if (followsLabel && this.formatAt(line, at, [EPOCH])) epoch ??= { format: EPOCH, location };
    }
    return epoch;
  }

  private fieldForm(
    kind: 'json' | 'logfmt',
    line: string,
    start: number,
    words: number,
  ): Form | undefined {
    for (const { key, find } of FIELD_FINDERS[kind]) {
      const formats = key === 't' ? NAMED_TEXT_FORMATS : FIELD_FORMATS;
      const format = this.formatAt(line, find(line, start), formats);
      if (!format) continue;
      return { format, location: kind === 'json' ? { kind, key, words } : { kind, key } };
    }
    return undefined;
  }

  private formatAt(line: string, at: number, formats: readonly string[]): string | undefined {
    if (at < 0) return undefined;
    for (const format of formats) {
      let parser = this.parsers.get(format);
      if (!parser) this.parsers.set(format, (parser = new TimeParser(format, this.defaults)));
      const end = parser.parse(line, at);
      if (end < 0) continue;
      if (formats !== FIELD_FORMATS && DOUBTFUL_FORMATS.includes(format)) {
        // A tab follows a line's number, and a letter or digit shows a longer word.
        const isCut = line.slice(at, end).includes('\t') || /[a-z\d]/i.test(line.charAt(end));
        if (isCut || !isRecent(parser.time, this.defaults)) continue;
      }
      const isFileName = /\.[a-z]/i.test(line.slice(end, end + 2));
      return isFileName ? undefined : format;
    }
    return undefined;
  }
}

export function isRecent(time: number, { lastChange }: TimeDefaults): boolean {
  return time > lastChange - MAX_DOUBTFUL_AGE && time < lastChange + YEAR;
}

const LABEL = String.raw` *(?:\[[^\]]*\] |[A-Z]{4,5} +|<\d+>)?\[?`;
const ANY_DATE = String.raw`(?:(?:[IWEF]?\d+|${NAME})[\s,./T_-]+){0,5}`;
const ANY_CLOCK = String.raw`\d\d?:[0-5]\d(?::[0-5]\d)?(?:[^\d:]|: )`;
const EARLY_CLOCK = String.raw`(?=[^]{0,30}\d[:T]\d)`;
const LEADING_TIME = new RegExp(`^${EARLY_CLOCK}${LABEL}${ANY_DATE}${ANY_CLOCK}`);

/** Whether the line starts with a clock, after any label and date, in a known form or not. */
export function startsLikeTime(line: string): boolean {
  if (INDENTED.test(line)) return false;
  const at = skipInvisible(line, 0);
  return LEADING_TIME.test(line.slice(at, at + MAX_DATE_SIZE));
}
