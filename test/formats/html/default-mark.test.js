import { DEFAULT_MARK, DEFAULT_MARK_LITERALS } from '../../../src/formats/html/marked-lines';
import { PlainLineSearch } from '../../../src/search/plain-line-search';

const ERRORS = [
  'a.c:1:30: error: ‘x’ undeclared (first use in this function)',
  'b.c:1:10: fatal error: no.h: No such file or directory',
  'error[E0308]: mismatched types',
  "thread 'bad' panicked at t.rs:1:75:",
  './m.go:2:14: undefined: x',
  '--- FAIL: TestAdd (0.00s)',
  "a.ts(1,5): error TS2322: Type 'string' is not assignable to type 'number'.",
  "  1:1  error  'x' is not defined  no-undef",
  'make[1]: *** [Makefile:2: a] Error 1',
  'npm error Missing script: "zz"',
  'FAIL ./n.test.js',
  '  ✕ adds (6 ms)',
  '✖ adds (5.499402ms)',
  '    not ok 4 - adds',
  '  AssertionError [ERR_ASSERTION]: 1 == 2',
  'Traceback (most recent call last):',
  'test_a.py::T::test_bad FAILED    [ 20%]',
  'Caused by: java.io.IOException: y',
  '[INFO] BUILD FAILURE',
  '[ERROR] Failed to execute goal',
  '# FAIL:  2',
  'fatal: not a git repository',
  'bash: line 1: nosuch: command not found',
  '::error file=a.js::wrong',
  '##[error]Process completed with exit code 1.',
];

test.each(ERRORS)('the default marks %j', (line) => expect(line).toMatch(DEFAULT_MARK));

test.each([
  'Found 0 errors.',
  '✖ 1 problem (0 errors, 1 warning)',
  '  ✓ handles error (6 ms)',
  '  ✓ error: is shown',
  'ok 2 - throws TypeError on failure',
  'test error::a ... ok',
  'test result: ok. 2 passed; 0 failed; 0 ignored',
  'test_a.py::T::test_x_error XFAIL    [100%]',
  '[INFO] Tests run: 3, Failures: 0, Errors: 0, Skipped: 0',
  '# FAIL:  0',
  'gcc -Werror -DLOG_ERROR -c error.c',
  'c.c:1:24: warning: unused variable ‘error’ [-Wunused-variable]',
  'make: [Makefile:4: b] Error 1 (ignored)',
])('the default leaves %j', (line) => expect(line).not.toMatch(DEFAULT_MARK));

// RegExp confirms the candidates of a short input, and the DFA those of a long one.
test.each([1, 10])('the literals find the same lines as the pattern, in %i copies', (copies) => {
  const words = [
    ...'ERROR FATAL FAIL FAILED FAILURE error fatal Error Exception Traceback panic'.split(' '),
    ...['fatal error', 'error TS1', '1:2  error', 'a.go:1:2', 'panicked at', 'Segmentation fault'],
    ...['not ok', '✕', '✖', '***', 'npm error', 'npm ERR!', 'command not found'],
  ];
  const starts = ['', ' ', 'x', 'é', 'x: ', '::', '##['];
  const ends = ['', '\r', ' ', ' x', 's', 'é', ':', ': ', ': 0', ': 01', ':x', '[', ' [', ']'];
  const combinations = words.flatMap((word) =>
    starts.flatMap((start) => ends.map((end) => start + word + end)),
  );
  const lines = Array(copies)
    .fill([...ERRORS, ...combinations])
    .flat();
  const input = Buffer.from(`${lines.join('\n')}\n`);
  const found = new PlainLineSearch([DEFAULT_MARK], { literals: DEFAULT_MARK_LITERALS }).linesIn(
    input,
  );
  expect(found.map(([start, end]) => input.toString('utf8', start, end - 1))).toEqual(
    lines.filter((line) => DEFAULT_MARK.test(line.replace(/\r$/, ''))),
  );
});
