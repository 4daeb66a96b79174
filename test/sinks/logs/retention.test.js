import * as fs from 'node:fs';
import { dirname } from 'node:path';
import { layoutOf } from '../../../src/text/encodings';
import { clockFormatter } from '../../../src/time/format';
import { DatedPattern } from '../../../src/log-sets/dated-files';
import { openLog } from '../../../src/sinks/logs/open-log';
import { localZone } from '../../../src/system/zones/local-zone';
import { endOfPeriod } from '../../../src/system/zones/periods';
import { useSandbox } from '../../support/sandbox';

const box = useSandbox();
const DAY = 86_400_000;
const piece = (day, name = 'log') => `${name}.202001${day}T000000.000Z`;
const messages = [];
const { TZ } = process.env;

afterEach(() => {
  jest.restoreAllMocks();
  if (TZ === undefined) delete process.env.TZ;
  else process.env.TZ = TZ;
  expect(messages.splice(0)).toEqual([]);
});

function create(name, daysOld, text = '0123456789') {
  fs.mkdirSync(dirname(box.path(name)), { recursive: true });
  box.write(name, text);
  const time = new Date(Date.now() - daysOld * DAY);
  fs.utimesSync(box.path(name), time, time);
}

async function open(name, settings) {
  const note = (message) => messages.push(message);
  const common = { append: true, buffer: 'none', layout: layoutOf(), onWritten() {} };
  const reports = { warn: note, complain: note, onError: note };
  return (await openLog(box.path(name), { ...common, ...reports, ...settings })).sink;
}

const start = async (name, settings) => (await open(name, settings)).close();
const dated = (pattern, limits) => ({
  isDated: true,
  retention: { ...limits, dated: { pattern: box.path(pattern), utc: true } },
});

describe('at the start', () => {
  test.each([
    [{ size: 30 }, undefined, ['02', '03', '04']],
    [{ size: 29 }, undefined, ['03', '04']],
    [{ size: 0 }, undefined, []],
    [{ age: 2.5 * DAY }, undefined, ['03', '04']],
    [{ age: 9 * DAY, size: 40 }, undefined, ['01', '02', '03', '04']],
    [{ age: 9 * DAY, size: 40 }, 1, ['04']],
    [undefined, 2, ['03', '04']],
  ])('%j with --keep %s leaves %j, and the live file', async (retention, keep, left) => {
    for (const day of [1, 2, 3, 4]) create(piece(`0${day}`), 5 - day);
    create('log', 100, 'x'.repeat(500));
    await start('log', { rotation: { size: 1000, keep }, retention });
    expect(box.list()).toEqual(['log', ...left.map((day) => piece(day))]);
  });

  test('near misses, folders and links are not pieces', async () => {
    const misses = ['log.1', `${piece('01')}.gz`, `${piece('01')}~`, piece('01', 'log.err')];
    misses.push(piece('01', 'xlog'), 'log.20200230T000000.000Z', `${piece('02')}/file`, 'target');
    for (const name of [...misses, 'log']) create(name, 9);
    fs.symlinkSync('target', box.path(piece('03')));
    const before = box.list();
    create(piece('04'), 9);
    await start('log', { rotation: { size: 99, keep: 0 }, retention: { size: 0, age: 0 } });
    expect(box.list()).toEqual(before);
  });
});

test('the size limit holds after each rotation', async () => {
  const sink = await open('log', { rotation: { size: 2 }, retention: { size: 5 } });
  await sink.write(Buffer.from('a\nb\nc\nd\ne\n'));
  await sink.close();
  expect(box.list().map(box.read)).toEqual(['e\n', 'c\n', 'd\n']);
});

describe('a dated pattern', () => {
  const fits = (pattern, path) => new DatedPattern({ pattern, utc: true }).fits(path.split('/'));

  test.each([
    ['%F.log', '2020-02-29.log', '2021-02-29.log 2020-13-01.log 2020-1-01.log 2020-01-01xlog'],
    ['a-%F', 'a-2020-01-01', 'a-b-2020-01-01 a-2020-01-01.1 xa-2020-01-01 a-2999-01-01'],
    ['%Y', '2020', '1234 9999 20200 0000 1999'],
    ['%s', '1600000000', '1 12345 9999999999 01600000000 0000000000'],
    ['%a-%F', 'Wed-2020-01-01', 'Thu-2020-01-01 Foo-2020-01-01'],
    ['%Y/%F', '2020/2020-01-01', '2021/2020-01-01'],
    ['%T', '23:59:59', '24:00:00 00:60:00 00:00:61'],
    ['%b.%Z', 'May.UTC', 'Foo.UTC May.txt may.UTC'],
    ['%Y-%s', '2020-1600000000', '2021-1600000000'],
    ['(a)%%+%3N', '(a)%+123', 'a%123 (a)%+12 (a)%+abc'],
  ])('%s fits %s, and not %s', (pattern, name, others) => {
    expect([name, ...others.split(' ')].filter((path) => fits(pattern, path))).toEqual([name]);
  });

  const codes = 'a A ^b B c C d -d D e F g G H -I j -j k l m M N -3N p P q r R s S T u U V w W';
  test.each(`${codes} x X y -y Y z :z Z .S .s .T 10B _5d Ey`.split(' '))(
    'with %%%s fits the names that it makes',
    (code) => {
      const pattern = new DatedPattern({ pattern: `a%${code}.log`, utc: true });
      const format = clockFormatter(`a%${code}.log`, true);
      const names = Array.from({ length: 40 }, (_, index) =>
        format({ sinceEpoch: BigInt(Date.now() - index * 987_654_321) * 1_000_000n }),
      );
      expect(names.filter((name) => !pattern.fits(name.split('/')))).toEqual([]);
    },
  );
});

describe('with --dated', () => {
  test('earlier files and their pieces go in the order of their last writes', async () => {
    create('Mon.log', 2);
    create(piece('01', 'Mon.log'), 3);
    create('Sun.log', 4);
    create(piece('01', 'Fri.log'), 5);
    create('Tue.log', 7);
    await start('Tue.log', dated('%a.log', { size: 20 }));
    expect(box.list()).toEqual(['Mon.log', piece('01', 'Mon.log'), 'Tue.log']);
  });

  test('--keep reaches only the pieces of the current name', async () => {
    for (const name of ['2020', piece('01', '2020'), piece('01', '2021')]) create(name, 1);
    await start('2021', { ...dated('%Y', { size: 999 }), rotation: { size: 99, keep: 0 } });
    expect(box.list()).toEqual(['2020', piece('01', '2020'), '2021']);
  });

  test('dated folders are searched, but no link is followed and no folder removed', async () => {
    const kept = ['elsewhere/a', '2020-01-01/a.txt', '2020-02-31/a', '2020-01-02/a/a'];
    for (const name of [...kept, '2020-01-01/a', '2020-01-05/a']) create(name, 9);
    fs.symlinkSync('elsewhere', box.path('2020-01-03'));
    fs.mkdirSync(box.path('2020-01-04'));
    fs.symlinkSync('../elsewhere/a', box.path('2020-01-04/a'));
    await start('2021-01-01/a', { ...dated('%F/a', { age: DAY }), mkdir: true });
    expect([...kept, '2020-01-03/a', '2020-01-04/a'].filter((n) => !box.exists(n))).toEqual([]);
    expect([box.list('2020-01-01'), box.list('2020-01-05')]).toEqual([['a.txt'], []]);
  });

  test('a file that is being written is neither removed nor counted', async () => {
    for (const year of [2018, 2019, 2020]) create(`${year}`, 2021 - year);
    const other = await open('2020', { isDated: true });
    await start('2021', dated('%Y', { size: 10 }));
    expect(box.list()).toEqual(['2019', '2020', '2021']);
    await other.close();
    await start('2021', dated('%Y', { size: 10 }));
    expect(box.list()).toEqual(['2020', '2021']);
  });
});

describe('on the clock', () => {
  const NEW_YORK = 'EST5EDT,M3.2.0,M11.1.0';
  const HAVANA = 'CST5CDT,M3.2.0/0,M11.1.0/1';
  const SANTIAGO = '<-04>4<-03>,M9.1.6/24,M4.1.6/24';
  const LORD_HOWE = '<+1030>-10:30<+11>-11,M10.1.0,M4.1.0';

  test.each([
    ['daily', NEW_YORK, '2026-03-08T00:00-05:00', '2026-03-09T00:00-04:00'],
    ['daily', NEW_YORK, '2026-11-01T00:00-04:00', '2026-11-02T00:00-05:00'],
    ['hourly', NEW_YORK, '2026-11-01T01:30-04:00', '2026-11-01T01:00-05:00'],
    ['hourly', NEW_YORK, '2026-03-08T01:30-05:00', '2026-03-08T03:00-04:00'],
    ['weekly', NEW_YORK, '2026-03-02T00:00-05:00', '2026-03-09T00:00-04:00'],
    ['daily', HAVANA, '2026-03-07T12:00-05:00', '2026-03-08T01:00-04:00'],
    ['daily', HAVANA, '2026-11-01T00:10-04:00', '2026-11-02T00:00-05:00'],
    ['daily', SANTIAGO, '2026-04-04T23:30-03:00', '2026-04-05T00:00-04:00'],
    ['hourly', 'IST-5:30', '2026-01-01T10:10+05:30', '2026-01-01T11:00+05:30'],
    ['hourly', LORD_HOWE, '2026-10-04T01:10+10:30', '2026-10-04T02:30+11:00'],
    ['hourly', LORD_HOWE, '2026-04-05T01:10+11:00', '2026-04-05T02:00+10:30'],
  ])('%s in %s, from %s, ends at %s', (period, zone, from, end) => {
    process.env.TZ = zone;
    expect(new Date(endOfPeriod(period, Date.parse(from), localZone()))).toEqual(new Date(end));
  });

  const daily = { rotation: { every: 'daily', utc: true } };
  const setClock = (time) => jest.spyOn(Date, 'now').mockReturnValue(Date.parse(time));

  test.each([
    ['2026-01-01T23:59:59Z', ['', 'old\n']],
    ['2026-01-02T00:00:00Z', ['old\n']],
  ])('on 2 January, a file last written at %s starts as %j', async (written, contents) => {
    setClock(written);
    create('log', 0, 'old\n');
    setClock('2026-01-02T12:00Z');
    const sink = await open('log', daily);
    expect(box.list().map(box.read)).toEqual(contents);
    await sink.close();
  });

  test('a clock that jumps either way is noticed before the next whole line', async () => {
    const sink = await open('log', daily);
    const writes = { '01-01': 'a\nb', '01-05': 'b\nc\n', '01-02': 'd\n', '01-03': 'e\n' };
    for (const [day, text] of Object.entries(writes)) {
      setClock(`2026-${day}T12:00Z`);
      await sink.write(Buffer.from(text));
    }
    await sink.close();
    expect(box.list().map(box.read)).toEqual(['e\n', 'a\nbb\n', 'c\nd\n']);
  });

  test('an idle log is cut at midnight, and an empty one is not', async () => {
    jest.useFakeTimers({ now: Date.parse('2026-01-01T23:59:15Z'), doNotFake: ['nextTick'] });
    try {
      const sink = await open('log', daily);
      await sink.write(Buffer.from('a\n'));
      await jest.advanceTimersByTimeAsync(44_999);
      expect(box.list()).toEqual(['log']);
      await jest.advanceTimersByTimeAsync(1);
      expect(box.list()).toEqual(['log', 'log.20260102T000000.000Z']);
      await jest.advanceTimersByTimeAsync(2 * DAY);
      await sink.close();
      expect(box.list().map(box.read)).toEqual(['', 'a\n']);
    } finally {
      jest.useRealTimers();
    }
  });
});
