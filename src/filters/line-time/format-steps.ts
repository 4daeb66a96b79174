// Turns a format in the codes of `--timestamp` into the steps that read such a time back.
import { UsageError } from '../../system/errors';
import { COMMA, DOT, isBlank } from './ascii';

export const enum Kind {
  Byte,
  Blanks,
  Number,
  /** One of `names`, in full or as its first three letters. */
  Name,
  /** Seconds since 1970, or a smaller unit if there are enough digits. */
  Epoch,
  Fraction,
  /** A dot or comma and digits, if they are there. */
  OptionalFraction,
  Zone,
  /** A zone that touches the time, if it is there. */
  OptionalZone,
  /** The same, but it may also follow a space. */
  OptionalSpacedZone,
}

export const enum Field {
  Ignored,
  Year,
  ShortYear,
  Month,
  Day,
  DayOfYear,
  Hour,
  Hour12,
  /** 1 is AM and 2 is PM. */
  HalfOfDay,
  Minute,
  Second,
  Count,
}

export interface Step {
  readonly kind: Kind;
  readonly field: Field;
  readonly byte: number;
  readonly minDigits: number;
  readonly maxDigits: number;
  readonly maxValue: number;
  readonly names: readonly string[];
}

/** Every step has the same properties, which keeps the loop that runs them fast. */
function step(kind: Kind, rest?: Partial<Step>): Step {
  const { field = Field.Ignored, byte = 0, names = [] } = rest ?? {};
  const { minDigits = 1, maxDigits = 0, maxValue = 0 } = rest ?? {};
  return { kind, field, byte, minDigits, maxDigits, maxValue, names };
}

function number(field: Field, maxValue: number, minDigits = 1): Step {
  return step(Kind.Number, { field, maxValue, minDigits, maxDigits: String(maxValue).length });
}

function name(field: Field, names: string): Step {
  return step(Kind.Name, { field, names: names.split(' ') });
}

const MONTHS =
  'january february march april may june july august september october november december';

/** Each row has some codes, and their step or the format that they are short for. */
const CODES: readonly (readonly [string, Step | string])[] = [
  ['Y', number(Field.Year, 9999, 4)],
  ['y', number(Field.ShortYear, 99, 2)],
  ['m', number(Field.Month, 12)],
  ['b B h', name(Field.Month, MONTHS)],
  ['d e', number(Field.Day, 31)],
  ['j', number(Field.DayOfYear, 366)],
  ['H k', number(Field.Hour, 23)],
  ['I l', number(Field.Hour12, 12)],
  ['p P', name(Field.HalfOfDay, 'am pm')],
  ['M', number(Field.Minute, 59)],
  ['S', number(Field.Second, 60)],
  ['s', step(Kind.Epoch)],
  ['N', step(Kind.Fraction)],
  ['z :z ::z :::z Z', step(Kind.Zone)],
  ['a A', name(Field.Ignored, 'sunday monday tuesday wednesday thursday friday saturday')],
  ['C g U V W', number(Field.Ignored, 99)],
  ['G', number(Field.Ignored, 9999, 4)],
  ['q u w', number(Field.Ignored, 7)],
  ['%', step(Kind.Byte, { byte: 0x25 })],
  ['t', ' '],
  ['c', '%a %b %e %T %Y'],
  ['D x', '%m/%d/%y'],
  ['F', '%Y-%m-%d'],
  ['r', '%I:%M:%S %p'],
  ['R', '%H:%M'],
  ['T X .T', '%H:%M:%S'],
  ['.S', '%S'],
  ['.s', '%s'],
];

const CLOCK_ENDS = [Field.Minute, Field.Second, Field.HalfOfDay];

const TOKEN = /%([-_0+^#]*)(\d*)[EO]?((?:\.|:*).?)|[^%]+/gsu;

function expand(format: string): Step[] {
  return [...format.matchAll(TOKEN)].flatMap(([token, flags, width, code]) => {
    if (code === undefined) {
      return [...Buffer.from(token)].map((byte) =>
        isBlank(byte) ? step(Kind.Blanks) : step(Kind.Byte, { byte }),
      );
    }
    if (code === 'n') throw new UsageError("a line's time cannot hold the newline of '%n'");
    const meaning = CODES.find(([codes]) => codes.split(' ').includes(code))?.[1];
    if (meaning === undefined) throw new UsageError(`unknown time code '${token}'`);
    if (typeof meaning === 'string') return expand(meaning);
    const maxDigits = Math.max(meaning.maxDigits, Number(width));
    const isUnpadded = /[-_]/.test(flags!) || /[ekl]/.test(code);
    // Only their widths separate two numbers that touch, as in `%m%d`.
    const touches = new RegExp(`%[YymdHMS]%${code}|%${code}%[YymdHMS]`).test(format);
    const minDigits = touches && !isUnpadded ? maxDigits : meaning.minDigits;
    return [step(meaning.kind, { ...meaning, minDigits, maxDigits })];
  });
}

/** Throws a UsageError unless the format tells a moment. */
export function compileSteps(format: string, allowsSpacedZone = false): Step[] {
  const written = expand(format).filter(
    ({ kind }, index, all) => kind !== Kind.Blanks || (index > 0 && all[index - 1]!.kind !== kind),
  );
  const has = (field: Field): boolean => written.some((each) => each.field === field);
  const hasKind = (kind: Kind): boolean => written.some((each) => each.kind === kind);
  if (!hasKind(Kind.Epoch) && !has(Field.DayOfYear) && !(has(Field.Month) && has(Field.Day))) {
    throw new UsageError(
      `time format '${format}' needs a month and a day, as in '%m/%d %T', or %s`,
    );
  }
  if (has(Field.Hour12) && !has(Field.HalfOfDay) && !has(Field.Hour)) {
    throw new UsageError(`time format '${format}' needs %p with a 12-hour clock, or else %H`);
  }

  const steps = written.flatMap((each, index) => {
    const next = written[index + 1]?.byte;
    const isSeconds = each.field === Field.Second || each.kind === Kind.Epoch;
    return isSeconds && next !== DOT && next !== COMMA
      ? [each, step(Kind.OptionalFraction)]
      : [each];
  });
  const last = written.at(-1)!;
  const endsInClock = last.kind === Kind.Fraction || CLOCK_ENDS.includes(last.field);
  if (endsInClock && !hasKind(Kind.Zone) && !hasKind(Kind.Epoch)) {
    steps.push(step(allowsSpacedZone ? Kind.OptionalSpacedZone : Kind.OptionalZone));
  }
  return steps;
}
