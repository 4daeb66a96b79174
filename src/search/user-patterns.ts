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

/** Syntax of grep and Perl that JavaScript accepts too, but with another meaning. */
const GREP_SYNTAX: readonly (readonly [RegExp, string])[] = [
  [/\[:[a-z]+:\]/, String.raw`write \d, \s, \w or [a-z] for a class like [:digit:]`],
  [/\S\\\|\S/, String.raw`\| is a plain bar; for either, write a|b`],
  [/\\<\w|\w\\>/, String.raw`write \b for \< and \>`],
  [/\\\{\d+,?\d*\\\}/, String.raw`write {2} for \{2\}`],
  [/[\]).]\\[+?]/, String.raw`write + and ? for \+ and \?`],
  [/^\\A|\\[zZ]$/, String.raw`write ^ and $ for \A and \z`],
];

export function adviseOnGrepSyntax(source: string): string | undefined {
  const advice = GREP_SYNTAX.find(([syntax]) => syntax.test(source))?.[1];
  return advice && `patterns are JavaScript's, so ${advice}`;
}
