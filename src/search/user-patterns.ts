import { isUtf8 } from 'node:buffer';
import { attempt, reasonOf, UsageError } from '../system/errors';
import type { Notices } from '../system/errors';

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

/** Returns a check that warns when a pattern such as `café` meets input that is not UTF-8. */
export function legacyTextWarning(
  patterns: readonly RegExp[],
  notices: Notices,
): (lines: Buffer) => void {
  const needsUtf8 = patterns.some(({ source }) => /[^\0-\x7f]/.test(source));
  return (lines) => {
    if (!needsUtf8 || isUtf8(lines)) return;
    notices.warn('input', 'not UTF-8, so a non-ASCII pattern may miss; give --from-encoding');
  };
}
