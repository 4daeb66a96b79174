// Turns a format in the codes of `--timestamp` into the steps that read such a time back.
import { UsageError } from '../../system/errors';
import { MONTHS, SHORTHANDS, tokenize, WEEKDAYS } from '../format-codes';
import { COLON, COMMA, DOT, isBlank, isDigit, isLetter, LOWER_CASE_BIT } from './ascii';

/**
 * What a step reads. The order matters: the parser caches the text of only the kinds up to `Name`.
 */
export const enum StepKind {
  Byte,
  /** One or more spaces or tabs. */
  Blanks,
  Number,
  /** One of `names`, in full or as its first three letters. */
  Name,
  /** Seconds since 1970, or a smaller unit if there are enough digits. */
  Epoch,
  Fraction,
  /** A colon and seconds with any fraction, if they are there. */
  OptionalSeconds,
  /** The digits of a fraction and the mark before them, if they are there. */
  OptionalFraction,
  /** AM or PM, if it is there. */
  OptionalHalfOfDay,
  Zone,
  /** A zone, if it is there. */
  OptionalZone,
}

/** The index at which the parser stores what a step has read. */
export const enum TimeField {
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
  /** The number of fields. */
  Count,
}

export interface FormatStep {
  readonly kind: StepKind;
  readonly field: TimeField;
  /** The byte that a `Byte` step expects. */
  readonly byte: number;
  /** The limits of a `Number` step. */
  readonly minDigits: number;
  readonly maxDigits: number;
  readonly maxValue: number;
  /** The choices of a `Name` step, in lower case. The first has the value 1. */
  readonly names: readonly string[];
}

/** Every step has the same properties, which keeps the loop that runs them fast. */
function step(kind: StepKind, rest?: Partial<FormatStep>): FormatStep {
  const { field = TimeField.Ignored, byte = 0, names = [] } = rest ?? {};
  const { minDigits = 1, maxDigits = 0, maxValue = 0 } = rest ?? {};
  return { kind, field, byte, minDigits, maxDigits, maxValue, names };
}

function number(field: TimeField, maxValue: number, minDigits = 1): FormatStep {
  return step(StepKind.Number, { field, maxValue, minDigits, maxDigits: String(maxValue).length });
}

function name(field: TimeField, names: readonly string[]): FormatStep {
  return step(StepKind.Name, { field, names: names.map((each) => each.toLowerCase()) });
}

/** Each row has some codes, and their step or the format that they are short for. */
const CODES: readonly (readonly [string, FormatStep | string])[] = [
  ['Y', number(TimeField.Year, 9999, 4)],
  ['y', number(TimeField.ShortYear, 99, 2)],
  ['m', number(TimeField.Month, 12)],
  ['b B h', name(TimeField.Month, MONTHS)],
  ['d e', number(TimeField.Day, 31)],
  ['j', number(TimeField.DayOfYear, 366)],
  ['H k', number(TimeField.Hour, 23)],
  ['I l', number(TimeField.Hour12, 12)],
  ['p P', name(TimeField.HalfOfDay, ['AM', 'PM'])],
  ['M', number(TimeField.Minute, 59)],
  ['S', number(TimeField.Second, 60)],
  ['s', step(StepKind.Epoch)],
  ['N', step(StepKind.Fraction)],
  ['z :z ::z :::z Z', step(StepKind.Zone)],
  ['a A', name(TimeField.Ignored, WEEKDAYS)],
  ['C g U V W', number(TimeField.Ignored, 99)],
  ['G', number(TimeField.Ignored, 9999, 4)],
  ['q u w', number(TimeField.Ignored, 7)],
  ['%', step(StepKind.Byte, { byte: 0x25 })],
  ['t', ' '],
  ['F', '%Y-%m-%d'],
  // Seconds may always be followed by a fraction, so these need no step for it.
  ['.T', '%H:%M:%S'],
  ['.S', '%S'],
  ['.s', '%s'],
];

function expand(format: string): FormatStep[] {
  return tokenize(format).flatMap(({ text, flags, width = 0, code }) => {
    if (code === undefined) {
      return [...Buffer.from(text)].map((byte) =>
        isBlank(byte) ? step(StepKind.Blanks) : step(StepKind.Byte, { byte }),
      );
    }
    if (code === 'n') throw new UsageError("a line's time cannot hold the newline of '%n'");
    const meaning =
      CODES.find(([codes]) => codes.split(' ').includes(code))?.[1] ?? SHORTHANDS[code];
    if (meaning === undefined) throw new UsageError(`unknown time code '${text}'`);
    if (typeof meaning === 'string') return expand(meaning);
    const maxDigits = Math.max(meaning.maxDigits, width);
    const isUnpadded = /[-_]/.test(flags) || /[ekl]/.test(code);
    // Only their widths separate two numbers that touch, as in `%m%d`.
    const touches = new RegExp(`%[YymdHMS]%${code}|%${code}%[YymdHMS]`).test(format);
    const minDigits = touches && !isUnpadded ? maxDigits : meaning.minDigits;
    return [step(meaning.kind, { ...meaning, minDigits, maxDigits })];
  });
}

/**
 * Adds steps for the seconds, a fraction, AM or PM, and a zone, so that no part of a time is ignored
 * because the format does not name it. Throws a UsageError if the format leaves the day, or the
 * half of the day, unknown.
 */
export function compileSteps(format: string): FormatStep[] {
  const written = expand(format).filter(
    ({ kind }, index, all) =>
      kind !== StepKind.Blanks || (index > 0 && all[index - 1]!.kind !== kind),
  );
  const has = (field: TimeField): boolean => written.some((each) => each.field === field);
  const hasKind = (kind: StepKind): boolean => written.some((each) => each.kind === kind);
  if (
    !hasKind(StepKind.Epoch) &&
    !has(TimeField.DayOfYear) &&
    !(has(TimeField.Month) && has(TimeField.Day))
  ) {
    throw new UsageError(
      `time format '${format}' needs a month and a day, as in '%m/%d %T', or %s`,
    );
  }
  if (has(TimeField.Hour12) && !has(TimeField.HalfOfDay) && !has(TimeField.Hour)) {
    throw new UsageError(`time format '${format}' needs %p with a 12-hour clock, or else %H`);
  }

  const clockEnd = written.findLast(
    ({ kind, field }) =>
      field === TimeField.Minute || field === TimeField.Second || kind === StepKind.Fraction,
  );
  const hasClock = clockEnd !== undefined && !hasKind(StepKind.Epoch);
  const steps = written.flatMap((each, index) => {
    const next = written[index + 1];
    const added: StepKind[] = [];
    // What the format names next must not be taken by an added step.
    if (next?.kind === StepKind.Number || [DOT, COMMA, COLON].includes(next?.byte ?? 0)) {
      return [each];
    }
    if (each.field === TimeField.Second || each.kind === StepKind.Epoch) {
      added.push(StepKind.OptionalFraction);
    }
    if (each === clockEnd && hasClock) {
      if (!has(TimeField.Second)) added.push(StepKind.OptionalSeconds);
      if (!has(TimeField.HalfOfDay)) added.push(StepKind.OptionalHalfOfDay);
    }
    return [each, ...added.map((kind) => step(kind))];
  });
  const endsInText = written.at(-1)!.field === TimeField.Ignored && written.at(-1) !== clockEnd;
  if (hasClock && !endsInText && !hasKind(StepKind.Zone)) steps.push(step(StepKind.OptionalZone));
  return steps;
}

/** Whether the text that the step reads can begin with this byte. */
export function canStart({ kind, byte, names }: FormatStep, first: number): boolean {
  if (kind === StepKind.Byte) return first === byte;
  if (kind === StepKind.Zone) return true;
  if (kind !== StepKind.Name) return isDigit(first);
  return isLetter(first) && names.some((name) => name.charCodeAt(0) === (first | LOWER_CASE_BIT));
}
