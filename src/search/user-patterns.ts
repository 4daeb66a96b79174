import { attempt, reasonOf, UsageError } from '../system/errors';

/** Compiles in Unicode mode if the pattern allows it, so that `.` never splits a character. */
export function compilePattern(source: string, flags = ''): RegExp {
  try {
    return attempt(() => new RegExp(source, `${flags}u`)) ?? new RegExp(source, flags);
  } catch (error) {
    throw new UsageError(reasonOf(error).replace(/^Invalid/, 'invalid'));
  }
}

export function ignoringCase(pattern: RegExp): RegExp {
  return pattern.ignoreCase ? pattern : new RegExp(pattern, `${pattern.flags}i`);
}
