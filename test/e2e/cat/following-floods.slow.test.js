import * as fs from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { follow, logrotate, numbers } from '../../support/following';
import { until, useSandbox } from '../../support/sandbox';
import { testWith } from '../../support/tools';

const box = useSandbox();
jest.setTimeout(120_000);

/** The first line that is out of turn, since a whole diff would be too long to read. */
function firstWrongLine(text) {
  const lines = text.split('\n').slice(0, -1);
  const at = lines.findIndex((line, index) => line !== String(index + 1));
  return at === -1 ? undefined : `${lines[at]} in place of ${at + 1}`;
}

testWith('zstd', 'xz').each(['log', 'log.gz', 'log.zst', 'log.xz', 'log.br'])(
  'readers that join a flood into %s, at any moment, get every line once',
  async (name) => {
    const writer = box.start(['tee', name === 'log' ? '-q' : '-qz', '--rotate-size=16K', name]);
    const [followers, snapshots] = [[], []];
    await until(() => box.exists(name));
    for (let batch = 0; batch < 300; batch++) {
      if (batch % 100 === 0) followers.push(follow(box, '--rotated', name));
      if (batch % 100 === 50) snapshots.push(box.streamtool(['cat', '--rotated', name]));
      await new Promise((done) =>
        writer.stdin.write(numbers(batch * 2000 + 1, batch * 2000 + 2000), done),
      );
      await sleep(3);
    }
    writer.stdin.end();
    expect(await writer.result).toMatchObject({ status: 0, stderr: '' });
    for (const follower of followers) await follower.shows('\n600000\n');
    const results = await Promise.all([...snapshots, ...followers.map(({ stop }) => stop())]);
    for (const { stdout, stderr } of results) {
      expect([firstWrongLine(stdout), stderr]).toEqual([undefined, '']);
    }
  },
);

testWith('logrotate').each(
  ['create', 'copytruncate'].flatMap((mode) =>
    ['nocompress', 'compress', 'compress\ndelaycompress'].map((packing) => [mode, packing]),
  ),
)('a follower beside logrotate, with %s and %j, gets every line once', async (mode, packing) => {
  box.write('log', '');
  const follower = follow(box, '--rotated', 'log');
  let written = 0;
  for (let round = 0; round < 40; round++) {
    const count = round % 3 === 0 ? 30_000 : round;
    // Only between rotations: copytruncate itself loses what is written during one.
    fs.appendFileSync(box.path('log'), numbers(written + 1, (written += count)));
    if (round % 10 === 4) follower.signal('SIGSTOP');
    await logrotate(box, 'rotate 99', mode, packing);
    if (round % 10 === 7) follower.signal('SIGCONT');
  }
  await follower.shows(`\n${written}\n`);
  const { stdout, stderr } = await follower.stop();
  expect([firstWrongLine(stdout), stderr]).toEqual([undefined, '']);
});

test('two writers that rotate one log are both followed', async () => {
  box.write('log', '');
  const follower = follow(box, '--rotated', 'log');
  const names = ['a', 'b'];
  const writers = names.map((n) =>
    box.start(['tee', '-q', '--rotate-size=8K', `--prefix=${n}`, 'log']),
  );
  for (let batch = 0; batch < 400; batch++) {
    for (const { stdin } of writers) stdin.write(numbers(batch * 200 + 1, batch * 200 + 200));
    await sleep(5);
  }
  await Promise.all(writers.map(({ stdin, ended }) => stdin.end() && ended));
  await until(() => follower.stdout.text.length >= 2 * (numbers(1, 80_000).length + 80_000));
  const { stdout, stderr } = await follower.stop();
  expect(stderr).toBe('');
  const expected = names.flatMap((n) =>
    numbers(1, 80_000)
      .match(/.+/g)
      .map((line) => n + line),
  );
  expect(stdout.match(/.+/g).sort().join() === expected.sort().join()).toBe(true);
});
