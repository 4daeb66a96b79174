import * as fs from 'node:fs';
import { gzipSync } from 'node:zlib';
import { logrotate, numbers } from '../../support/following';
import { printed, ROOT, until, useSandbox } from '../../support/sandbox';
import { testWith } from '../../support/tools';

const box = useSandbox();
const rotated = (...args) => box.streamtool(['cat', '--rotated', ...args]);
const setTime = (name, date) => fs.utimesSync(box.path(name), new Date(date), new Date(date));

describe("logrotate's dateformat", () => {
  const DATES = ['2001-11-30', '2002-02-03', '2010-01-20'];

  testWith('logrotate').each([
    '-%Y%m',
    '-%Y-%V',
    '_%Y_%m_%d',
    '.%Y',
    '-%Y%m%d.log',
    '%Y%m%d',
    '-%Y-%m-%dT%H%M%S',
    '-%Y%m%d-%s',
    '.%s',
    '-%d%m%Y',
  ])('%s is read in order', async (format) => {
    // logrotate names the newest piece, and date names the earlier ones in the same format.
    const { stdout } = await box.sh(DATES.map((day) => `date -d ${day} +log${format}`).join(';'));
    for (const [index, name] of stdout.trim().split('\n').entries()) {
      box.write(name, `${index + 1}\n`);
      setTime(name, DATES[index]);
    }
    box.write('log', '4\n');
    await logrotate(box, 'rotate 9', 'compress', 'dateext', `dateformat ${format}`);
    box.write('log', '5\n');
    expect(await rotated('log')).toEqual(printed(numbers(1, 5)));
  });

  test('weeks are in order around New Year', async () => {
    const weeks = { '2026-52': '2026-12-26', '2027-53': '2027-01-02', '2027-01': '2027-01-09' };
    for (const [index, [week, day]] of Object.entries(weeks).entries()) {
      box.write(`log-${week}`, `${index + 1}\n`);
      setTime(`log-${week}`, day);
    }
    expect(await rotated('log')).toEqual(printed(numbers(1, 3)));
  });
});

test("lumberjack's pieces are read in the order of their names", async () => {
  box.write('app-2026-02-28T23-59-59.999.log.gz', gzipSync('1\n'));
  box.write('app-2026-03-01T02-10-00.000.log', '2\n');
  box.write('app-2026-03-01T02-10-00.000.log.gz', 'being compressed');
  // lumberjack does not keep the modification time of a piece that it compresses.
  setTime('app-2026-03-01T02-10-00.000.log', '2020-01-01');
  box.write('app-web-2026-03-01T02-10-00.000.log', 'of another log\n');
  box.write('app.log', '3\n');
  expect(await rotated('app.log')).toEqual(printed(numbers(1, 3)));
  expect(await box.sh('streamtool cat --rotated app-2* app.log')).toEqual(printed(numbers(1, 3)));
});

test('a file that looks like a piece and is not read gets a warning', async () => {
  const lookalikes = ['a.1.log', 'a.log-Dec2026', 'a.log.1.bak'];
  const otherLogs = [
    'a.log.err',
    'a.log.err-20261221',
    'a.log.gz',
    'a.log.20260101T000000.000Z.gz',
  ];
  for (const name of [...lookalikes, ...otherLogs]) box.write(name, 'no\n');
  box.write('a.log', 'live\n');
  const warning = (name) =>
    `streamtool: ${box.path(name)}: looks like a piece of a.log, but is not read\n`;
  expect(await rotated('a.log')).toEqual({
    ...printed('live\n'),
    stderr: lookalikes.map(warning).join(''),
  });
  expect(await rotated('a.log', ...lookalikes)).toEqual(printed('live\nno\nno\nno\n'));
});

test('a wildcard that also matches the pieces gives each once', async () => {
  fs.writeFileSync(box.path('log.2.gz'), gzipSync('1\n'));
  setTime('log.2.gz', '2020-01-01');
  box.write('log.1', '2\n');
  setTime('log.1', '2020-01-02');
  box.write('log.1.gz', 'being compressed');
  box.write('log.20260101T000000.000Z', '3\n');
  box.write('log', '4\n');
  for (const operands of ['log*', './log.* "$PWD/log"']) {
    expect(await box.sh(`streamtool cat --rotated ${operands}`)).toEqual(printed(numbers(1, 4)));
  }
  expect((await box.sh('streamtool cat -f --rotated log* | head -4')).stdout).toBe(numbers(1, 4));
  expect(await rotated('log', 'log.7')).toMatchObject({ status: 1 });
});

describe('after two writers overlapped', () => {
  test.each(['log', 'log.gz'])('the file of %s that was begun first comes first', async (name) => {
    const args = ['tee', '-q', ...(name === 'log' ? [] : ['-z']), '--rotate-size=6', name];
    const first = box.start([...args, '--flush-interval=10ms']);
    first.stdin.write('1\n');
    await until(() => box.exists(name) && box.read(name).length > 0);
    await box.streamtool(args, '3\n');
    first.stdin.end('2\n');
    await first.ended;
    expect(await rotated(name)).toEqual(printed(numbers(1, 3)));
    const followed = await box.sh(`streamtool cat -f --rotated ${name} | head -3`);
    expect(followed.stdout).toBe(numbers(1, 3));
    await box.streamtool(args, '4444\n');
    expect(await rotated(name)).toEqual(printed('1\n2\n3\n4444\n'));
  });

  test.each([
    ["a second writer's file", '00:00:30', 'live\npiece\n'],
    ['a piece of 0.1', '00:00:00', 'piece\nlive\n'],
  ])('a copy of %s is known by its modification time', async (_, time, expected) => {
    box.write('log', 'live\n');
    box.write('log.20200101T000000.001Z', 'piece\n');
    setTime('log.20200101T000000.001Z', `2020-01-01T${time}Z`);
    expect(await rotated('log')).toEqual(printed(expected));
  });

  // A piece is given as the end of its name, its expected position in the output, and the seconds of
  // its modification time. The last column is the live file's position.
  test.each([
    ['later', 'lost', { '02.001Z': [1, '59'], '04.000Z': [2, '59'] }, 3],
    ['earlier', 'lost', { '00.000Z': [1, '59'], '02.001Z': [2, '59'] }, 3],
    ['later', 'kept', { '02.001Z': [2, '59'], '04.000Z': [1, '04'] }, 3],
    ['earlier', 'kept', { '00.000Z': [1, '00'], '02.001Z': [3, '59'] }, 2],
    ['earlier', 'lost before the overlap', { '00.000Z': [1, '10'], '20.001Z': [3, '59'] }, 2],
  ])('a copy with one %s rotated piece shows that times were %s', async (_, __, pieces, live) => {
    box.write('log', `${live}\n`);
    for (const [stamp, [position, modified]] of Object.entries(pieces)) {
      box.write(`log.20200101T0000${stamp}`, `${position}\n`);
      setTime(`log.20200101T0000${stamp}`, `2020-01-01T00:00:${modified}Z`);
    }
    expect(await rotated('log')).toEqual(printed(numbers(1, 3)));
  });
});

test.each(['--rotated', '-f'])('%s reads /dev/stdin to its end, as on macOS', async (flag) => {
  box.write('log', 'one\n');
  box.env.NODE_OPTIONS = `--require ${ROOT}/test/fixtures/descriptor-names-like-macos.cjs`;
  expect(await box.sh(`streamtool cat ${flag} /dev/stdin <log`)).toEqual(printed('one\n'));
});
