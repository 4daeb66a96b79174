// A bare word "error" is too common in passing runs ("0 errors", "handles error"), so each pattern
// asks for capitals or for a tool's own punctuation. Each has a literal for the prefilter to seek.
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
