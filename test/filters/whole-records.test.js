import { spawnSync } from 'node:child_process';
import fc from 'fast-check';
import { continuesTrace } from '../../src/search/records';
import { cut, cutSizes, drive, linesOf, originAt, SEED, splitLineEnd } from '../support/harness';
import { eventually, useSandbox } from '../support/sandbox';
import { testWith } from '../support/tools';
import { jsonLines, selectLines } from '../support/steps';

const sandbox = useSandbox();
const textOf = (line) => splitLineEnd(line)[0];
const objectsOf = (output) => linesOf(output).map((line) => JSON.parse(line));
const asJson = (multiline) => jsonLines({ firstLine: 1, multiline });

function recordsOf(input, start, maxLine = Infinity) {
  const records = [];
  let previous;
  for (const line of linesOf(input)) {
    const text = textOf(line);
    const joins =
      records.length > 0 &&
      (start ? !start.test(text) : !text.startsWith('1 INFO') && continuesTrace(text, previous));
    if (joins && records.at(-1).length + line.length <= maxLine) records.push(records.pop() + line);
    else records.push(line);
    previous = text;
  }
  return records;
}

const fragment = fc.constantFrom(
  'hit\n',
  'a\r\n',
  '\n',
  '  hit\n',
  '\tat f\n',
  'Error: a\n',
  '1 INFO a\n',
  'Mar  4 02:10:00 host hit\n',
  'Mar  4 02:10:00 a.Error (1): a\n',
  '02:10:00 /a.js:1\r\n',
  '{ hit\n',
);
const inputs = fc
  .tuple(fc.array(fragment, { maxLength: 40, size: 'max' }), fc.constantFrom('', 'hit', ' a'))
  .map(([lines, last]) => lines.join('') + last);
const keptOf = (records, keeps) => records.filter((one) => one.includes('hit') === keeps).join('');

test('records are those of a plain reference, wherever the input is cut', () => {
  const agrees = (input, sizes, start, maxLine) => {
    const records = recordsOf(input, start, maxLine);
    const run = (step) => drive(step, cut(input, sizes), { maxLine }).output;
    for (const action of ['keep', 'drop']) {
      const step = selectLines(action, [/hit/], { multiline: { start } });
      expect(run(step)).toBe(keptOf(records, action === 'keep'));
    }
    expect(objectsOf(run(asJson({ start }))).map(({ line, text }) => [line, text])).toEqual(
      records.map((one, index) => [
        linesOf(records.slice(0, index).join('')).length + 1,
        textOf(one),
      ]),
    );
  };
  const starts = fc.constantFrom(undefined, /^[ah]/);
  fc.assert(fc.property(inputs, cutSizes, starts, fc.constantFrom(32, 50, 999), agrees), SEED);
});

test('the prefilter finds the same records in a large input', () => {
  const input = fc.sample(fragment, { ...SEED, numRuns: 70_000 }).join('');
  const { output } = drive(selectLines('keep', [/hit/], { multiline: {} }), cut(input, [200_001]));
  expect(output === keptOf(recordsOf(input), true)).toBe(true);
});

test.each(['keep', 'drop'])('%s finds a few traces among many one-line records', (action) => {
  const lines = 'a hit\nMar  4 02:10:00 host a\n'.repeat(5000);
  const input = `${lines.repeat(4)}a\n hit\n${lines.repeat(2)}a hit\n b\n${lines}`;
  const { output } = drive(selectLines(action, [/hit/], { multiline: {} }), cut(input, [50_001]));
  expect(output === keptOf(recordsOf(input), action === 'keep')).toBe(true);
});

function expectOneRecord(trace, lineBefore = 'ERROR failed\n') {
  for (const decorate of [
    (line) => line,
    (line) => `2026-03-04T02:10:00.123+01:00 ${line}`,
    (line) => `\x1b[31m${textOf(line)}\x1b[0m\r\n`,
  ]) {
    const records = ['INFO up\n', lineBefore + trace, 'INFO: down\n'].map((record) =>
      linesOf(record).map(decorate).join(''),
    );
    const { output } = drive(asJson({}), [records.join('')]);
    expect(objectsOf(output).map(({ text }) => text)).toEqual(records.map(textOf));
  }
}

const stderrOf = (command, ...args) => spawnSync(command, args, { encoding: 'latin1' }).stderr;

test("Node's traces are one record each", () => {
  const error = 'new Error("a", { cause: new AggregateError([new TypeError("b")]) })';
  expectOneRecord(stderrOf(process.execPath, '-e', `console.error(${error})`));
  expectOneRecord(stderrOf(process.execPath, '-e', `throw ${error}`), '');
  expectOneRecord(stderrOf(process.execPath, '-e', 'fs.readFileSync("/no/such")'), '');
});

test.each([
  'require("no-such-module")',
  'new (require("events"))().emit("error", new Error("a"))',
  'require("assert").deepStrictEqual({ a: 1 }, { a: 2 })',
])("Node's report of %s is one record", (program) => {
  sandbox.write('program.cjs', program);
  expectOneRecord(stderrOf(process.execPath, sandbox.path('program.cjs')), '');
});

testWith('python3').each(['', ' from e'])("Python's chained trace is one record%s", (cause) => {
  const program = `import json\ntry: json.loads("")\nexcept Exception as e: raise StopIteration()${cause}`;
  expectOneRecord(stderrOf('python3', '-c', program));
});

test.each([
  'java.lang.IllegalStateException: a\n\tat a.B.c(B.java:1)\n\tSuppressed: a.E\nCaused by: a.F: b\n\t... 3 more\n',
  'feign.FeignException$NotFound: a\n\tat a.B.c(B.java:1)\n',
  'System.Exception: a\n ---> System.IO.IOException: b\n   at A.B()\n   --- End of inner exception stack trace ---\n--- End of stack trace from previous location ---\n   at A.C() in C:\\a.cs:line 3\n',
])('a trace of Java or .NET is one record: %#', (trace) => expectOneRecord(trace));

test('a line on stdout does not split a record on stderr', () => {
  const [out, err] = [originAt(0, 'stdout'), originAt(0, 'stderr')];
  const { output } = drive(asJson({}), [
    ['a\n', err],
    ['b\n', out],
    ['  c\n', err],
  ]);
  expect(objectsOf(output).map(({ text }) => text)).toEqual(['a\n  c', 'b']);
});

test('the record before a line that is too long is written', () => {
  const result = drive(selectLines('keep', [/a/], { multiline: {} }), ['a\n', 'x'.repeat(20)], {
    maxLine: 9,
  });
  expect(result).toMatchObject({ output: 'a\n', error: expect.stringContaining('--max-line') });
});

test('context surrounds the whole record', () => {
  const step = selectLines('keep', [/hit/], { multiline: {}, context: 1 });
  expect(drive(step, cut('a\nb\nc\n hit\n d\ne\nf\n', [3])).output).toBe('b\nc\n hit\n d\ne\n');
});

test('a record is written when no more lines come', async () => {
  const job = sandbox.start('tee --multiline --match hit --json --flush-interval 50ms'.split(' '));
  job.stdin.write('a\nb\n  hit\n');
  await eventually(() => expect(objectsOf(job.stdout.text)).toMatchObject([{ text: 'b\n  hit' }]));
});
