import {
  DEFAULT_MARK,
  DEFAULT_MARK_LITERALS,
  rankOf,
} from '../../../src/formats/html/default-marks';
import { PlainLineSearch } from '../../../src/search/plain-line-search';

const VERDICTS = [
  'a.c:1:30: error: ‘x’ undeclared (first use in this function)',
  'b.c:1:10: fatal error: no.h: No such file or directory',
  "a.c:(.text+0x5): undefined reference to `f'",
  'ld.lld: error: undefined symbol: f',
  'error[E0308]: mismatched types',
  './m.go:2:14: undefined: x',
  '--- FAIL: TestAdd (0.00s)',
  "a.ts(1,5): error TS2322: Type 'string' is not assignable to type 'number'.",
  "  1:1  error  'x' is not defined  no-undef",
  'FAIL ./n.test.js',
  'web:test:  FAIL  a.test.js > cart > adds',
  '  ✕ adds (6 ms)',
  '  ✕ shows ✓ when done',
  '  ● cart › adds',
  '     × adds',
  '✖ adds (5.499402ms)',
  '✖ 404 is shown (1ms)',
  '    not ok 4 - adds',
  'test tests::adds ... FAILED',
  'test_a.py::T::test_bad FAILED    [ 20%]',
  'test_a.py::test_db ERROR',
  "FAILED test_a.py::test_x - assert 'x' == 'PASSED'",
  'ERROR test_a.py::test_db - OSError: no db',
  '[  FAILED  ] Cart.Adds (0 ms)',
];
const OTHER_ERRORS = [
  "thread 'bad' panicked at t.rs:1:75:",
  'make[1]: *** [Makefile:2: a] Error 1',
  'npm error Missing script: "zz"',
  '  AssertionError [ERR_ASSERTION]: 1 == 2',
  'Traceback (most recent call last):',
  'KeyError: 0',
  'Caused by: java.io.IOException: y',
  '[INFO] BUILD FAILURE',
  '[ERROR] Failed to execute goal',
  '12:00:00.5 ERROR the check said: FAIL',
  'ERROR: 0 bytes were read',
  '{"level":"ERROR","message":"check: FAIL a"}',
  'worker 0 FAILED',
  'Error: FAILED again',
  'FAILED to connect',
  'connection FAILED, retrying',
  '12 PASSED, 10 FAILED',
  '✓ 12 PASSED, 1 FAILED',
  '0 FAILED, 2 ERROR',
  'PASS: 12 FAIL: 1',
  '# FAIL:  2',
  'error: connection refused',
  'fatal: not a git repository',
  'bash: line 1: nosuch: command not found',
  '::error file=a.js::wrong',
  '##[error]Process completed with exit code 1.',
];
const REPORT = [
  'streamtool: timed out after 1s',
  'streamtool: no output for 1s',
  'streamtool:   7 S sh',
];
const ERRORS = [...VERDICTS, ...OTHER_ERRORS, ...REPORT];

function rank(line) {
  const bytes = Buffer.from(`${line}\n`);
  return DEFAULT_MARK.test(line) ? rankOf(bytes) : undefined;
}

test.each(VERDICTS)('%j is a verdict', (line) => expect(rank(line)).toBe('verdict'));
test.each(OTHER_ERRORS)('%j is a lesser error', (line) => expect(rank(line)).toBe('other'));
test.each(REPORT)('%j reports a timeout', (line) => expect(rank(line)).toBe('timeout'));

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
  '✔ rejects with TypeError: bad input (0.2ms)',
  '2026-03-01T02:00:00Z   ✓ logs ERROR once',
  '  √ reports FAILED',
  'ok 2 - rejects with TypeError: bad input',
  '# Subtest: rejects with TypeError: bad input',
  'not ok 4 - known # TODO',
  '✖ known (0.1ms) # TODO',
  '✖ failing tests:',
  '  ● Console',
  '● nginx.service - A web server',
  ' PASS  ./ERROR.test.js',
  '=== RUN   TestParse/FAIL',
  '    --- PASS: TestParse/FAIL (0.00s)',
  'test parse::ERROR ... ok',
  'test_a.py::test_p[TypeError: bad] PASSED   [ 40%]',
  'test_a.py::test_x XFAIL (KeyError: x)',
  '[       OK ] Log.ERROR (0 ms)',
  '12 PASSED, 0 FAILED',
  '12 PASSED 0 FAILED 0 ERROR',
  '0 tests FAILED',
  '[ FAIL 0 | WARN 0 | PASS 12 ]',
  'PASS=3 ERROR=0 SKIP=0',
  '{"PASSED": 3, "FAILED": 0}',
  '==7== ERROR SUMMARY: 0 errors from 0 contexts',
])('the default leaves %j', (line) => expect(rank(line)).toBeUndefined());

// RegExp confirms the candidates of a short input, and the DFA those of a long one.
test.each([1, 10])('the literals find the same lines as the pattern, in %i copies', (copies) => {
  const words = [
    ...'ERROR FATAL FAIL FAILED FAILURE error fatal Error Exception Traceback panic'.split(' '),
    ...['fatal error', 'error TS1', '1:2  error', 'a.go:1:2', 'panicked at', 'Segmentation fault'],
    ...['not ok', '✕', '✖', '***', 'npm error', 'npm ERR!', 'command not found'],
    ...['×', ' ●', 'undefined reference to', 'a.c:1: error', 'streamtool: no output for'],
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
