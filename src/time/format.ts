// Writes clock times and durations in a format such as `%F %T`. Each of the two has a table that
// gives a code's meaning, and `compileFormat` turns a format and a table into a function. The
// fields that the tables are made of, with their padding and case, come last.
import type { Moment } from '../system/clock';
import { UsageError } from '../system/errors';
import { localZone } from '../system/zones/local-zone';
import { UTC } from '../system/zones/zone';
import type { Zone, ZoneState } from '../system/zones/zone';
import { DURATION_SHORTHANDS, MONTHS, SHORTHANDS, tokenize, WEEKDAYS } from './format-codes';
import type { FormatToken } from './format-codes';

const SECOND = 1_000_000_000n;
const DAY = 86_400_000;

interface ClockTime {
  readonly seconds: number;
  nanoseconds: number;
  /** The time plus the zone's offset, so that its UTC fields are what a wall clock shows. */
  readonly wall: Date;
  readonly state: ZoneState;
}

/** Returns a function from a moment to text, as GNU date gives it in the C locale. */
export function clockFormatter(format: string | undefined, isUtc: boolean): (at: Moment) => string {
  const render = compileFormat(format ?? `%FT%T.%3N${isUtc ? 'Z' : '%:z'}`, clockCodes());
  let zone: Zone | undefined;
  let latest: ClockTime | undefined;
  return ({ sinceEpoch }) => {
    const seconds = Number(sinceEpoch / SECOND);
    if (latest?.seconds !== seconds) {
      const state = (zone ??= isUtc ? UTC : localZone())(seconds);
      const wall = new Date((seconds + state.secondsEast - (state.leaps?.count ?? 0)) * 1000);
      latest = { seconds, nanoseconds: 0, wall, state };
    }
    latest.nanoseconds = Number(sinceEpoch % SECOND);
    return render(latest);
  };
}

/** Returns a function from nanoseconds to text. Hours do not wrap, so there are no date codes. */
export function durationFormatter(format = '%T.%3N'): (duration: bigint) => string {
  const codes: CodeTable<Seconds> = {
    ...DURATION_SHORTHANDS,
    ...COMMON_CODES,
    H: numeric(({ seconds }) => Math.floor(seconds / 3600)),
    M: numeric(({ seconds }) => Math.floor(seconds / 60) % 60),
    S: numeric(({ seconds }) => seconds % 60),
    s: numeric(({ seconds }) => seconds, 1),
  };
  const render = compileFormat(format, codes);
  return (duration) =>
    render({ seconds: Number(duration / SECOND), nanoseconds: Number(duration % SECOND) });
}

function clockCodes(): CodeTable<ClockTime> {
  const year = yearly<ClockTime>(({ wall }) => wall.getUTCFullYear(), 4);
  const shortYear = yearly<ClockTime>(({ wall }) => wall.getUTCFullYear() % 100, 2);
  const shortMonth = textual<ClockTime>(
    ({ wall }) => MONTHS[wall.getUTCMonth()]!.slice(0, 3),
    'upper',
  );
  const month = numeric<ClockTime>(({ wall }) => wall.getUTCMonth() + 1);
  const day = numeric<ClockTime>(({ wall }) => wall.getUTCDate());
  const monthAndDay = (time: ClockTime, separator: string): string =>
    month(time, {}) + separator + day(time, {});
  return {
    ...SHORTHANDS,
    ...COMMON_CODES,
    a: textual(({ wall }) => WEEKDAYS[wall.getUTCDay()]!.slice(0, 3), 'upper'),
    A: textual(({ wall }) => WEEKDAYS[wall.getUTCDay()]!, 'upper'),
    b: shortMonth,
    B: textual(({ wall }) => MONTHS[wall.getUTCMonth()]!, 'upper'),
    C: yearly(({ wall }) => Math.floor(wall.getUTCFullYear() / 100), 2),
    d: day,
    // As in GNU date, the padding flags of %D and %F apply to the year within them.
    D: (time, flags) =>
      padText(`${monthAndDay(time, '/')}/${shortYear(time, { pad: flags.pad })}`, flags),
    e: numeric(({ wall }) => wall.getUTCDate(), 2, '_'),
    F: (time, { pad, width = 0 }) =>
      `${year(time, { pad, width: width - '-mm-dd'.length })}-${monthAndDay(time, '-')}`,
    g: yearly(({ wall }) => thursdayOfWeek(wall).getUTCFullYear() % 100, 2),
    G: yearly(({ wall }) => thursdayOfWeek(wall).getUTCFullYear(), 4),
    h: shortMonth,
    H: numeric(({ wall }) => wall.getUTCHours()),
    I: numeric(({ wall }) => wall.getUTCHours() % 12 || 12),
    j: numeric(({ wall }) => daysSinceNewYear(wall) + 1, 3),
    k: numeric(({ wall }) => wall.getUTCHours(), 2, '_'),
    l: numeric(({ wall }) => wall.getUTCHours() % 12 || 12, 2, '_'),
    m: month,
    M: numeric(({ wall }) => wall.getUTCMinutes()),
    p: textual(({ wall }) => (wall.getUTCHours() < 12 ? 'AM' : 'PM'), 'lower'),
    P: ({ wall }, flags) => padText(wall.getUTCHours() < 12 ? 'am' : 'pm', flags),
    q: numeric(({ wall }) => Math.floor(wall.getUTCMonth() / 3) + 1, 1),
    s: numeric(({ seconds }) => seconds, 1),
    S: numeric(({ wall, state }) => wall.getUTCSeconds() + (state.leaps?.isNow ? 1 : 0)),
    u: numeric(({ wall }) => daysSinceMonday(wall) + 1, 1),
    U: numeric(({ wall }) => Math.floor((daysSinceNewYear(wall) + 7 - wall.getUTCDay()) / 7)),
    V: numeric(({ wall }) => Math.floor(daysSinceNewYear(thursdayOfWeek(wall)) / 7) + 1),
    w: numeric(({ wall }) => wall.getUTCDay(), 1),
    W: numeric(({ wall }) => Math.floor((daysSinceNewYear(wall) + 7 - daysSinceMonday(wall)) / 7)),
    y: shortYear,
    Y: year,
    z: zoneOffset('', () => 2),
    ':z': zoneOffset(':', () => 2),
    '::z': zoneOffset(':', () => 3),
    ':::z': zoneOffset(':', (size) => (size % 60 ? 3 : size % 3600 ? 2 : 1)),
    Z: textual(({ state }) => state.name, 'lower'),
  };
}

function daysSinceNewYear(wall: Date): number {
  return Math.floor((wall.getTime() - Date.UTC(wall.getUTCFullYear())) / DAY);
}

function daysSinceMonday(wall: Date): number {
  return (wall.getUTCDay() + 6) % 7;
}

/** An ISO 8601 week belongs to the year of its Thursday. */
function thursdayOfWeek(wall: Date): Date {
  return new Date(wall.getTime() + (3 - daysSinceMonday(wall)) * DAY);
}

/** `countUnits` tells how many of hours, minutes and seconds an offset of that size shows. */
function zoneOffset(separator: string, countUnits: (size: number) => number): TimeField<ClockTime> {
  return ({ state }, { pad, width }) => {
    const size = Math.abs(state.secondsEast);
    const full = [Math.floor(size / 3600), Math.floor(size / 60) % 60, size % 60]
      .slice(0, countUnits(size))
      .map((unit) => String(unit).padStart(2, '0'))
      .join(separator);
    const sign = state.secondsEast < 0 || state.isUnknown ? '-' : '+';
    return padNumber(sign, full.replace(/^0+(?=\d)/, ''), width ?? full.length + 1, pad);
  };
}

/** The whole seconds of a time decide every code but %N. */
interface Seconds {
  readonly seconds: number;
  readonly nanoseconds: number;
}

/** What each `%` code means: a field, or a format that it is short for. */
type CodeTable<Time> = Partial<Record<string, string | TimeField<Time>>>;

/** The codes that clock times and durations have in common. */
const COMMON_CODES: CodeTable<Seconds> = {
  '%': textual(() => '%'),
  n: textual(() => '\n'),
  t: textual(() => '\t'),
  N: fraction,
};

const MAX_FIELD_WIDTH = 1000;

/** The codes that take each modifier. In the C locale there are no other eras or digits. */
const MODIFIABLE: Record<string, RegExp> = {
  E: /^([cCnpPqrRstTuxXyYZ]|:*z)$/,
  O: /^([bBCdegGhHIjklmMnNpPrRsStTuUVwWyZ]|:*z)$/,
};

/** GNU date has the C library format these modified codes, and then pads the result as text. */
const PADDED_AS_TEXT = /^(E[CyY]|O[CdegGHIjklmMSuUVwWyz])$/;

/** Compiles a strftime format, with GNU's flags, widths and modifiers. */
function compileFormat<Time extends Seconds>(
  format: string,
  codes: CodeTable<Time>,
): (time: Time) => string {
  const parts = tokenize(format).map((token) => {
    const { code = '' } = token;
    return { render: compileToken(token, codes), hasFraction: code === 'N' || code[0] === '.' };
  });
  // Most lines fall in the same second as the one before, so all but the fractions are kept.
  let seconds = NaN;
  let runs: (string | ((time: Time) => string))[] = [];
  return (time) => {
    if (time.seconds !== seconds) {
      seconds = time.seconds;
      const kept: string[] = [];
      runs = [];
      for (const { render, hasFraction } of parts) {
        if (hasFraction) runs.push(kept.splice(0).join(''), render);
        else kept.push(render(time));
      }
      runs.push(kept.join(''));
    }
    return runs.reduce<string>(
      (text, run) => text + (typeof run === 'string' ? run : run(time)),
      '',
    );
  };
}

function compileToken<Time extends Seconds>(
  { text: token, code, flags: flagText, width, modifier }: FormatToken,
  codes: CodeTable<Time>,
): (time: Time) => string {
  if (code === undefined) return () => token;
  const meaning = codes[code];
  if (meaning === undefined || MODIFIABLE[modifier]?.test(code) === false) {
    throw new UsageError(`unknown time code '${token}'`);
  }
  if ((width ?? 0) > MAX_FIELD_WIDTH) {
    throw new UsageError(`time code '${token}' is wider than ${MAX_FIELD_WIDTH}`);
  }
  // In GNU date, a bare %-N means every digit that the clock resolves.
  const flags = token === '%-N' ? {} : parseFlags(flagText, width);
  const field = typeof meaning === 'string' ? textual(compileFormat(meaning, codes)) : meaning;
  if (PADDED_AS_TEXT.test(modifier + code)) return (time) => padText(field(time, {}), flags);
  return (time) => field(time, flags);
}

function parseFlags(flags: string, width: number | undefined): FieldFlags {
  return {
    pad: flags.replace(/[#^]/g, '').at(-1),
    width,
    isUpper: flags.includes('^'),
    swapsCase: flags.includes('#'),
  };
}

/** The flags and width between a `%` and its code, such as `_5` in `%_5H`. */
interface FieldFlags {
  /** `-` does not pad, `_` pads with spaces, `0` with zeros, and `+` also signs a wide year. */
  readonly pad?: string;
  readonly width?: number;
  /** The flag `^` asks for upper case. */
  readonly isUpper?: boolean;
  /** The flag `#` asks for the opposite of the field's usual case. */
  readonly swapsCase?: boolean;
}

/** Formats one `%` code. */
export type TimeField<Time> = (time: Time, flags: FieldFlags) => string;

function padText(text: string, { pad, width = 0 }: FieldFlags): string {
  return pad === '-' ? text : text.padStart(width, pad === '0' || pad === '+' ? '0' : ' ');
}

/** Zeros go after the sign, and spaces before it. */
function padNumber(sign: string, digits: string, width: number, pad = '0'): string {
  if (pad === '-') return sign + digits;
  if (pad === '_') return (sign + digits).padStart(width);
  return sign + digits.padStart(width - sign.length, '0');
}

/** Makes a numeric field. `width` and `pad` apply unless the format gives its own. */
function numeric<Time>(read: (time: Time) => number, width = 2, pad = '0'): TimeField<Time> {
  return (time, flags) => {
    const value = read(time);
    const sign = value < 0 ? '-' : '';
    return padNumber(sign, String(Math.abs(value)), flags.width ?? width, flags.pad ?? pad);
  };
}

/** Makes a field for a year or a century, which the flag `+` gives a sign when it is wide. */
function yearly<Time>(read: (time: Time) => number, digits: number): TimeField<Time> {
  return (time, { pad, width = digits }) => {
    const text = String(read(time));
    const isSigned = pad === '+' && Math.max(width, text.length) > digits;
    return padNumber(isSigned ? '+' : '', text, width, pad);
  };
}

/** Makes a text field. `swapped` is the case that the flag `#` gives it. */
function textual<Time>(read: (time: Time) => string, swapped?: 'upper' | 'lower'): TimeField<Time> {
  return (time, flags) => {
    const text = padText(read(time), flags);
    const wanted = (flags.swapsCase && swapped) || (flags.isUpper && 'upper');
    if (!wanted) return text;
    return wanted === 'upper' ? text.toUpperCase() : text.toLowerCase();
  };
}

/** Formats %N. Its width is a number of digits, and its padding is the trailing zeros. */
function fraction({ nanoseconds }: Seconds, { pad, width }: FieldFlags): string {
  const wanted = width ?? 9;
  const digits = String(nanoseconds).padStart(9, '0').slice(0, wanted);
  if (pad !== '-' && pad !== '_') return digits.padEnd(wanted, '0');
  return digits.replace(/(?<=.)0+$/, '').padEnd(pad === '_' ? wanted : 0);
}
