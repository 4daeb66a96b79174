import * as fs from 'node:fs';
import { gzipSync } from 'node:zlib';
import { follow } from '../../support/following';
import { useSandbox } from '../../support/sandbox';

const box = useSandbox();
const START = Date.UTC(2026, 2, 1) / 1000;
/** This many records make about 21 MiB. */
const COUNT = 90_000;

const record = (second) =>
  `${new Date((START + second) * 1000).toISOString()} event ${(second * 2654435761) % 2 ** 32}\n  ${'trace '.repeat(33)}\n`;
const records = (from, to) =>
  Array.from({ length: to - from }, (_, n) => record(from + n)).join('');
const range = (from, to) => ['--since', `@${START + from}`, '--until', `@${START + to}`];
const ask = async (from, to, ...args) => {
  const { stdout, stderr, status } = await box.streamtool(['cat', ...range(from, to), ...args]);
  expect({ stderr, status }).toEqual({ stderr: '', status: 0 });
  return stdout;
};
const pack = (name) => box.streamtool(['cat', name, '-q', '--to', `${name}.gz`, '-z']);

test('a search gives the lines of a whole read, at any place in any kind of file', async () => {
  const text = records(0, COUNT);
  box.write('log', text);
  box.write('wide', Buffer.from(`\ufeff${text}`, 'utf16le'));
  box.write('other.gz', gzipSync(text, { level: 1 }));
  await Promise.all([pack('log'), pack('wide')]);
  const paths = ['log', 'log.gz', 'wide', 'wide.gz', 'other.gz'];
  for (const from of [0, 17_300, 52_001, COUNT - 60]) {
    expect(await ask(from, from + 60, ...paths)).toBe(records(from, from + 60).repeat(5));
  }
  expect(await ask(COUNT, COUNT + 60, ...paths)).toBe('');
});

test('a large file is not read through, but one that comes through a pipe is', async () => {
  // The samples miss this one line, which is why only a whole read finds it.
  const text = records(0, 2000) + record(70_000) + records(2000, COUNT);
  box.write('log', text);
  await pack('log');
  for (const path of ['log', 'log.gz']) {
    expect(await ask(70_000, 70_001, path)).toBe(record(70_000));
  }
  const piped = await box.streamtool(['cat', ...range(70_000, 70_001)], text);
  expect(piped.stdout).toBe(record(70_000).repeat(2));
});

test('logs that were joined newest first are read whole', async () => {
  const text = records(COUNT, 2 * COUNT) + records(0, 1000);
  box.write('log', text);
  box.write('other.gz', gzipSync(text, { level: 1 }));
  await pack('log');
  expect(await ask(10, 20, 'log', 'log.gz', 'other.gz')).toBe(records(10, 20).repeat(3));
});

test('disorder near the range has the search given up', async () => {
  const stray = record(70_000);
  box.write(
    'log',
    records(0, 2000) + stray + records(2000, 70_100) + record(5) + records(70_100, COUNT),
  );
  expect(await ask(70_000, 70_001, 'log')).toBe(stray.repeat(2));
});

test('a clock that is briefly far ahead does not end the search', async () => {
  box.write('log', records(0, 41_000) + records(900_000, 901_000) + records(41_000, COUNT));
  expect(await ask(40_990, 41_010, 'log')).toBe(records(40_990, 41_010));
});

test('a long line and a long stretch with no time stay with their record', async () => {
  const long = `${record(40_000)}${'x'.repeat(3e6)}\n${'  at frame\n'.repeat(3e5)}`;
  box.write('log', records(0, 40_000) + long + records(40_001, COUNT));
  await pack('log');
  expect((await ask(40_000, 40_001, 'log', 'log.gz')) === long.repeat(2)).toBe(true);
  expect(await ask(40_001, 40_002, 'log', 'log.gz')).toBe(record(40_001).repeat(2));
});

test('a first time is found after many MiB of text with none', async () => {
  box.write('log', '  at frame 12\n'.repeat(1e6) + records(0, 10));
  expect(await ask(3, 5, 'log')).toBe(records(3, 5));
});

describe('rotated pieces', () => {
  /** Only a read to its end notices that the checksum is wrong. */
  const damaged = (text) => {
    const archive = gzipSync(text, { level: 1 });
    archive[archive.length - 8] ^= 1;
    return archive;
  };

  test('those outside the range are skipped, except for the rest of a record', async () => {
    box.write('log.3.gz', damaged(records(0, 30_000)));
    box.write('log.2.gz', gzipSync(records(30_000, 40_000)));
    box.write('log.1.gz', damaged(`  the rest\n${records(50_000, 90_000)}`));
    box.write('log', records(90_000, 91_000));
    expect(await ask(39_990, 40_000, '--rotated', 'log')).toBe(
      `${records(39_990, 40_000)}  the rest\n`,
    );
  });

  test('one that was written after the next had begun is read', async () => {
    box.write('log.1.gz', gzipSync(records(0, COUNT), { level: 1 }));
    fs.utimesSync(box.path('log.1.gz'), START + COUNT, START + COUNT);
    box.write('log', record(1000) + records(COUNT, COUNT + 1000));
    expect(await ask(80_000, 80_010, '--rotated', 'log')).toBe(records(80_000, 80_010));
  });
});

test('an archive that stops short fails where the range reaches its end', async () => {
  box.write('log', records(0, COUNT));
  await pack('log');
  fs.truncateSync(box.path('log.gz'), fs.statSync(box.path('log.gz')).size - 1000);
  expect(await ask(50_000, 50_010, 'log.gz')).toBe(records(50_000, 50_010));
  const late = await box.streamtool(['cat', ...range(2 * COUNT, 3 * COUNT), 'log.gz']);
  expect(late).toMatchObject({ stdout: '', status: 1 });
});

test.each(['log', 'log.gz'])('-f goes on from the place that it finds in %s', async (name) => {
  box.write('log', records(0, COUNT));
  await pack('log');
  const follower = follow(box, '--since', `@${START + COUNT - 5}`, name);
  await follower.shows(record(COUNT - 1));
  fs.appendFileSync(box.path(name), name === 'log' ? record(COUNT) : gzipSync(record(COUNT)));
  await follower.shows(record(COUNT));
  expect(await follower.stop()).toEqual({ stdout: records(COUNT - 5, COUNT + 1), stderr: '' });
});
