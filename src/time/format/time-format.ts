import { UsageError } from '../../system/errors';
import { fraction, padText, textual } from './fields';
import type { TimeField, FieldFlags } from './fields';

/** The whole seconds of a time decide every code but %N. */
interface Seconds {
  readonly seconds: number;
  readonly nanoseconds: number;
}

/** What each `%` code means: a field, or a format that it is short for. */
export type CodeTable<Time> = Partial<Record<string, string | TimeField<Time>>>;

/** The codes that clock times and durations have in common. */
export function commonCodes<Time extends Seconds>(): CodeTable<Time> {
  return {
    '%': textual(() => '%'),
    n: textual(() => '\n'),
    t: textual(() => '\t'),
    N: fraction,
    R: '%H:%M',
    T: '%H:%M:%S',
    '.S': '%S.%6N',
    '.s': '%s.%6N',
    '.T': '%T.%6N',
  };
}

const TOKEN = /%([-_0+^#]*)(\d*)([EO]?)((?:\.|:*).?)|[^%]+/gsu;
const MAX_FIELD_WIDTH = 1000;

/** The codes that take each modifier. In the C locale there are no other eras or digits. */
const MODIFIABLE: Record<string, RegExp> = {
  E: /^([cCnpPqrRstTuxXyYZ]|:*z)$/,
  O: /^([bBCdegGhHIjklmMnNpPrRsStTuUVwWyZ]|:*z)$/,
};

/** GNU date has the C library format these modified codes, and then pads the result as text. */
const PADDED_AS_TEXT = /^(E[CyY]|O[CdegGHIjklmMSuUVwWyz])$/;

/** Compiles a strftime format, with GNU's flags, widths and modifiers. */
export function compileFormat<Time extends Seconds>(
  format: string,
  codes: CodeTable<Time>,
): (time: Time) => string {
  const parts = [...format.matchAll(TOKEN)].map((match) => {
    const code = match[4] ?? '';
    return { render: compileToken(match, codes), hasFraction: code === 'N' || code[0] === '.' };
  });
  // Most lines fall in the same second as the one before, so all but the fractions are kept.
  let seconds = NaN;
  let kept: (string | ((time: Time) => string))[] = [];
  const keep = (time: Time): void => {
    seconds = time.seconds;
    kept = [];
    for (const { render, hasFraction } of parts) {
      const last = kept.at(-1);
      if (!hasFraction && typeof last === 'string') kept[kept.length - 1] = last + render(time);
      else kept.push(hasFraction ? render : render(time));
    }
  };
  return (time) => {
    if (time.seconds !== seconds) keep(time);
    let text = '';
    for (const part of kept) text += typeof part === 'string' ? part : part(time);
    return text;
  };
}

function compileToken<Time extends Seconds>(
  match: RegExpMatchArray,
  codes: CodeTable<Time>,
): (time: Time) => string {
  const [token, flagText = '', width = '', modifier = '', code] = match;
  if (code === undefined) return () => token;
  const meaning = codes[code];
  if (meaning === undefined || MODIFIABLE[modifier]?.test(code) === false) {
    throw new UsageError(`unknown time code '${token}'`);
  }
  if (Number(width) > MAX_FIELD_WIDTH) {
    throw new UsageError(`time code '${token}' is wider than ${MAX_FIELD_WIDTH}`);
  }
  // In GNU date, a bare %-N means every digit that the clock resolves.
  const flags = token === '%-N' ? {} : parseFlags(flagText, width);
  const field = typeof meaning === 'string' ? textual(compileFormat(meaning, codes)) : meaning;
  if (PADDED_AS_TEXT.test(modifier + code)) return (time) => padText(field(time, {}), flags);
  return (time) => field(time, flags);
}

function parseFlags(flags: string, width: string): FieldFlags {
  return {
    pad: flags.replace(/[#^]/g, '').at(-1),
    width: width ? Number(width) : undefined,
    isUpper: flags.includes('^'),
    swapsCase: flags.includes('#'),
  };
}
