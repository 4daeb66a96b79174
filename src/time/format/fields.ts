/** The flags and width between a `%` and its code, such as `_5` in `%_5H`. */
export interface FieldFlags {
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

export function padText(text: string, { pad, width = 0 }: FieldFlags): string {
  return pad === '-' ? text : text.padStart(width, pad === '0' || pad === '+' ? '0' : ' ');
}

/** Zeros go after the sign, and spaces before it. */
export function padNumber(sign: string, digits: string, width: number, pad = '0'): string {
  if (pad === '-') return sign + digits;
  if (pad === '_') return (sign + digits).padStart(width);
  return sign + digits.padStart(width - sign.length, '0');
}

/** Makes a numeric field. `width` and `pad` apply unless the format gives its own. */
export function numeric<Time>(read: (time: Time) => number, width = 2, pad = '0'): TimeField<Time> {
  return (time, flags) => {
    const value = read(time);
    const sign = value < 0 ? '-' : '';
    return padNumber(sign, String(Math.abs(value)), flags.width ?? width, flags.pad ?? pad);
  };
}

/** Makes a field for a year or a century, which the flag `+` gives a sign when it is wide. */
export function yearly<Time>(read: (time: Time) => number, digits: number): TimeField<Time> {
  return (time, { pad, width = digits }) => {
    const text = String(read(time));
    const isSigned = pad === '+' && Math.max(width, text.length) > digits;
    return padNumber(isSigned ? '+' : '', text, width, pad);
  };
}

/** Makes a text field. `swapped` is the case that the flag `#` gives it. */
export function textual<Time>(
  read: (time: Time) => string,
  swapped?: 'upper' | 'lower',
): TimeField<Time> {
  return (time, flags) => {
    const text = padText(read(time), flags);
    const wanted = (flags.swapsCase && swapped) || (flags.isUpper && 'upper');
    if (!wanted) return text;
    return wanted === 'upper' ? text.toUpperCase() : text.toLowerCase();
  };
}

/** Formats %N. Its width is a number of digits, and its padding is the trailing zeros. */
export function fraction(
  { nanoseconds }: { nanoseconds: number },
  { pad, width }: FieldFlags,
): string {
  const wanted = width ?? 9;
  const digits = String(nanoseconds).padStart(9, '0').slice(0, wanted);
  if (pad !== '-' && pad !== '_') return digits.padEnd(wanted, '0');
  return digits.replace(/(?<=.)0+$/, '').padEnd(pad === '_' ? wanted : 0);
}
