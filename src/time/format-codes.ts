// The syntax of a time format: strftime's codes, with GNU's flags, widths and modifiers. It is the
// same for writing a time, for reading one back, and for recognising the names of dated files.

/** A `%` code such as `%_5H`, or the literal text between two codes. */
export interface FormatToken {
  readonly text: string;
  /** The end of the code, such as `H`, `:z` or `.S`. It is undefined for literal text. */
  readonly code: string | undefined;
  readonly flags: string;
  readonly width: number | undefined;
  /** `E`, `O` or ''. */
  readonly modifier: string;
}

const TOKEN = /%([-_0+^#]*)(\d*)([EO]?)((?:\.|:*).?)|[^%]+/gsu;

export function tokenize(format: string): FormatToken[] {
  return [...format.matchAll(TOKEN)].map(([text, flags = '', width, modifier = '', code]) => ({
    text,
    code,
    flags,
    width: width ? Number(width) : undefined,
    modifier,
  }));
}

/** The codes that are short for hours, minutes and seconds, which a duration has too. */
export const DURATION_SHORTHANDS = {
  R: '%H:%M',
  T: '%H:%M:%S',
  '.S': '%S.%6N',
  '.s': '%s.%6N',
  '.T': '%H:%M:%S.%6N',
};

/** The codes that are short for several units of time, or for a date with slashes. */
export const SHORTHANDS: Partial<Record<string, string>> = {
  ...DURATION_SHORTHANDS,
  c: '%a %b %e %H:%M:%S %Y',
  D: '%m/%d/%y',
  x: '%m/%d/%y',
  r: '%I:%M:%S %p',
  X: '%H:%M:%S',
};

export const WEEKDAYS = 'Sunday Monday Tuesday Wednesday Thursday Friday Saturday'.split(' ');
export const MONTHS = [
  ...'January February March April May June'.split(' '),
  ...'July August September October November December'.split(' '),
];
