import * as fs from 'node:fs';
import { follow, logrotate, numbers } from '../../support/following';
import { until, useSandbox, WITHOUT_NATIVE } from '../../support/sandbox';
import { testWith } from '../../support/tools';

const box = useSandbox();
const append = (text, name = 'log') => fs.appendFileSync(box.path(name), text);
const quietly = (stdout) => ({ stdout, stderr: '' });
const watches = (pid) =>
  fs
    .readdirSync(`/proc/${pid}/fdinfo`)
    .some((fd) => fs.readFileSync(`/proc/${pid}/fdinfo/${fd}`, 'utf8').includes('inotify wd'));
const startWriter = (...args) => box.start(['tee', '-q', '--flush-interval=10ms', ...args]);

testWith('zstd', 'xz').each(['log', 'log.gz', 'log.zst', 'log.xz', 'log.br'])(
  '%s is followed through fast rotation',
  async (name) => {
    const writer = startWriter(...(name === 'log' ? [] : ['-z']), '--rotate-size=4K', name);
    writer.stdin.write(numbers(1, 2000));
    await until(() => box.list().length > 1);
    const reader = follow(box, '--rotated', name);
    await reader.shows('\n2000\n');
    writer.stdin.write(numbers(2001, 20_000));
    await reader.shows('\n20000\n');
    expect(await reader.stop()).toEqual(quietly(numbers(1, 20_000)));
    writer.stdin.end();
    expect(await writer.result).toMatchObject({ status: 0, stderr: '' });
  },
);

test('each piece that --keep removes unread gets a message', async () => {
  append('0\n');
  const reader = follow(box, 'log');
  await reader.shows('0\n');
  const args = ['tee', '-q', '--rotate-size=4', '--keep=1', 'log'];
  await reader.behind(() => box.streamtool(args, numbers(1, 9)));
  await reader.shows('9\n');
  const { stdout, stderr } = await reader.stop();
  expect(stdout).toBe(`0\n1\n${numbers(6, 9)}`);
  expect(stderr).toMatch(/^(streamtool: \S+Z: was removed before it could be read\n){2}$/);
});

test("a second writer's lines come too, and whole", async () => {
  const first = startWriter('--rotate-size=1M', 'log');
  first.stdin.write('a1\n');
  await until(() => box.read('log') === 'a1\n');
  const reader = follow(box, '--rotated', 'log');
  await reader.shows('a1\n');
  const second = startWriter('--rotate-size=1M', 'log');
  second.stdin.write('b1\n');
  await reader.shows('b1\n');
  first.stdin.end('a2\n');
  await Promise.all([first.ended, reader.shows('a2\n')]);
  second.stdin.end('b2\n');
  await reader.shows('b2\n');
  expect(await reader.stop()).toEqual(quietly('a1\nb1\na2\nb2\n'));
});

testWith('zstd', 'xz').each(['log.gz', 'log.zst', 'log.xz'])(
  '%s is followed through a crash, and the repair',
  async (name) => {
    const writer = startWriter('-az', name);
    writer.stdin.write(numbers(1, 3));
    await until(() => box.read(name).length > 10);
    const reader = follow(box, name);
    await reader.shows('3\n');
    writer.signal('SIGKILL');
    await until(() => box.processes().every(({ pid }) => pid === reader.pid));
    await box.streamtool(['tee', '-qaz', name], '4\n');
    await reader.shows('4\n');
    expect(await reader.stop()).toEqual(quietly(numbers(1, 4)));
  },
);

testWith('zstd', 'xz').each(['log.zst', 'log.xz'])(
  '%s shows its flushes where only the program can unpack it',
  async (name) => {
    const writer = startWriter('-z', name);
    await until(() => box.exists(name));
    Object.assign(box.env, WITHOUT_NATIVE);
    const reader = follow(box, name);
    for (const line of ['1\n', '2\n']) {
      writer.stdin.write(line);
      await reader.shows(line);
    }
    expect(await reader.stop()).toEqual(quietly('1\n2\n'));
  },
);

test('a file that is written over, or replaced, is read from its start', async () => {
  append('old\nlast\n');
  const reader = follow(box, '--last=1', 'log');
  await reader.shows('last\n');
  await reader.behind(() => box.write('log', 'longer than it was\n'));
  await reader.shows('was\n');
  fs.rmSync(box.path('log'));
  append('new\n');
  await reader.shows('new\n');
  expect(await reader.stop()).toEqual(quietly('last\nlonger than it was\nnew\n'));
});

test('a writer that keeps the moved file is still followed', async () => {
  append('1\n');
  const reader = follow(box, 'log');
  await reader.shows('1\n');
  fs.renameSync(box.path('log'), box.path('log.1'));
  append('2\n');
  await reader.shows('2\n');
  append('3\n', 'log.1');
  await reader.shows('3\n');
  expect(await reader.stop()).toEqual(quietly(numbers(1, 3)));
});

testWith('logrotate').each([
  'create',
  'create compress',
  'copytruncate',
  'copytruncate compress delaycompress',
])('it catches up with logrotate: %s', async (rules) => {
  const rotate = () => logrotate(box, 'rotate 9', ...rules.split(' '));
  append('1\n');
  await rotate();
  append('2\n');
  const reader = follow(box, '--rotated', 'log');
  await reader.shows('2\n');
  await reader.behind(async () => {
    for (const line of [3, 4, 5]) {
      append(`${line}\n`);
      await rotate();
    }
  });
  await reader.shows('5\n');
  await reader.behind(async () => {
    append('6\n');
    await rotate();
    append('7\n');
  });
  await reader.shows('7\n');
  expect(await reader.stop()).toEqual(quietly(numbers(1, 7)));
});

test('the hole that a writer leaves after a truncation is no text', async () => {
  const fd = fs.openSync(box.path('log'), 'w');
  fs.writeSync(fd, 'one\n');
  const reader = follow(box, 'log');
  await reader.shows('one\n');
  for (const line of ['two\n', 'three\n']) {
    fs.truncateSync(box.path('log'));
    fs.writeSync(fd, line);
    await reader.shows(line);
  }
  fs.closeSync(fd);
  expect(await reader.stop()).toEqual(quietly('one\ntwo\nthree\n'));
});

testWith('logrotate').each(['create compress', 'copytruncate compress', 'copytruncate'])(
  'pieces that begin alike are told apart: %s',
  async (mode) => {
    const texts = ['start\n', 'start\n', 'start\nmore\n', 'start\n', 'start\nend\n'];
    // A truncation shows only by the bytes that it changes.
    if (mode.startsWith('copytruncate')) texts[0] = 'start\nstart\n';
    append(texts[0]);
    const reader = follow(box, 'log');
    await reader.shows(texts[0]);
    await reader.behind(async () => {
      for (const text of texts.slice(1)) {
        await logrotate(box, 'rotate 9', ...mode.split(' '));
        append(text);
      }
    });
    await reader.shows('end\n');
    expect(await reader.stop()).toEqual(quietly(texts.join('')));
  },
);

test("a reader that starts between copytruncate's two steps repeats nothing", async () => {
  append(numbers(1, 1000));
  fs.copyFileSync(box.path('log'), box.path('log.1'));
  const reader = follow(box, '--rotated', 'log');
  await until(() => watches(reader.pid));
  box.write('log', '1001\n');
  await reader.shows('1001\n');
  expect(await reader.stop()).toEqual(quietly(numbers(1, 1001)));
});

test('pieces that are compressed afterwards are read once', async () => {
  const write = (first, last) =>
    box.sh(`seq ${first} ${last} | streamtool tee -q --rotate-size 4 log; gzip log.*Z`);
  await write(1, 3);
  const reader = follow(box, '--rotated', 'log');
  await reader.shows('3\n');
  await reader.behind(() => write(4, 9));
  await reader.shows('9\n');
  expect(await reader.stop()).toEqual(quietly(numbers(1, 9)));
});

test('it ends when its own reader has gone', async () => {
  append('1\n');
  const { stdout } = await box.sh('streamtool cat -f log | head -1; echo ${PIPESTATUS[0]}');
  expect(stdout).toBe('1\n141\n');
});
