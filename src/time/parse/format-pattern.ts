// Turns a format in the codes of `--timestamp` into the regular expression that reads it back.
//
// No piece of it may give back what it has matched, or else a time could be read in part: `12` is
// never the day 1 and a 2, and `PM` is never a zone.
import { UsageError } from '../../system/errors';
import { MONTHS, SHORTHANDS, tokenize, WEEKDAYS } from '../format-codes';
import { CONTROL_SEQUENCE, INVISIBLE, literal, PADDING } from './patterns';
import { ANY_ZONE, LIKELY_ZONE } from './written-zone';

type DateField = 'year' | 'shortYear' | 'month' | 'monthName' | 'day' | 'dayOfYear';
type ClockField = 'hour' | 'hour12' | 'halfOfDay' | 'minute' | 'second' | 'epoch';
type Field = DateField | ClockField | 'fraction' | 'nanoseconds' | 'zone' | 'ignored';

/** The text of each field that a time has. */
export type TimeFields = Partial<Record<Field, string | undefined>>;

export interface Piece {
  /** It has one group if the piece has a field, and otherwise none. */
  readonly source: string;
  readonly field?: Field;
  /** The limits of a number. */
  readonly maxValue?: number;
  readonly maxDigits?: number;
  /** The byte that it matches, if it is literal text. */
  readonly byte?: string;
}

/** Each part of a time may have a colour of its own. */
const COLOURS = `${CONTROL_SEQUENCE}*`;
const BLANKS: Piece = { source: String.raw`[ \t\0]${PADDING}(?![ \t]|${INVISIBLE})` };
/** After a colon, any number but milliseconds is more likely the next field. */
const FRACTION = String.raw`(?:${COLOURS}(?:[.,]${COLOURS}\d+|:${COLOURS}\d{3}(?!\d))|\d+)?`;
/**
 * Seconds since 1970 have nine or ten digits, and each smaller unit adds three. A shorter number
 * would be before 1973, and is more likely a duration or a count.
 */
const EPOCH = String.raw`(\d{9,10}(?:(?:\d{3}){1,3}(?:\.\d+)?)?)(?!\d)`;
/** log4j2 writes the fraction as a whole number, in the field after the seconds. */
const NANOSECONDS: Piece = { field: 'nanoseconds', source: '(?:,"nanoOfSecond":(\\d+))?' };
const OPTIONAL_SECONDS: Piece = {
  field: 'second',
  source: String.raw`(?:${COLOURS}:(\d\d)${FRACTION}|(?!${COLOURS}:\d))`,
};
/** Java and JavaScript write one of these before AM and PM. */
const NO_BREAK_SPACE = String.raw`\xc2\xa0|\xe2\x80\xaf`;
const HALF_OF_DAY = String.raw`(?:${PADDING}|${NO_BREAK_SPACE})[AaPp](?:\. ?)?[Mm](?![A-Za-z\d])`;
/** Reads `PM`, `pm`, `p.m.` or `p. m.`, and the same for AM. */
const OPTIONAL_HALF_OF_DAY: Piece = {
  field: 'halfOfDay',
  source: String.raw`(?:(${HALF_OF_DAY})(?:(?<=\. ?.)\.)?|(?!${HALF_OF_DAY}))`,
};

/** Each row has some codes, their field, its largest value, and the fewest digits if not one. */
const NUMBERS: readonly (readonly [string, Field, number, number?])[] = [
  ['Y', 'year', 9999, 4],
  ['y', 'shortYear', 99, 2],
  ['m', 'month', 12],
  ['d e', 'day', 31],
  ['j', 'dayOfYear', 366],
  ['H k', 'hour', 23],
  ['I l', 'hour12', 12],
  ['M', 'minute', 59],
  ['S', 'second', 60],
  ['C g U V W', 'ignored', 99],
  ['G', 'ignored', 9999, 4],
  ['q u w', 'ignored', 7],
];

/** Each row has some codes, and their piece or the format that they are short for. */
const OTHER_CODES: readonly (readonly [string, Piece | string])[] = [
  ['b B h', { field: 'monthName', source: anyName(MONTHS) }],
  ['a A', { field: 'ignored', source: anyName(WEEKDAYS) }],
  ['p P', { field: 'halfOfDay', source: '([AaPp][Mm])(?![A-Za-z])' }],
  ['s', { field: 'epoch', source: EPOCH }],
  // In `%s%3N`, the first piece has taken all the digits.
  ['N', { field: 'fraction', source: String.raw`(\d+|(?<=\d))(?!\d)` }],
  ['z :z ::z :::z Z', { field: 'zone', source: `(${ANY_ZONE})` }],
  ['%', { source: '%', byte: '%' }],
  ['t', ' '],
  ['F', '%Y-%m-%d'],
  // Seconds may always be followed by a fraction, so these need no piece for it.
  ['.T', '%H:%M:%S'],
  ['.S', '%S'],
  ['.s', '%s'],
];

/** Matches a name in any case, in full or as its first three letters. */
function anyName(names: readonly string[]): string {
  const anyCase = (text: string): string =>
    text.replace(/./g, (letter) => `[${letter.toUpperCase()}${letter.toLowerCase()}]`);
  const choices = names.map((name) => `${anyCase(name.slice(0, 3))}(?:${anyCase(name.slice(3))})?`);
  return `(${choices.join('|')})`;
}

function expand(format: string): Piece[] {
  return tokenize(format).flatMap(({ text, flags, width = 0, code }): Piece | Piece[] => {
    if (code === undefined) {
      const bytes = [...Buffer.from(text).toString('latin1')];
      return bytes.map((byte) => (/[ \t]/.test(byte) ? BLANKS : { source: literal(byte), byte }));
    }
    if (code === 'n') throw new UsageError("a line's time cannot hold the newline of '%n'");
    const hasCode = ([codes]: readonly [string, ...unknown[]]): boolean =>
      codes.split(' ').includes(code);
    const number = NUMBERS.find(hasCode);
    if (!number) {
      const meaning = OTHER_CODES.find(hasCode)?.[1] ?? SHORTHANDS[code];
      if (meaning === undefined) throw new UsageError(`unknown time code '${text}'`);
      return typeof meaning === 'string' ? expand(meaning) : meaning;
    }
    const [, field, maxValue, minDigits = 1] = number;
    const maxDigits = Math.max(String(maxValue).length, width);
    const isUnpadded = /[-_]/.test(flags) || /[ekl]/.test(code);
    // Only their widths separate two numbers that touch, as in `%m%d`.
    const touches = new RegExp(`%[YymdHMS]%${code}|%${code}%[YymdHMS]`).test(format);
    const hasFullWidth = minDigits === maxDigits || (touches && !isUnpadded);
    const shorter = hasFullWidth ? '' : String.raw`|\d{${minDigits},${maxDigits - 1}}(?!\d)`;
    return { field, maxValue, maxDigits, source: String.raw`(\d{${maxDigits}}${shorter})` };
  });
}

/** What may stand between a piece and the one before it. Numbers and names may be aligned. */
function gapBefore({ field, maxValue }: Piece): string {
  if (maxValue) return `${COLOURS}(?: [ \\t]*)?`;
  const isName = field === 'monthName' || field === 'halfOfDay' || field === 'ignored';
  return isName ? `${COLOURS}[ \\t]*` : COLOURS;
}

/**
 * Adds pieces for the seconds, a fraction, AM or PM, and a zone, so that no part of a time is
 * ignored because the format does not name it. Such a zone may be set off by a space only if
 * `allowsSpacedZone`. Throws a UsageError if the day, or the half of the day, is left unknown.
 */
export function compileFormat(format: string, allowsSpacedZone = false): Piece[] {
  const written = expand(format).filter(
    (piece, index, all) => piece !== BLANKS || (index > 0 && all[index - 1] !== BLANKS),
  );
  const has = (...fields: Field[]): boolean => written.some(({ field }) => fields.includes(field!));
  if (!has('epoch', 'dayOfYear') && !(has('month', 'monthName') && has('day'))) {
    throw new UsageError(
      `time format '${format}' needs a month and a day, as in '%m/%d %T', or %s`,
    );
  }
  if (has('hour12') && !has('halfOfDay', 'hour')) {
    throw new UsageError(`time format '${format}' needs %p with a 12-hour clock, or else %H`);
  }

  const clockEnd = has('epoch')
    ? -1
    : written.findLastIndex(({ field = '' }) => ['minute', 'second', 'fraction'].includes(field));
  const pieces = written.flatMap((each, index) => {
    const piece = { ...each, source: (index > 0 ? gapBefore(each) : '') + each.source };
    // What the format names next must not be taken by an added piece.
    const next = written[index + 1];
    if (next?.maxValue ?? isFractionMark(next)) return [piece];
    if (piece.field === 'second') piece.source += FRACTION;
    // After milliseconds, a comma starts the next field.
    if (piece.field === 'epoch') piece.source += String.raw`(?:(?<!\d{11})${FRACTION})?`;
    if (piece.field === 'epoch' && !next) return [piece, NANOSECONDS];
    if (index !== clockEnd) return [piece];
    return [
      piece,
      ...(has('second') ? [] : [OPTIONAL_SECONDS]),
      ...(has('halfOfDay') ? [] : [OPTIONAL_HALF_OF_DAY]),
    ];
  });
  const endsInText = (written.at(-1)!.field ?? 'ignored') === 'ignored';
  if (clockEnd < 0 || endsInText || has('zone')) return pieces;
  const gap = allowsSpacedZone ? `${PADDING}[[(]?` : COLOURS;
  return [...pieces, { field: 'zone', source: `(?:${gap}(${LIKELY_ZONE}))?` }];
}

export function isFractionMark(piece: Piece | undefined): boolean {
  return /[.,:]/.test(piece?.byte ?? '');
}
