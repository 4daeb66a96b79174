import { mkdirSync, readdirSync, readlinkSync, statSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { gunzipSync } from 'node:zlib';
import { eventually, noise, printed, until, useSandbox } from '../../support/sandbox';
import { openTerminal } from '../../support/terminal';
import { testWith } from '../../support/tools';

const box = useSandbox();
const HOLD = ['run', '--on-failure'];
const held = (options, script, env) => box.streamtool([...HOLD, ...options, '-c', script], '', env);
const LINES = Array.from({ length: 100_000 }, (_, index) => `${index + 1}\n`).join('');

test('a success prints nothing, and touches and starts nothing', async () => {
  box.write('old', 'precious');
  const outputs = ['--to', 'old', '--to', 'a/new.gz', '-z', '--mkdir', '--pipe', 'touch mailed'];
  expect(await held(outputs, 'seq 100000; echo e >&2')).toEqual(printed(''));
  expect([box.list(), box.read('old')]).toEqual([['old'], 'precious']);
});

test.each([
  ['exit 3', 3],
  ['kill -KILL $$', 'SIGKILL'],
  ['exec >&- 2>&-; sleep 0.1; exit 3', 3],
])('after %j every byte goes to its own stream', async (ending, status) => {
  box.write('in', noise(700_000));
  expect(await held([], `cat in; echo e >&2; ${ending}`)).toEqual({
    status,
    stdout: noise(700_000),
    stderr: 'e\n',
  });
});

test('other outputs stay live', async () => {
  const script = 'echo a; read _; exit 1';
  const job = box.start(['run', '--to', 'log', '--on-failure', '-c', script]);
  await until(() => job.stdout.text === 'a\n');
  expect(box.list()).toEqual([]);
  job.stdin.end();
  await job.result;
  expect(box.read('log')).toBe('a\n');
});

test('rotation and compression work behind it', async () => {
  await held(
    ['-q', '--to', 'a/f.gz', '-z', '--mkdir', '--rotate-size', '200K'],
    'seq 100000; false',
  );
  const pieces = box.list('a').map((name) => Buffer.from(box.read(`a/${name}`), 'latin1'));
  expect(pieces).toHaveLength(3);
  expect(pieces.map((piece) => gunzipSync(piece)).join('')).toBe(LINES);
});

test('a command that cannot start has failed, so the last log does not stay', async () => {
  box.write('log', 'stale');
  expect(await box.streamtool([...HOLD, '--to', 'log', 'absent'])).toMatchObject({ status: 127 });
  expect(box.read('log')).toBe('');
});

test('a child that is left behind does not keep a failure from being shown', async () => {
  const job = box.start([...HOLD, '-c', 'sleep 600 & echo a; false']);
  await eventually(() => expect(job.stdout.text).toBe('a\n'));
});

describe('while it holds', () => {
  async function holding() {
    const job = box.start([...HOLD, '--to', 'log', '-c', 'seq 100000; touch ready; exec cat']);
    await until(() => box.exists('ready'));
    return job;
  }

  test('SIGTERM brings it out', async () => {
    const job = await holding();
    job.signal('SIGTERM');
    expect(await job.result).toEqual({ status: 'SIGTERM', stdout: LINES, stderr: '' });
    expect(box.read('log')).toBe(LINES);
  });

  test('its file is private and has no name, so SIGKILL leaves nothing', async () => {
    const job = await holding();
    const paths = () => readdirSync(`/proc/${job.pid}/fd`).map((fd) => `/proc/${job.pid}/fd/${fd}`);
    const spool = () => paths().find((path) => readlinkSync(path).startsWith(box.env.TMPDIR));
    await eventually(() => expect(statSync(spool())).toMatchObject({ nlink: 0, mode: 0o100600 }));
    job.signal('SIGKILL');
    await job.ended;
    expect([readdirSync(box.env.TMPDIR), box.list()]).toEqual([[], ['ready']]);
  });
});

describe('with a command that outlives a signal', () => {
  async function outliving(options) {
    const script = `trap '' TERM INT QUIT ALRM; seq 100000; touch ready; exec cat`;
    const job = box.start(['run', ...options, '-c', script]);
    await until(() => box.exists('ready'));
    return job;
  }

  test.each(['SIGTERM', 'SIGINT', 'SIGQUIT'])('%s ends the holding at once', async (signal) => {
    const job = await outliving(['--on-failure', '--to', 'log']);
    job.signal(signal);
    await until(() => job.stdout.text === LINES && box.read('log') === LINES);
    job.stdin.write('more\n');
    await until(() => job.stdout.text === `${LINES}more\n`);
    job.stdin.end();
    expect([await job.result, box.read('log')]).toEqual([
      printed(`${LINES}more\n`),
      `${LINES}more\n`,
    ]);
  });

  test('another signal does not', async () => {
    const job = await outliving(['--on-failure']);
    job.signal('SIGALRM');
    // A signal that is handled after the command has ended would end the run.
    await sleep(500);
    job.stdin.end('more\n');
    expect(await job.result).toEqual(printed(''));
  });

  test('a slow reader of what was held neither stops the command nor is given up', async () => {
    const slow = box.stalledFifo('slow');
    const job = await outliving(['--to', 'slow', '--on-failure']);
    job.signal('SIGINT');
    await sleep(100);
    job.stdin.write(LINES);
    await until(() => job.stdout.text === LINES + LINES);
    await sleep(1000);
    const reader = slow.release();
    job.stdin.end('last\n');
    const all = `${LINES}${LINES}last\n`;
    expect([await job.result, (await reader.closed, reader.text)]).toEqual([printed(all), all]);
  });
});

test.each([
  ['ulimit -f 600', 'File too large'],
  ['export TMPDIR=/absent', 'No such file or directory'],
])('with no room to hold it (%s), it is written at once', async (before, reason) => {
  const job = box.start([...HOLD, 'seq', '100000'], { before });
  expect(await job.result).toEqual({
    status: 0,
    stdout: LINES,
    stderr: expect.stringMatching(`^[^\n]*\\(${reason}\\), so it is written now; TMPDIR[^\n]*\n$`),
  });
});

test.each([
  ['no/log', 'No such file or directory; --mkdir makes its folder'],
  ['.', 'Is a directory'],
  ['/etc/passwd/log', 'Not a directory'],
])('%s is refused before the command starts', async (path, reason) => {
  const stderr = `streamtool: ${path}: ${reason}\n`;
  expect(await held(['--to', path], 'touch started')).toEqual({ status: 125, stdout: '', stderr });
  expect(box.list()).toEqual([]);
});

test('under -q, what was held for a file that cannot be made goes to stderr', async () => {
  mkdirSync(box.path('build'));
  const { status, stderr } = await held(['-q', '--to', 'build/log'], 'echo a; rmdir build; exit 3');
  expect(status).toBe(3);
  expect(stderr).toMatch(/^streamtool: build\/log: No such file.*standard error\na\n$/);
});

test('a stream whose reader has gone does not cost the other its text', async () => {
  const script = 'seq 100000; echo e >&2; false';
  const { stderr } = await box.sh(`streamtool run --on-failure -c '${script}' | true`);
  expect(stderr).toBe('e\n');
});

testWith('tmux')('two descriptors that lead to one screen keep their order', async () => {
  const terminal = await openTerminal(box);
  const script = 'echo a; sleep .1; echo b >&2; sleep .1; echo c; false';
  const screen = await terminal.run(`streamtool run --on-failure -c '${script}' 2>/dev/tty`);
  expect(screen).toBe('a\nb\nc\nstatus 1');
});
