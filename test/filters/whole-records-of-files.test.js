import { spawnSync } from 'node:child_process';
import { appendFileSync } from 'node:fs';
import fc from 'fast-check';
import { cut, cutSizes, drive, originAt, SEED } from '../support/harness';
import { eventually, printed, until, useSandbox } from '../support/sandbox';
import { testWith } from '../support/tools';
import { selectLines } from '../support/steps';

const sandbox = useSandbox();
const originIn = (path, more) => ({
  ...originAt(),
  file: { name: path, operand: { path }, ...more },
});

testWith('grep')('context in several files is what grep gives', () => {
  const lines = fc.array(fc.constantFrom('hit\n', 'a\n', 'b\n', 'c\n'), { maxLength: 8 });
  const files = fc.array(
    lines.map((all) => all.join('')),
    { minLength: 2, maxLength: 4 },
  );
  const agrees = (texts, before, after, sizes) => {
    const paths = texts.map((text, index) => {
      sandbox.write(`${index}.log`, text);
      return sandbox.path(`${index}.log`);
    });
    const args = ['-h', `-B${before}`, `-A${after}`, 'hit', ...paths];
    const chunks = texts.flatMap((text, index) => {
      const origin = originIn(paths[index]);
      return cut(text, sizes).map((chunk) => [chunk, origin]);
    });
    const { output } = drive(
      selectLines('keep', [/hit/], { before, after, separatesFiles: true }),
      chunks,
    );
    expect(output).toBe(spawnSync('grep', args, { encoding: 'latin1' }).stdout);
  };
  fc.assert(fc.property(files, fc.nat(3), fc.nat(3), cutSizes, agrees), { ...SEED, numRuns: 60 });
});

test('files that take turns keep their own context', () => {
  const [a, b] = [originIn('a'), originIn('b')];
  const chunks = ['a1\n', 'b1\n', 'a hit\n', 'b2\n', 'b hit\n', 'a2\n'].map((text) => [
    text,
    text[0] === 'a' ? a : b,
  ]);
  const { output } = drive(
    selectLines('keep', [/hit/], { context: 1, separatesFiles: true }),
    chunks,
  );
  expect(output).toBe('a1\na hit\n--\nb2\nb hit\n--\na2\n');
});

test('files that wait for their turn share one limit on held context', () => {
  const origins = ['a', 'b', 'c'].map((path) => originIn(path));
  const lines = `${'x'.repeat(2 ** 20 - 1)}\n`.repeat(33);
  const { output, notices } = drive(
    selectLines('keep', [/hit/], { before: 99, separatesFiles: true }),
    [
      [lines, origins[0]],
      [lines, origins[1]],
      ['c\n', origins[2]],
      ['hit\n', origins[0]],
    ],
  );
  expect(output.slice(0, 9)).toBe('hit\n');
  expect(notices).toEqual([expect.stringContaining('--max-line')]);
});

test('a record goes on in the next piece of a rotated log', () => {
  const piece = originIn('a');
  const live = { ...piece, file: { ...piece.file, name: 'live' } };
  const { output } = drive(selectLines('keep', [/hit/], { multiline: {} }), [
    ['hit\n', piece],
    ['  at f\n', live],
  ]);
  expect(output).toBe('hit\n  at f\n');
});

test.each([
  ['-H --multiline', 'a:hit\na:  at f\nb:hit\n'],
  ['--multiline', 'hit\n  at f\nhit\n'],
  ['-H -A2', 'a:hit\na:  at f\nb:--\nb:hit\n'],
])('%s stops at the end of a file that has no last newline', async (options, expected) => {
  sandbox.write('a', 'up\nhit\n  at f');
  sandbox.write('b', '  at g\nhit\n');
  const result = await sandbox.streamtool(`cat ${options} --match hit a b`.split(' '));
  expect(result).toEqual(printed(expected));
});

test('a line of another followed file does not split a trace', async () => {
  sandbox.write('a', 'a up\n');
  sandbox.write('b', 'b up\n');
  const args = 'cat -f -H a b --to found --multiline --flush-interval 1m --match hit';
  const job = sandbox.start(args.split(' '));
  await eventually(() => expect(job.stdout.text).toBe('a:a up\nb:b up\n'));
  for (const [path, line] of [
    ['a', 'failed\n'],
    ['b', '  other\n'],
    ['a', '  hit\n'],
    ['a', 'next\n'],
  ]) {
    appendFileSync(sandbox.path(path), line);
    await until(() => job.stdout.text.endsWith(line));
  }
  await eventually(() => expect(sandbox.read('found')).toBe('a:failed\na:  hit\n'));
});
