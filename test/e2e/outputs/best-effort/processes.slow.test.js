import { execFileSync } from 'node:child_process';
import { expectAccountedFor, numbered, wholeLinesOf } from '../../../support/collectors';
import { freePort } from '../../../support/peers';
import {
  eventually,
  printed,
  ROOT,
  until,
  useSandbox,
  WITHOUT_NATIVE,
} from '../../../support/sandbox';

const box = useSandbox();
const says = (job, text) => eventually(() => expect(job.stderr.text).toContain(text));
const piping = (command) => ['tee', '-q', '--pipe', command, '--best-effort'];

test('a command is restarted with the lines that it left unread', async () => {
  const job = box.start(piping('read -r line && echo "$line" >>got'));
  job.stdin.write(numbered(1, 3));
  await until(() => box.read('got') === numbered(1, 3));
  await says(job, 'is back; 0 lines dropped');
  expect(job.stderr.text).toMatch(/^.*: exited before the end of its input; retrying\n/);
});

test('a command that never reads has every line counted', async () => {
  const { status, stderr } = await box.streamtool(piping('exit 3'), `${numbered(1, 9999)}last`);
  expect([status, ...stderr.split('\n')]).toEqual([
    0,
    'streamtool: exit 3: exited with status 3; retrying',
    'streamtool: exit 3: given up at the end; 10000 lines dropped',
    '',
  ]);
});

test('a command is restarted without the native part too', async () => {
  const command = 'test -e ran && exec cat >got; touch ran';
  const job = box.start(piping(command), { env: WITHOUT_NATIVE });
  await says(job, 'retrying');
  job.stdin.end('a\n');
  expect([(await job.result).status, box.read('got')]).toEqual([0, 'a\n']);
});

test('a stalled console holds up neither the command nor the end', async () => {
  const fifo = box.stalledFifo('stalled');
  box.write('in', numbered(1, 100_000));
  const script = 'streamtool run --to log --to - --best-effort=64K cat in >stalled';
  const { status, stderr } = await box.sh(script);
  const reader = fifo.release();
  await reader.closed;
  expect([status, box.read('log') === box.read('in')]).toEqual([0, true]);
  expectAccountedFor(wholeLinesOf(reader.text), stderr, 100_000);
});

test('warnings sent to the stalled console do not block either', async () => {
  box.stalledFifo('stalled');
  const script = 'streamtool run --best-effort seq 100000 >stalled 2>&1';
  expect(await box.sh(script)).toEqual(printed(''));
});

test('a console without a reader causes no SIGPIPE, and drops are reported after a signal', async () => {
  const job = box.start(['run', '--to', 'log', '--to', '-', '--best-effort', 'cat']);
  job.stdout.stream.destroy();
  await job.stdout.closed;
  job.stdin.write('a\nb\n');
  await says(job, 'standard output: Broken pipe; retrying');
  job.signal('SIGTERM');
  const { status, stderr } = await job.result;
  expect([status, box.read('log')]).toEqual(['SIGTERM', 'a\nb\n']);
  expect(stderr).toMatch(/retrying\n.*: given up at the end; 2 lines dropped\n$/);
});

test('a FIFO is written whenever it has a reader', async () => {
  execFileSync('mkfifo', [box.path('fifo')]);
  const job = box.start(['tee', '-q', 'fifo', '--best-effort']);
  job.stdin.write('a\n');
  await says(job, 'it has no reader');
  expect(await box.sh('head -n 1 fifo')).toEqual(printed('a\n'));
  job.stdin.end('b\n');
  expect(await box.sh('cat fifo')).toEqual(printed('b\n'));
});

test('what --on-failure held waits for an output that is slower than the replay', async () => {
  const script = `streamtool run -q --pipe 'sleep 0.2; wc -l' --on-failure --best-effort=1K \\
    sh -c 'seq 500000; exit 4'`;
  expect(await box.sh(script)).toEqual({ status: 4, stdout: '500000\n', stderr: '' });
});

test("the library's outputs keep no process alive after the end", async () => {
  const targets = [`tcp://127.0.0.1:${await freePort(box)}`, 'fifo', 'stalled', 'missing/log'];
  execFileSync('mkfifo', [box.path('fifo')]);
  box.stalledFifo('stalled');
  box.write(
    'main.js',
    `const log = require(${JSON.stringify(ROOT)}).createFanOut({ onWarning: console.log });
    for (const to of ${JSON.stringify(targets)}) log.add({ to, bestEffort: '1M' });
    log.run([Buffer.from('a\\n'.repeat(100000))]).then(() => console.log('done'));`,
  );
  const { status, stdout, stderr } = await box.sh('node main.js');
  expect([status, stderr, stdout.endsWith('\ndone\n')]).toEqual([0, '', true]);
  expect(stdout.match(/given up at the end; 100000 lines dropped/g)).toHaveLength(3);
});
