import { clockFormatter } from '../../../src/time/format';
import { checkTimeFormat, detectLineTime } from '../../../src/time/parse/line-time';
import { posixZone } from '../../../src/system/zones/posix-zone';
import { UTC } from '../../../src/system/zones/zone';

const BERLIN = posixZone('CET-1CEST,M3.5.0,M10.5.0/3');
const at = (text) => Date.parse(text) * 1000;
const SETTINGS = { zone: BERLIN, lastChange: at('2026-11-01T00:00:00Z') };
/** 02:10 on 1 March in Berlin. */
const T = at('2026-03-01T01:10:00Z');
const SECOND = 1e6;
const OLD = '2019-01-01 00:00:00';

const readerFor = (lines, settings) =>
  detectLineTime(Buffer.from(`${lines.join('\n')}\n`), { ...SETTINGS, ...settings });

/** Digits surround the line, so that reading beyond its bounds changes the result. */
function timeOf(reader, line) {
  const bytes = Buffer.from(`11${line}11`);
  return reader.timeOf(bytes, 2, bytes.length - 2);
}

function timesOf(lines, settings) {
  const reader = readerFor(lines, settings);
  return reader && lines.map((line) => timeOf(reader, line));
}

const FORMS = [
  ['2026-03-01T02:10:00.123+01:00 x', 123000, true],
  ['2026-03-01T01:10:00.123456789Z', 123456, true],
  ['2026-03-01 02:10:00,123 INFO x', 123000, false],
  ['2026-03-01 02:10:00', 0, false],
  ['2026-03-01 02:10:00 amqp is up', 0, false],
  ['2026-03-01 10:10:00.5 JST [7] LOG:  x', 500000, true],
  ['2026-03-01 04:10:00 +03 [7] LOG:  x', 0, true],
  ['2026-02-28 08:10:00 PM -0500 x', 0, true],
  ['2026/03/01 02:10:00 [error] 7#7: x', 0, false],
  ['[INFO ] 2026-03-01 02:10:00 x', 0, false],
  ['20260301T011000Z x', 0, true],
  ['Mar  1 02:10:00 host x', 0, false],
  ['Mar 01 02:10:00 2001', 0, false],
  ['<14>Mar  1 02:10:00 host x', 0, false],
  ['<14>1 2026-03-01T01:10:00Z host x', 0, true],
  ['[Sun Mar 01 02:10:00.000123 2026] [core:error] x', 123, false],
  ['Sun Mar  1 01:10:00 UTC 2026 x', 0, true],
  ['Mar 01, 2026 2:10:00 AM org.example.Main x', 0, false],
  ['::1 - - [01/Mar/2026:03:10:00 +0200] "GET /?time=1500000000"', 0, true],
  ['7:M 01 Mar 2026 02:10:00.123 * x', 123000, false],
  ['I0301 02:10:00.123456 7 main.go:1] x', 123456, false],
  ['{"level":30,"time":1772327400123,"msg":"x"}', 123000, true],
  ['{"ts":1772327400.25}', 250000, true],
  ['{"ts":1772327400123.5}', 123500, true],
  ['{"timestamp":"1772327400123456789"}', 123456, true],
  [`{"a":{"time":"${OLD}"},"b":["time"],"c":"\\"time\\":1","time":1772327400}`, 0, true],
  [`{ "at": "${OLD}", "@timestamp" : "2026-03-01T01:10:00Z" }`, 0, true],
  [`level=info msg="a time=${OLD}" uptime=1500000000 time="2026-03-01 02:10:00"`, 0, false],
  ['ts=1772327400 msg=x', 0, true],
];

const SAVED = {
  'as it is': (line) => line,
  'with a byte-order mark and CRLF': (line) => `\ufeff${line}\r`,
  'in colour': (line) => `\x1b[1m\x1b[38;5;2m${line}\x1b(B\x1b[m`,
  'behind labels': (line) => `     9\tO: \x1b[36m[web 1]\x1b[0m ${line}`,
  'behind a file name': (line) => `app-2020-01-01T00:00:00.log:${line}`,
};

describe.each(FORMS)('%s', (line, microseconds, hasZone) => {
  test.each(Object.keys(SAVED))('is read %s', (how) => {
    const saved = SAVED[how](line);
    expect(timesOf([saved, saved])).toEqual([T + microseconds, T + microseconds]);
    expect(readerFor([saved]).hasZone).toBe(hasZone);
  });

  test('is told from a header and from a stack trace', () => {
    const trace = [`Caused by: it expired on ${OLD}`, `\tat ${OLD}`, `    ${OLD}`, `  time=${OLD}`];
    const times = timesOf([`The log was opened on ${OLD}`, line, ...trace, line, ...trace]);
    expect(times.flatMap((time, index) => (time ? [index] : []))).toEqual([1, 6]);
  });

  test('is not affected by the lines that were read before', () => {
    const damaged = [...line].flatMap((_, cut) => [
      line.slice(0, cut),
      `${line.slice(0, cut)}2${line.slice(cut + 1)}`,
    ]);
    const reader = readerFor([line]);
    const inTurn = damaged.map((each) => timeOf(reader, each));
    const pairs = damaged.map((each) => [timeOf(reader, each), timeOf(reader, line)]);
    expect(pairs).toEqual(inTurn.map((time) => [time, T + microseconds]));
  });
});

describe('the form of a log', () => {
  test('holds while labels and levels change width', () => {
    const lines = ['     9\t INFO', '1000000\tERROR', '    10\t[WARN ]'];
    expect(timesOf(lines.map((lead) => `${lead} 2026-03-01 02:10:00`))).toEqual([T, T, T]);
  });

  test('allows a list of proxies in an access log', () => {
    const reader = readerFor(['::1 - - [01/Mar/2026:02:10:00 +0100] "GET /"']);
    expect(timeOf(reader, '::1, ::2 - bob [01/Mar/2026:02:10:00 +0100] "GET /"')).toBe(T);
  });

  test('may be two forms whose times interleave', () => {
    const lines = [0, 1, 2, 3, 4].map((second) =>
      second % 2
        ? `2026/03/01 02:10:0${second} [error] x`
        : `::1 - - [01/Mar/2026:02:10:0${second} +0100] "GET /"`,
    );
    expect(timesOf(lines)).toEqual(lines.map((_, second) => T + second * SECOND));
  });

  test('is not that of a long list of dates in one message', () => {
    const rows = Array.from(
      { length: 500 },
      (_, row) => `row ${row} is due ${1971 + (row >> 3)}-0${1 + (row % 8)}-01 00:00`,
    );
    expect(timesOf(['2026-03-01 02:10:00 x', ...rows]).filter(Boolean)).toEqual([T]);
  });

  test('has no zone because one message starts like one', () => {
    const lines = ['WEST wing', '-0100 points', 'x'].map((text) => `2026-03-01 02:10:00 ${text}`);
    expect(timesOf(lines)).toEqual([T, T, T]);
  });

  test.each([
    [['no time', '', '12:30:00 only a clock']],
    [['03/04/2026 02:10:00 x']],
    [['2026-02-30 02:10:00 x']],
    [[`{"request":{"time":"${OLD}"},"time":12}`]],
    [[`msg="at ${OLD}" time=12ms`]],
    [[`Opened on ${OLD}`, ...Array(20).fill('03/04 x')]],
  ])('is not found in %j', (lines) => {
    expect(readerFor(lines)).toBeUndefined();
  });
});

describe('a missing year', () => {
  const lastChange = at('2026-01-01T10:00:00Z');

  test('crosses New Year', () => {
    expect(timesOf(['Dec 31 23:59:59 x', 'Jan  1 00:00:00 x'], { lastChange })).toEqual([
      at('2025-12-31T22:59:59Z'),
      at('2025-12-31T23:00:00Z'),
    ]);
  });

  test('allows for a writer in a later zone, and for a leap day', () => {
    const lines = ['Jan  1 19:00:00 x', 'Jan  3 00:00:00 x', 'Feb 29 12:00:00 x'];
    expect(timesOf(lines, { lastChange })).toEqual(
      ['2026-01-01T18:00:00Z', '2025-01-02T23:00:00Z', '2024-02-29T11:00:00Z'].map(at),
    );
  });
});

describe('summer time', () => {
  test("a zone's name tells the passes of the repeated hour apart, and else it is the first", () => {
    const [first, second] = [at('2026-10-25T00:30:00Z'), at('2026-10-25T01:30:00Z')];
    expect(timesOf(['2026-10-25 02:30:00 CEST', '2026-10-25 02:30:00 CET'])).toEqual([
      first,
      second,
    ]);
    expect(timesOf(['2026-10-25 02:30:00 x'])).toEqual([first]);
  });

  test('a name with several meanings has that of the local zone', () => {
    const zone = posixZone('IST-5:30');
    expect(timesOf(['2026-03-01 06:40:00 IST x'], { zone })).toEqual([T]);
  });
});

describe('--time-format', () => {
  test.each([
    '%d.%m.%Y %T',
    '%D %r',
    '%c',
    '%A, %-d %B %Y, %l:%M:%S %P',
    '%^b %_d %k:%M:%.S %Z',
    '%Y%m%d%H%M%S%3N',
    '%y%j %T,%6N%::z',
    '[%s]',
    '%.s',
    '%s%3N',
    '%s.%N',
    '%Y年%m月%d日 %H時%M分%S秒',
    '%z %G-W%V-%u %F%t%T %%',
  ])('reads back what --timestamp writes for %s', (format) => {
    const write = clockFormatter(format, true);
    const seconds = Array.from({ length: 200 }, (_, index) => 1767225600 + index * 123457);
    const lines = seconds.map(
      (second) => `id 123 ${write({ sinceEpoch: BigInt(second) * 1_000_000_000n })} x`,
    );
    expect(timesOf(lines, { format, zone: UTC })).toEqual(seconds.map((each) => each * SECOND));
  });

  test('is sought in the first 64 KiB of a line', () => {
    const lines = [60_000, 70_000].map((size) => `${'1 '.repeat(size / 2)}at=01.03.2026 02:10`);
    expect(timesOf(lines, { format: 'at=%d.%m.%Y %R' })).toEqual([T, undefined]);
  });

  test('replaces the known forms', () => {
    expect(readerFor(['2026-03-01 02:10:00'], { format: '%d.%m.%Y' })).toBeUndefined();
  });

  test.each([
    ['%F %Q', "unknown time code '%Q'"],
    ['%F %', "unknown time code '%'"],
    ['%T', 'needs a month and a day'],
    ['', 'needs a month and a day'],
    ['%F %I:%M', 'needs %p'],
    ['%F%n%T', 'newline'],
  ])("refuses '%s'", (format, message) => {
    expect(() => checkTimeFormat(format)).toThrow(message);
  });
});

test.each([
  ['{"level":30,"time":@}', `${T / 1000}`, '"2026-03-01T01:10:00.000Z"'],
  ['{"time":@,"line":1}', '"2026-03-01T01:10:00.000Z"', `${T / 1000}`],
  ['{"time":@,"line":1}', '"2026-03-01T01:10:00.000Z"', '"2026-03-01 02:10:00,000"'],
  ['level=info ts=@ n=1', '2026-03-01T01:10:00Z', `${T / SECOND}`],
])('a field in %s that held %s may later hold %s', (form, usual, other) => {
  const reader = readerFor([form.replace('@', usual), form.replace('@', usual)]);
  expect(timeOf(reader, form.replace('@', other))).toBe(T);
});
