import * as fs from 'node:fs';
import { gzipSync } from 'node:zlib';
import { follow } from '../../support/following';
import { until, useSandbox } from '../../support/sandbox';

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

test.each(['log', '-'])('--last gives the last lines of the range in %s', async (path) => {
  box.write('log', LOG);
  expect((await cat([...RANGE, '--last', '1', path], LOG)).stdout).toBe('  trace b\n');
});

test('--last counts the range over all followed FILEs, in their order', async () => {
  box.write('a', `${at('02:50:00')} x\n${at('02:51:00')} y\n${at('04:00:00')} z\n`);
  box.write('b', LOG);
  const follower = follow(box, '--utc', ...RANGE, '--last=3', '-H', 'a', 'b');
  await follower.shows('trace b\n');
  fs.appendFileSync(box.path('a'), `${at('02:55:00')} new\n`);
  await follower.shows('new\n');
  expect((await follower.stop()).stdout).toBe(
    `a:${at('02:51:00')} y\nb:${at('02:00:00')} b\nb:  trace b\na:${at('02:55:00')} new\n`,
  );
});

test('--last finds the range of a large file, whether or not that is at its end', async () => {
  const early = `${at('01:00:00')} ${'x'.repeat(200)}\n`.repeat(22_000);
  box.write('a', WANTED + early);
  box.write('b', early + WANTED);
  const { stdout } = await cat(['--since', at('02:00'), '--last=2', 'b', 'a']);
  expect(stdout).toBe(WANTED);
  expect((await cat(['--since', at('02:00'), '--last=1', 'b'])).stdout).toBe('  trace b\n');
});

test('a header that arrives alone does not settle the form', async () => {
  const header = 'Log opened on 2020-01-01 00:00:00\n';
  box.write('log', header);
  const follower = follow(box, '--utc', '--since=2020-01-01', '--until=2026-03-01 03:00', 'log');
  await follower.shows(header);
  fs.appendFileSync(box.path('log'), `${at('04:00:00')} late\n${WANTED}`);
  await follower.shows(WANTED);
  expect(await follower.stop()).toEqual({ stdout: header + WANTED, stderr: '' });
});

test('a large piece with no time is an error, even among pieces with times', async () => {
  box.write('log.1', 'words\n'.repeat(20_000));
  box.write('log', WANTED);
  const { status, stderr } = await cat([...RANGE, '--rotated', 'log']);
  expect([status, stderr]).toEqual([1, expect.stringContaining('log.1: no time')]);
});

test.each([
  ['', '\r'],
  ['header\r', '\r'],
  ['', '\n'],
  ['', '\r\n'],
])('lines that end with CR alone are an error, between %j and %j', async (header, end) => {
  const text = `${header}${at('01:00:00')} a\r${at('02:00:00')} b${end}`;
  const { status, stderr } = await cat(RANGE, text);
  expect([status, stderr]).toEqual([1, expect.stringContaining('CR alone')]);
});

test('a run that was appended in another form of time gets a warning', async () => {
  const early = `${at('01:00:00')} early\n`.repeat(3000);
  box.write('log', early + `[web] ${at('02:00:00')} late\n`.repeat(90_000));
  const { stdout, stderr } = await cat([...RANGE, 'log']);
  expect([stdout, stderr]).toEqual(['', expect.stringMatching(/^.*another form of time.*\n$/)]);
  const trace = 'Error: expired 2019-01-01 00:00:00\n'.repeat(3);
  expect((await cat(RANGE, early + trace)).stderr).toBe('');
});

test.each(['02:30:00', '03/01/2026 02:30:00', `[web] ${at('02:30:00')}`])(
  'even one line that starts with the unread time %s gets a warning',
  async (time) => {
    const { stdout, stderr } = await cat(RANGE, `${at('01:00:00')} start\n${time} x\n`);
    expect([stdout, stderr]).toEqual(['', expect.stringMatching(/^.*another form of time.*\n$/)]);
  },
);

test('a zone that is not understood gets one warning, for all pieces and the TIME', async () => {
  box.write('log.1', `${at('01:00:00')} CST a\n`);
  box.write('log', `${at('02:00:00')} CST b\n`);
  expect(await cat(['--rotated', '--since', at('02:00:00 CST'), 'log'])).toMatchObject({
    stdout: `${at('02:00:00')} CST b\n`,
    stderr: expect.stringMatching(/^streamtool: log: the zone 'CST' .* local .*\n$/),
    status: 0,
  });
});

test('a time is found after NULs, and after a long message', async () => {
  const json = (time, size) => `{"msg":"${'x'.repeat(size)}","time":"${at(time)}"}\n`;
  const late = json('02:00:00', 700_000);
  box.write('json', json('01:00:00', 1) + late + json('03:00:00', 70_000));
  box.write('hole', '\0'.repeat(9_000_000) + WANTED);
  box.write('cut', `${at('01:00:00')} a\n${'\0'.repeat(100_000)}${WANTED}`);
  const { stdout, stderr } = await cat([...RANGE, 'json', 'hole', 'cut']);
  expect(stderr).toBe('');
  expect(stdout.replace(late, 'late').replace(/\0+/g, '0')).toBe(`late0${WANTED}0${WANTED}`);
});

test('a first line that redraws itself is no error', async () => {
  const { status, stdout } = await cat(
    RANGE,
    `${at('01:00:00')} 1%\r${at('01:00:01')} 2%\n${WANTED}`,
  );
  expect([status, stdout]).toEqual([0, WANTED]);
});

test('an instant in the repeated hour gives all of that hour, for lines with no zone', async () => {
  const lines = (...times) => times.map((time) => `2024-10-27 ${time} x\n`).join('');
  box.write('local', lines('01:59:00', '02:10:00', '02:50:00', '02:20:00', '03:00:00'));
  box.write('zoned', lines('02:50:00+02:00', '02:20:00+01:00'));
  const { stdout } = await box.sh(
    `streamtool cat --since 2024-10-27T01:00Z --until 2024-10-27T02:00Z local zoned
     streamtool cat --since '2024-10-27 02:30' local`,
    { env: { TZ: 'Europe/Berlin' } },
  );
  expect(stdout).toBe(
    lines('02:10:00', '02:50:00', '02:20:00', '02:20:00+01:00', '02:50:00', '03:00:00'),
  );
});

test('text with no time is an error, and an empty file is not', async () => {
  box.write('words', 'one\ntwo\n');
  box.write('empty', '\n');
  const { status, stderr } = await cat([...RANGE, 'words', 'empty']);
  expect(stderr).toMatch(/^streamtool: words: .*--time-format\n$/);
  expect(status).toBe(1);
});

test('-f only warns of a file that has no time so far, also when that file is rotated', async () => {
  box.write('log', 'starting\n');
  const job = box.start(['cat', '--utc', '-f', ...RANGE, 'log']);
  await until(() => job.stderr.text.includes('no time'));
  fs.renameSync(box.path('log'), box.path('log.1'));
  box.write('log', WANTED);
  await until(() => job.stdout.text === WANTED);
  job.signal('SIGTERM');
  expect((await job.result).stderr).toMatch(/^streamtool: log: no time .* so far; .*\n$/);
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
