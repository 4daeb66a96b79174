import * as fs from 'node:fs';
import { gzipSync } from 'node:zlib';
import { follow, numbers } from '../../support/following';
import { printed, until, useSandbox } from '../../support/sandbox';
import { testWith } from '../../support/tools';

const box = useSandbox();

/** This many lines make 10 MiB of text, and so two entry points. */
const LINES = 1_500_000;
const TEXT = numbers(1, LINES);
const lastOf = (count) => numbers(LINES - count + 1, LINES);
const write = (name, text = TEXT, ...args) =>
  box.streamtool(['tee', '--to', name, '-a', '-z', ...args], text);
const last = (count, ...args) => box.streamtool(['cat', '--last', `${count}`, ...args]);

/** Only a reader that skips the archive's start can now succeed. */
function damageStart(name) {
  const fd = fs.openSync(box.path(name), 'r+');
  fs.writeSync(fd, Buffer.alloc(1000, 0xff), 0, 1000, 200_000);
  fs.closeSync(fd);
}

test('--last reads only the end of an archive, however many entry points it needs', async () => {
  await write('log.gz');
  expect((await last(LINES + 1, 'log.gz')).stdout === TEXT).toBe(true);
  damageStart('log.gz');
  expect((await box.sh('streamtool cat log.gz > /dev/null')).status).toBe(1);
  expect(await last(0, 'log.gz')).toEqual(printed(''));
  expect(await last(3, 'log.gz')).toEqual(printed(lastOf(3)));
  const { status, stdout } = await last(700_000, 'log.gz');
  expect([status, stdout === lastOf(700_000)]).toEqual([0, true]);
});

test('--last is content with a growing archive, and reports a killed one until -a repairs it', async () => {
  const writer = box.start(['tee', '-z', 'log.gz']);
  writer.stdin.write(TEXT);
  await until(async () => (await last(1, 'log.gz')).stdout === lastOf(1));
  expect(await last(2, 'log.gz')).toEqual(printed(lastOf(2)));
  writer.signal('SIGKILL');
  await writer.ended;
  const { status, stderr } = await box.sh('streamtool cat log.gz > /dev/null');
  expect(status).toBe(1);
  expect(await last(2, 'log.gz')).toEqual({ status, stderr, stdout: lastOf(2) });
  await write('log.gz', 'more\n');
  damageStart('log.gz');
  expect(await last(3, 'log.gz')).toEqual(printed(`${lastOf(2)}more\n`));
});

test("--last enters a run that was appended to another tool's archive", async () => {
  box.write('log.gz', gzipSync(TEXT, { level: 1 }));
  await write('log.gz', 'a\nb\nc\n');
  expect(await last(4, 'log.gz')).toEqual(printed(`${lastOf(1)}a\nb\nc\n`));
  damageStart('log.gz');
  expect(await last(2, 'log.gz')).toEqual(printed('b\nc\n'));
});

test('--last enters a rotated piece', async () => {
  await write('log.gz', TEXT, '--rotate-size', `${TEXT.length - 16}`);
  damageStart(box.list().find((name) => name !== 'log.gz'));
  expect(await last(5, '--rotated', 'log.gz')).toEqual(printed(lastOf(5)));
});

test('--last enters UTF-16 text, and decodes it by the mark at its start', async () => {
  await write('log.gz', numbers(1, 800_000), '--to-encoding', 'utf-16');
  damageStart('log.gz');
  expect(await last(2, '--to-encoding', 'utf-8', 'log.gz')).toEqual(printed('799999\n800000\n'));
});

test('--last -f goes on from an entry point, also through a repair', async () => {
  await write('log.gz');
  fs.truncateSync(box.path('log.gz'), fs.statSync(box.path('log.gz')).size - 10);
  const follower = follow(box, '--last', '2', 'log.gz');
  await follower.shows(lastOf(2));
  await write('log.gz', 'more\n');
  await follower.shows('more\n');
  expect(await follower.stop()).toEqual({ stdout: `${lastOf(2)}more\n`, stderr: '' });
});

testWith('logrotate').each(['nocompress', 'compress'])(
  '--last -f finds its place in the copy of a truncated archive, with %s',
  async (directive) => {
    await write('log.gz');
    const follower = follow(box, '--last', '2', 'log.gz');
    await follower.shows(lastOf(2));
    await follower.behind(async () => {
      await write('log.gz', 'copied\n');
      box.write('rules', `${box.path('log.gz')} {\nrotate 2\ncopytruncate\n${directive}\n}\n`);
      expect(await box.sh('logrotate -f -s state rules')).toEqual(printed(''));
      await write('log.gz', 'new\n');
    });
    await follower.shows('new\n');
    expect(await follower.stop()).toEqual({ stdout: `${lastOf(2)}copied\nnew\n`, stderr: '' });
  },
);

const ONE_MEMBER =
  'import sys,zlib; sys.stdout.buffer.write(zlib.decompress(sys.stdin.buffer.read(), 31))';

for (const reader of ['gzip -d', 'busybox zcat', 'pigz -d', `python3 -c '${ONE_MEMBER}'`]) {
  const [tool] = reader.split(' ');
  testWith(tool)(`${tool} reads an archive with entry points`, async () => {
    const script = `seq ${LINES} | streamtool tee -z log.gz > text && ${reader} < log.gz > out`;
    expect(await box.sh(`${script} && cmp text out`)).toEqual(printed(''));
  });
}
