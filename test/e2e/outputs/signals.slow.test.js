import { setTimeout as sleep } from 'node:timers/promises';
import { gunzipSync } from 'node:zlib';
import {
  BIN,
  eventually,
  FIXTURES,
  kill,
  printed,
  until,
  useSandbox,
  WITHOUT_NATIVE,
} from '../../support/sandbox';
import { openTerminal } from '../../support/terminal';
import { testWith } from '../../support/tools';

const box = useSandbox();
const REPORTER = ['perl', `${FIXTURES}/report-signals.pl`];
const RARE = 'ALRM VTALRM PROF XCPU XFSZ ABRT SYS IO PWR STKFLT'.split(' ');
if (process.arch === 'x64') RARE.push('TRAP');
/** Long enough for a second delivery to show. */
const SETTLING = 300;

const unzipped = (name) => gunzipSync(Buffer.from(box.read(name), 'latin1')).toString();

async function startCopying(args, options) {
  const job = box.start(args, options);
  job.stdin.write('line\n');
  await until(() => job.stdout.text === 'line\n');
  return job;
}

test.each([
  ['the wrapper', [1]],
  ['the group', [-1]],
  ['both', [1, -1]],
])('each signal that is sent to %s reaches the command once', async (_, signs) => {
  const job = box.start(['run', '--to', 'log', ...REPORTER]);
  let expected = 'ready\n';
  await until(() => job.stdout.text === expected);
  for (const name of [...RARE, 'WINCH']) {
    for (const sign of signs) kill(sign * job.pid, `SIG${name}`);
    expected += `got ${name}\n`;
    await eventually(() => expect(job.stdout.text).toBe(expected));
  }
  await sleep(SETTLING);
  job.stdin.end();
  expect([await job.result, box.read('log')]).toEqual([printed(expected), expected]);
});

describe.each([
  ['tee', []],
  ['cat', []],
  ['run', ['--', 'sh', '-c', 'ulimit -c 0; exec cat']],
])('%s closes its archive, leaves no core and dies', (command, rest) => {
  async function expectCleanDeath(signal, env) {
    const before = 'ulimit -c "$(ulimit -Hc)"';
    const job = await startCopying([command, '--to', 'log.gz', '-z', ...rest], { before, env });
    job.signal(signal);
    expect(await job.result).toEqual({ status: signal, stdout: 'line\n', stderr: '' });
    expect([box.list(), unzipped('log.gz')]).toEqual([['log.gz'], 'line\n']);
  }

  test.each(RARE)('by SIG%s', (name) => expectCleanDeath(`SIG${name}`));
  test('without the native part', () => expectCleanDeath('SIGABRT', WITHOUT_NATIVE));
});

test('signals that the command handles do not drop a stalled output', async () => {
  const stalled = box.stalledFifo('stalled');
  const script = `trap '' ALRM WINCH USR1 PWR; echo ready >&2; head -c 500000 /dev/zero`;
  const job = box.start(['run', '--to', 'stalled', '-c', script]);
  await until(() => job.stderr.text === 'ready\n');
  for (const name of ['ALRM', 'WINCH', 'USR1', 'PWR']) job.signal(`SIG${name}`);
  await sleep(2000);
  const reader = stalled.release();
  expect(await job.result).toMatchObject({ status: 0, stderr: 'ready\n' });
  await reader.closed;
  expect(reader.text.replace(/[^\0]/g, '').length).toBe(500_000);
});

test("a signal that the command handled does not cut its children's output short", async () => {
  const script = `trap 'exit 0' WINCH; (sleep 2; echo late) & echo ready; wait`;
  const job = box.start(['run', '--to', 'log', '-c', script]);
  await until(() => job.stdout.text === 'ready\n');
  job.signal('SIGWINCH');
  expect(await job.result).toEqual(printed('ready\nlate\n'));
});

test('tee takes no notice of SIGWINCH', async () => {
  const job = await startCopying(['tee']);
  job.signal('SIGWINCH');
  job.stdin.end('more\n');
  expect(await job.result).toEqual(printed('line\nmore\n'));
});

test("a log that reaches the file size limit is not the command's signal", async () => {
  const job = box.start(['run', '--to', 'log', ...REPORTER], { before: 'ulimit -f 1' });
  job.stdin.write(`${'x'.repeat(5000)}\n`);
  await until(() => job.stderr.text.includes('File too large'));
  await sleep(SETTLING);
  job.stdin.end();
  expect(await job.result).toMatchObject({
    status: 125,
    stdout: `ready\nread ${'x'.repeat(5000)}\n`,
  });
});

test("the signals of Node's profiler are not passed on", async () => {
  const script = `node --cpu-prof "${BIN}" run --to log -c 'sleep 0.3; echo done'`;
  expect(await box.sh(script)).toEqual(printed('done\n'));
});

testWith('tmux')('a resize of the terminal reaches the command once', async () => {
  const terminal = await openTerminal(box);
  terminal.enter(`streamtool run --to log ${REPORTER.join(' ')}`);
  await until(() => box.read('log') === 'ready\n');
  terminal.resize(100, 20);
  await until(() => box.read('log').includes('WINCH'));
  await sleep(SETTLING);
  expect(box.read('log')).toBe('ready\ngot WINCH\n');
});
