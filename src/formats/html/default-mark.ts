import { ANY_BYTE } from '../../kernels/search/literals';
import type { Literal } from '../../kernels/search/literals';

// A bare word "error" is too common in passing runs ("0 errors", "handles error"), so each pattern
// asks for capitals or for a tool's own punctuation.
const PATTERNS = [
  // Logs, Maven, Gradle and most test runners, but not Automake's summary "# FAIL:  0". A lookahead
  // would say that more simply, but the prefilter's DFA cannot run one.
  /\b(ERROR|FATAL|FAIL|FAILED|FAILURE)($|[^\w:]|: *($|[^ 0]|0.))/,
  // GCC, Clang, javac, rustc and Git.
  /(^|: )(fatal error|error|fatal)(: |\[)/,
  // TypeScript and MSBuild, ESLint, and Go's compiler.
  /error [A-Z]+\d+: |\d:\d+ +error |\.go:\d+:\d+: /,
  // Exceptions and crashes.
  /(Error|Exception)(: | \[)|^Traceback |^panic: | panicked at |Segmentation fault/,
  // TAP, Jest and node --test, but not ESLint's summary "✖ 1 problem", which may count warnings.
  /^ *(not ok|\u2715|\u2716 \D)/,
  // make, npm and the shell.
  /: \*\*\* |^npm (error|ERR!)|: command not found/,
  // GitHub Actions and Azure Pipelines.
  /^(::|##\[)error/,
];

/** What the page lists when no `--mark` is given: the usual errors of compilers and test runners. */
export const DEFAULT_MARK = new RegExp(PATTERNS.map(({ source }) => source).join('|'), 'u');

/**
 * Every line that `DEFAULT_MARK` matches contains one of these, which a test checks. Deriving them
 * from the pattern would delay every page. The search is fastest with at most 16.
 */
export const DEFAULT_MARK_LITERALS: readonly Literal[] = [
  // This is the most common match, so it has an exact literal, which needs no confirmation.
  {
    text: 'ERROR',
    before: ANY_BYTE.replace(/\w/g, ''),
    after: ANY_BYTE.replace(/[\w:]/g, ''),
    isExact: true,
  },
  { text: 'ERROR:' },
  // FATAL and FAIL.
  { text: ['F', 'A', 'TI', 'AL'] },
  { text: 'rror', after: ': [' },
  { text: 'error', before: ':[' },
  { text: 'fatal', after: ':[' },
  { text: '.go:' },
  { text: 'Exception', after: ': ' },
  { text: 'Traceback ', before: '\n' },
  { text: 'panic', after: ':k' },
  { text: 'Segmentation fault' },
  { text: 'not ok' },
  // U+2715 and U+2716, in UTF-8.
  { text: ['\xe2', '\x9c', '\x95\x96'] },
  { text: ': *** ' },
  { text: 'npm ', before: '\n', after: 'eE' },
  { text: ': command not found' },
];
