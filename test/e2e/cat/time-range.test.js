import * as fs from 'node:fs';
import { gzipSync } from 'node:zlib';
import { follow } from '../../support/following';
import { useSandbox } from '../../support/sandbox';

const box = useSandbox();
const cat = (args, input) => box.streamtool(['cat', '--utc', ...args], input);
const at = (time) => `2026-03-01 ${time}`;
const RANGE = ['--since', at('02:00'), '--until', at('03:00')];
const WANTED = `${at('02:00:00')} b\n  trace b\n`;
const LOG = `header\n${at('01:59:59')} a\n  trace a\n${WANTED}${at('03:00:00')} c\n  trace c\n`;

test('a line with no time goes with the line before it, in any encoding and from any source', async () => {
  box.write('plain', LOG);
  box.write('wide', Buffer.from(`\ufeff${LOG}`, 'utf16le'));
  box.write('packed.gz', gzipSync(LOG));
  const result = await cat([...RANGE, 'plain', 'wide', 'packed.gz', '-'], LOG);
  expect(result).toMatchObject({ stdout: WANTED.repeat(4), stderr: '', status: 0 });
});

test('a header comes before every time', async () => {
  expect((await cat(['--until', at('01:00')], LOG)).stdout).toBe('header\n');
});

test('text in a declared encoding is converted once', async () => {
  box.write('log', Buffer.from(`${at('02:00:00')} é\n`, 'latin1'));
  const { stdout } = await cat([...RANGE, '--from-encoding', 'latin1', '-H', 'log']);
  expect(Buffer.from(stdout, 'latin1').toString()).toBe(`log:${at('02:00:00')} é\n`);
});

test('a stack trace goes on in the next piece, but not in the next FILE', async () => {
  box.write('log.1', WANTED);
  box.write('log', `  more of b\n${at('03:00:00')} c\n`);
  expect((await cat([...RANGE, '--rotated', 'log'])).stdout).toBe(`${WANTED}  more of b\n`);
  expect((await cat([...RANGE, 'log.1', 'log'])).stdout).toBe(WANTED);
});

test.each(['log', '-'])('lines of %s keep a time that --last has cut off', async (path) => {
  box.write('log', LOG);
  expect((await cat([...RANGE, '--last', '3', path], LOG)).stdout).toBe('  trace b\n');
});

test('text with no time is an error, and an empty file is not', async () => {
  box.write('words', 'one\ntwo\n');
  box.write('empty', '\n');
  const { status, stderr } = await cat([...RANGE, 'words', 'empty']);
  expect(stderr).toMatch(/^streamtool: words: .*--time-format\n$/);
  expect(status).toBe(1);
});

test('--since after --until is refused', async () => {
  const { stderr, status } = await cat(['--since', '1h', '--until', '2h']);
  expect(stderr).toContain('--since: is later than --until');
  expect(status).not.toBe(0);
});

test('-f applies the range to new lines, through a rotation', async () => {
  box.write('log', LOG);
  const follower = follow(box, '--utc', ...RANGE, 'log');
  await follower.shows(WANTED);
  fs.renameSync(box.path('log'), box.path('log.1'));
  box.write('log', `${at('01:00:00')} d\n${at('02:30:00')} e\n`);
  await follower.shows(' e\n');
  expect(await follower.stop()).toEqual({ stdout: `${WANTED}${at('02:30:00')} e\n`, stderr: '' });
});
