// Input that could make one output take all the time or memory.
import { gzipSync } from 'node:zlib';
import { printed, until, useSandbox } from '../../support/sandbox';

const box = useSandbox();

const PATTERN = String.raw`^(\w+\s?)*$`;
const SENTENCE = 'this is an ordinary sentence of a log that happens to end with a bang!\n';

test.each([
  ['--match', PATTERN],
  ['--exclude', PATTERN, '--ignore-case'],
  ['--replace', `/${PATTERN}/x/`],
  ['--tail', '1', '--mark', PATTERN],
  ['--html', '--mark', PATTERN],
  ['--json', `--multiline=${PATTERN}`],
])('a pattern that backtracks without end fails only its own output: %s', async (...options) => {
  const input = `first\n${SENTENCE}last\n`;
  const result = await box.streamtool(['tee', '--to', 'a', ...options, '--to', 'full'], input);
  const reason = `the pattern ${PATTERN} backtracks for too long on a line; simplify it`;
  expect(result).toEqual({ status: 1, stdout: input, stderr: `streamtool: a: ${reason}\n` });
  expect(box.read('full')).toBe(input);
});

test('the same holds where the search leaves a line to RegExp', async () => {
  const input = `${'fine\n'.repeat(200_000)}\xc3\xa9 ${SENTENCE}${'fine\n'.repeat(1000)}`;
  box.write('in', input);
  const result = await box.streamtool(['cat', '--match', '^([é\\w]+ ?)*$', 'in']);
  expect(result).toMatchObject({ status: 1, stderr: expect.stringContaining('backtracks') });
});

test('a stop by Ctrl-Z does not count against a pattern', async () => {
  const line = `${'a'.repeat(22)}!\n`;
  const job = box.start(['tee', '--to', 'a', '--exclude', '^(a+)+$']);
  const feeding = setInterval(() => job.stdin.write(line.repeat(4)), 20);
  box.cleanups.push(() => clearInterval(feeding));
  await until(() => job.stdout.text);
  job.signal('SIGSTOP');
  clearInterval(feeding);
  const stopped = Date.now();
  await until(() => Date.now() > stopped + 2200);
  job.signal('SIGCONT');
  job.stdin.end();
  const result = await job.result;
  expect(result).toEqual(printed(box.read('a')));
});

test('--last refuses a line of an archive that is longer than --max-line', async () => {
  box.write('long.gz', gzipSync(Buffer.alloc(30e6, 'a')).toString('latin1'));
  expect(await box.streamtool(['cat', '--max-line', '1M', '--last', '1', 'long.gz'])).toEqual({
    status: 1,
    stdout: '',
    stderr: 'streamtool: long.gz: a line is longer than --max-line (1048576 bytes)\n',
  });
});

test('a file of thousands of like secrets has every one masked', async () => {
  const values = [...Array(4000).keys()].map((index) => `secret/value+${index}-x`);
  box.write('.env', values.map((value, index) => `KEY_${index}=${value}\n`).join(''));
  const input = values.map((value) => `${value} ${encodeURIComponent(value)} secret/\n`).join('');
  const result = await box.streamtool(['tee', '--redact-file', '.env'], input);
  expect(result).toEqual(printed('*** *** secret/\n'.repeat(4000)));
});

test('after rotations faster than pruning, exactly the newest pieces are left', async () => {
  const lines = [...Array(1500).keys()].map((index) => `${1000 + index}\n`);
  const job = box.start(['tee', '-q', '--rotate-size', '5', '--keep-size', '500', 'a']);
  job.stdin.write(lines.join(''));
  await until(() => box.read('a') === '2499\n' && box.list().length === 101);
  job.stdin.end(lines.join(''));
  expect(await job.result).toEqual(printed(''));
  expect(box.list().map(box.read).sort()).toEqual(lines.slice(-101));
});
