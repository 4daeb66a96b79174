// Decides which lines a page marks when no `--mark` is given, and which of them matter most.
//
// A fast search finds the lines that look like errors, and `rankOf` then reads only those. For
// example, it finds `✓ throws TypeError: bad`, `Error: retrying` and `--- FAIL: TestAdd`. The first
// reports a pass, so it is not marked. A test that passes may have logged the second. The third is
// the runner's own verdict, so the page points there.
import { ANY_BYTE } from '../../kernels/search/literals';
import type { Literal } from '../../kernels/search/literals';
import { plainTextOf } from '../../search/plain-line-search';

export type Rank = 'timeout' | 'verdict' | 'other';

function anyOf(patterns: readonly RegExp[], flags = ''): RegExp {
  return new RegExp(patterns.map(({ source }) => source).join('|'), `${flags}u`);
}

/** The lines of wrap/timeout-report.ts: a headline, and one for each living process. */
const TIMEOUT = /^streamtool: (timed out after|no output for| {2}\d)/;

/** These say that a test failed or a file did not compile. */
const VERDICTS = [
  // TAP, Jest, Vitest and node --test.
  /^ *(not ok|[\u2715\u2716\u00d7] )|^ {2}\u25cf /,
  // GCC, Clang, javac, rustc and the linkers.
  /\.\w+:\d+(:\d+)?: (fatal )?error: |^error\[|undefined (reference to|symbol:) /,
  // TypeScript and MSBuild, ESLint, and Go's compiler.
  /error [A-Z]+\d+: |\d:\d+ +error |\.go:\d+:\d+: /,
];

// A bare word "error" is too common in passing runs ("0 errors", "handles error"), so each pattern
// asks for capitals or for a tool's own punctuation.
export const DEFAULT_MARK = anyOf([
  TIMEOUT,
  ...VERDICTS,
  // Logs, Maven, Gradle and most test runners.
  /\b(ERROR|FATAL|FAIL|FAILED|FAILURE)\b/,
  // Git, Cargo and other commands.
  /(^|: )(fatal error|error|fatal)(: |\[)/,
  // Exceptions and crashes.
  /(Error|Exception)(: | \[)|^Traceback |^panic: | panicked at |Segmentation fault/,
  // make, npm, the shell and CI systems. They tell only that a command failed, so are no verdicts.
  /: \*\*\* |^npm (error|ERR!)|: command not found|^(::error[: ]|##\[error\])/,
]);

/** A word in capitals is a verdict only where a runner puts it: beside the name of a test. */
const VERDICT = anyOf([
  ...VERDICTS,
  /^[-[ ]*FAIL(ED)?\b(?! to )|[:|] +(--- )?FAIL:? |(\.\.\.|---) (FAIL|FAILED|ERROR)$/,
  // pytest and Gradle.
  /(\.py::| > ).* (FAILED|ERROR)( +\[ *\d+%\])?$|^ERROR \S+\.py\b/,
]);

/** The parts of a line in which no word is an error. */
const HARMLESS = anyOf(
  [
    // A test that passed, has only begun, or is expected to fail.
    /[\u2713\u2714\u221a] (?!\d+ (passed|PASSED)).*/,
    /^ *(ok \d|(--- )?(PASS|SKIP):? +[^\d ]|\[ +OK \]|\[ RUN |=== RUN |# Subtest: |\u25b6 ).*/,
    /^.*( \.\.\. ok| # (TODO|SKIP)\b.*)$|^\S+\.py::.* (PASSED|XFAIL|SKIPPED)\b.*|^PASSED \S+::.*/,
    // A count of zero, as in "0 FAILED" and "FAIL: 0", but not "job 0 FAILED" or "ERROR: 0 bytes".
    /0(?<=(^|[,;:|=] |[([]|(^| )\d+ \w+ ) *0) (tests? )?(FAIL\w*|ERROR(?! *[A-Za-z:[]))/,
    /\b(ERROR( SUMMARY)?|FATAL|FAIL\w*|[Ee]rror)"?[ :=]+0(?= *($|[,;|)\]}]|\w+[:=]|errors))/,
    // Headings of Jest and node --test, and ESLint's summary, which may count only warnings.
    /^ *(\u25cf Console$|\u2716 (failing tests:|\d+ problems? \(|0 ))/,
  ],
  'g',
);

/** A log's level, after its time or in JSON. This is the commonest mark, so it is tried first. */
const LOG_RECORD = /^\[?\d\d(?:[-\d:.,/+TZ[\] |]|\x1b\[[\d;]*m){6,40}ERROR|^\{.*?: ?"ERROR"/;
/** Only the start of a line is ranked, since some patterns would be slow on a long one. */
const MAX_RANKED_BYTES = 1024;

/** Ranks a line that `DEFAULT_MARK` matches, or returns undefined if it is not to be marked. */
export function rankOf(line: Buffer): Rank | undefined {
  if (LOG_RECORD.test(line.toString('latin1', 0, MAX_RANKED_BYTES))) return 'other';
  const text = plainTextOf(line.subarray(0, MAX_RANKED_BYTES));
  if (TIMEOUT.test(text)) return 'timeout';
  const rest = text.replace(HARMLESS, '');
  if (rest !== text && !DEFAULT_MARK.test(rest)) return undefined;
  return VERDICT.test(rest) ? 'verdict' : 'other';
}

const NON_WORD = ANY_BYTE.replace(/\w/g, '');

/**
 * Every line that `DEFAULT_MARK` matches contains one of these, which a test checks. Deriving them
 * from the pattern would delay every page. The search is fastest with at most 16.
 */
export const DEFAULT_MARK_LITERALS: readonly Literal[] = [
  // This is the most common match, so it has an exact literal, which needs no confirmation.
  { text: 'ERROR', before: NON_WORD, after: NON_WORD, isExact: true },
  // FATAL and FAIL.
  { text: ['F', 'A', 'TI', 'AL'] },
  { text: 'rror', after: ': []\r\n' },
  { text: 'fatal', after: ':[' },
  { text: '.go:' },
  { text: 'Exception', after: ': ' },
  { text: 'Traceback ', before: '\n' },
  { text: 'panic', after: ':k' },
  { text: 'Segmentation fault' },
  { text: 'undefined ', after: 'rs' },
  // "not ok" and "command not found".
  { text: [...'not ', 'of', 'ko'] },
  // U+2715, U+2716 and U+25CF, and then U+00D7, in UTF-8.
  { text: ['\xe2', '\x9c\x97', '\x95\x96\x8f', ' '] },
  { text: '\xc3\x97 ' },
  { text: ': *** ' },
  { text: 'npm ', before: '\n', after: 'eE' },
  { text: 'streamtool: ', before: '\n' },
];
