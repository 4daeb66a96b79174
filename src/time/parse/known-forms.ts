import { COLON, DOT, EQUALS, isDigit, isLetter, OPEN_BRACKET, QUOTE } from './ascii';
import {
  findJsonValue,
  findLogfmtValue,
  isIndented,
  MAX_PREFIX_SIZE,
  PrefixScanner,
  startsJsonObject,
} from './line-matchers';
import type { Form } from './line-matchers';
import type { TimeDefaults } from './minute-start';
import { TimeParser } from './time-parser';

const ACCESS_LOG = '%d/%b/%Y:%T';

/**
 * The first match wins, so `%F %T` must come before `%F %R`, which matches its start. The parser
 * accepts a fraction and a zone after each of them.
 */
const TEXT_FORMATS = [
  '%FT%T',
  '%F %r',
  '%F %T',
  '%F_%T',
  '%Y/%m/%d %r',
  '%Y/%m/%d %T',
  '%Y/%m/%d - %T',
  '%Y.%m.%d %T',
  '%Y%m%dT%H%M%S',
  '%Y%m%d %T',
  '%FT%R',
  '%F %R',
  '%a %b %e %T %Y',
  '%a %b %e %T %Z %Y',
  '%a %b %e %r %Z %Y',
  '%b %e, %Y %r',
  '%b %e %Y %T',
  '%b %e %T',
  ACCESS_LOG,
  '%d/%b/%Y %T',
  '%d-%b-%Y %T',
  '%d %b %Y %T',
  '%d %b %T',
  '%m%d %T',
];
/** In a field that is named as a time, even a bare number is one. */
const FIELD_FORMATS = [...TEXT_FORMATS, '%a, %d %b %Y %T', '%s'];
const KEYS = ['time', 'ts', 'timestamp', '@timestamp'].map((key) => Buffer.from(key));

/** The most bytes between the start of a time and the colon after its hour. */
const MAX_DATE_SIZE = 28;
const LETTER_T = 0x54;

/**
 * A field that is named as a time holds one in any format, even in one that the sample lacks. Under
 * `--json=merge`, for example, pino's lines keep their milliseconds, and a crash gets ISO 8601.
 */
export function otherFormsOfField({ format, location }: Form): Form[] {
  if (!('key' in location)) return [];
  const others = ['%FT%T', '%F %T', '%s'].filter((other) => other !== format);
  return others.map((other) => ({ format: other, location }));
}

/** Recognizes the forms that need no `--time-format`. */
export class KnownForms {
  /** Each is made on first use, since most logs match one of the first formats. */
  private readonly parsers: TimeParser[] = [];
  private readonly prefix = new PrefixScanner();

  constructor(private readonly defaults: TimeDefaults) {}

  /** The form of the first time in a line. A date in a field with another name is not one. */
  formOf(line: Buffer): Form | undefined {
    const { prefix } = this;
    if (isIndented(line, 0, line.length)) return undefined;
    let hasFields = false;
    let clockAt = -1;
    for (let more = prefix.start(line, 0, line.length); more; more = prefix.advance(line)) {
      const { at, words, lastByte } = prefix;
      if (startsJsonObject(line, at, line.length)) return this.fieldForm('json', line, at, words);
      if (lastByte === EQUALS) {
        const form = hasFields ? undefined : this.fieldForm('logfmt', line, 0, words);
        if (form || line[at] === QUOTE) return form;
        hasFields = true;
        continue;
      }
      // Trying every format at every byte would make a large file with no times slow to refuse.
      if (clockAt < at) clockAt = findClock(line, at);
      if (clockAt - at > MAX_DATE_SIZE) continue;
      const format = this.formatAt(line, at, TEXT_FORMATS.length);
      if (format === undefined) continue;
      // A list of proxies, or a user's name, changes the number of words in an access log.
      const isAccessLog = format === ACCESS_LOG && lastByte === OPEN_BRACKET;
      return {
        format,
        location: { kind: 'text', words: isAccessLog ? undefined : words, lastByte },
      };
    }
    return undefined;
  }

  private fieldForm(
    kind: 'json' | 'logfmt',
    line: Buffer,
    start: number,
    words: number,
  ): Form | undefined {
    const find = kind === 'json' ? findJsonValue : findLogfmtValue;
    for (const key of KEYS) {
      const at = find(line, start, line.length, key);
      const format = at < 0 ? undefined : this.formatAt(line, at, FIELD_FORMATS.length);
      if (format === undefined) continue;
      const name = key.toString();
      return {
        format,
        location: kind === 'json' ? { kind, key: name, words } : { kind, key: name },
      };
    }
    return undefined;
  }

  private formatAt(line: Buffer, at: number, formatCount: number): string | undefined {
    for (let index = 0; index < formatCount; index++) {
      const parser = (this.parsers[index] ??= new TimeParser(FIELD_FORMATS[index]!, this.defaults));
      const end = parser.parse(line, at, line.length);
      if (end < 0) continue;
      const isFileName = line[end] === DOT && isLetter(line[end + 1] ?? 0);
      return isFileName ? undefined : FIELD_FORMATS[index];
    }
    return undefined;
  }
}

/** Finds a colon or a `T` between two digits, which every text format has. */
function findClock(line: Buffer, from: number): number {
  const end = Math.min(line.length - 1, MAX_PREFIX_SIZE + MAX_DATE_SIZE);
  for (let at = from + 1; at < end; at++) {
    const isSeparator = line[at] === COLON || line[at] === LETTER_T;
    if (isSeparator && isDigit(line[at - 1]!) && isDigit(line[at + 1]!)) return at;
  }
  return Infinity;
}
