import { spawnSync } from 'node:child_process';
import fc from 'fast-check';
import { cut, cutSizes, drive, linesOf, SEED } from '../support/harness';
import { eventually, printed, until, useSandbox } from '../support/sandbox';
import { testWith } from '../support/tools';
import { selectLines } from '../support/steps';

const sandbox = useSandbox();

const line = fc.constantFrom('hit\n', 'a\n', 'b\n', '\n', 'c\r\n', '\xff\n', '--\n', 'longer\n');
const inputs = fc.array(line, { maxLength: 40, size: 'max' }).map((lines) => lines.join(''));

testWith('grep').each(['keep', 'drop'])(
  '%s gives what grep -B -A gives, cut anywhere',
  (action) => {
    const agrees = (input, before, after, sizes) => {
      const args = [
        '-a',
        `-B${before}`,
        `-A${after}`,
        ...(action === 'drop' ? ['-v'] : []),
        '^[hl]',
      ];
      const { stdout } = spawnSync('grep', args, { input, encoding: 'latin1' });
      const step = selectLines(action, [/^[hl]/u], { before, after });
      expect(drive(step, cut(input, sizes)).beforeEnd).toBe(stdout);
      expect(drive(step, [input]).beforeEnd).toBe(stdout);
    };
    fc.assert(fc.property(inputs, fc.nat(5), fc.nat(5), cutSizes, agrees), {
      ...SEED,
      numRuns: 150,
    });
  },
);

test('a last line without its newline stays so', () => {
  expect(drive(selectLines('keep', [/b/], { context: 1 }), ['a\nb\nc']).output).toBe('a\nb\nc');
});

test('context that is too much to hold loses its oldest lines, with a warning', () => {
  const lines = Array(70).fill(`${'x'.repeat(2 ** 20 - 1)}\n`);
  const step = selectLines('keep', [/hit/], { context: 1000 });
  const { output, notices } = drive(step, [...lines, 'hit\n']);
  expect(output.length).toBe(63 * 2 ** 20 + 4);
  expect(notices).toEqual([expect.stringContaining('--max-line')]);
});

test.each([
  ['--ignore-case --match A', 'a\nA\n'],
  ['--match A --match C --ignore-case', 'a\nA\nc\n'],
  ['--exclude A --exclude \\d --ignore-case', 'b\nc\n'],
  ['--match b -A1', 'b\n1\n'],
  ['--match b -B0 -C2', 'b\n1\n2\n'],
  ['--match a --match c -C0', 'a\n--\nc\n'],
  ['--match b --exclude 1 --context 1', 'A\nb\n'],
  ['--exclude 1 --match b --context 1', 'A\nb\n2\n'],
  ['--exclude [ab] --exclude \\d -C 1', 'a\nA\nb\n--\n3\nc\n'],
  ['--match a --match c -C0 -n --number-width=1', '1\ta\n2\t--\n3\tc\n'],
])('%s', async (args, expected) => {
  const result = await sandbox.streamtool(['tee', ...args.split(' ')], 'a\nA\nb\n1\n2\n3\nc\n');
  expect(result).toEqual(printed(expected));
});

test.each(['--context=1', '--ignore-case'])('%s alone says what it needs', async (option) => {
  const { status, stderr } = await sandbox.streamtool(['tee', option], 'a\n');
  expect(status).toBe(1);
  expect(stderr).toMatch(/needs --match(,| or) --exclude/);
});

test('a match is written at once, and the line before it keeps its own time', async () => {
  const job = sandbox.start('tee --json --to found --match hit -C1'.split(' '));
  for (const [index, text] of ['hit', 'after', 'skipped', 'before', 'hit'].entries()) {
    job.stdin.write(`${text}\n`);
    await until(() => linesOf(job.stdout.text).length > index);
  }
  const records = (text) => linesOf(text).map((json) => JSON.parse(json));
  const [hit, after, , before, again] = records(job.stdout.text);
  const expected = [hit, after, { ...before, text: '--' }, before, again];
  await eventually(() =>
    expect(records(sandbox.read('found'))).toEqual(
      expected.map((record, index) => ({ ...record, line: index + 1 })),
    ),
  );
  expect(before.time).not.toBe(again.time);
});
