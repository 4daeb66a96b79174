import fc from 'fast-check';
import { clockFormatter } from '../../../src/time/format';
import { compileFormat } from '../../../src/time/parse/format-pattern';
import { detectLineTime } from '../../../src/time/parse/line-time';
import { posixZone } from '../../../src/system/zones/posix-zone';
import { UTC } from '../../../src/system/zones/zone';
import { parseTimeArgument } from '../../../src/time/parse/time-argument';
import { SEED } from '../../support/harness';

const BERLIN = posixZone('CET-1CEST,M3.5.0,M10.5.0/3');
const at = (text) => Date.parse(text) * 1000;
const SETTINGS = { zone: BERLIN, lastChange: at('2026-11-01T00:00:00Z') };
/** 02:10 on 1 March in Berlin. */
const T = at('2026-03-01T01:10:00Z');
const SECOND = 1e6;
const OLD = '2019-01-01 00:00:00';

const readerFor = (lines, settings) =>
  detectLineTime(Buffer.from(`${lines.join('\n')}\n`), { ...SETTINGS, ...settings });

const timeOf = (reader, line) => reader.timeOf(Buffer.from(line).toString('latin1'));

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
  ['logger=settings t=2026-03-01T01:10:00.5Z level=info', 500000, true],
  ['1772327400.25 x', 250000, true],
  ['1772327400123,999,x', 123000, true],
  ['2026-03-01 02:10:00:123 x', 123000, false],
  ['\x1b[2m2026-03-01\x1b[0m \x1b[1m02:10:00\x1b[0m\x1b[2m.5\x1b[0m x', 500000, false],
  ['\x1b[2m2026-02-28\x1b[0mT\x1b[1m20:10:00\x1b[0m \x1b[2m-0500\x1b[0m x', 0, true],
  ['{"__CURSOR":"s=1;t=5ee3","__REALTIME_TIMESTAMP":"1772327400000123"}', 123, true],
  ['{"t":{"$date":"2026-03-01T02:10:00.123+01:00"},"s":"I",  "c":"NETWORK"}', 123000, true],
  ['{"@t":"2026-03-01T01:10:00.1234567Z","@mt":"x"}', 123456, true],
  ['{"instant":{"epochSecond":1772327400,"nanoOfSecond":72210000},"level":"INFO"}', 72210, true],
  ['{"thread":"main","timeMillis":1772327400123}', 123000, true],
  ['{"Timestamp":"0001-01-01T00:00:00Z","ObservedTimestamp":"2026-03-01T01:10:00Z"}', 0, true],
  [
    '{"resourceLogs":[{"resource":{},"scopeLogs":[{"logRecords":[{"timeUnixNano":"1772327400000123456"}]}]}]}',
    123,
    true,
  ],
];

const SAVED = {
  'as it is': (line) => line,
  'with a byte-order mark and CRLF': (line) => `\ufeff${line}\r`,
  'in colour': (line) => `\x1b[1m\x1b[38;5;2m${line}\x1b(B\x1b[m`,
  'behind NULs': (line) => '\0'.repeat(1000) + line,
  'behind labels': (line) => `     9\tO: \x1b[36m[web 1]\x1b[0m ${line}`,
  'behind a file name': (line) => `app-2020-01-01T00:00:00.log:${line}`,
};

describe.each(FORMS)('%s', (line, microseconds, hasZone) => {
  test.each(Object.keys(SAVED))('is read %s', (how) => {
    const saved = SAVED[how](line);
    // A bare number that stands far into its line is not taken for a time.
    if (how === 'behind labels' && /^\d{10}/.test(line)) {
      return expect(readerFor([saved])).toBeUndefined();
    }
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

  test("is a column in gh's logs, whatever the names of the job and the step", () => {
    const names = ['a', 'Set up job', 'test (os=linux, {"n":1})', 'very long '.repeat(60)];
    const lines = names.flatMap((job) =>
      names.map((step, index) => {
        const mark = index === 0 ? '\ufeff' : '';
        return `${job}\t${step}\t${mark}2026-03-01T01:10:00.0000000Z ts=1500000000 ${OLD}`;
      }),
    );
    expect(timesOf(lines)).toEqual(lines.map(() => T));
  });

  test('may differ in a single line that starts with its date', () => {
    expect(timesOf(['2026-03-01 02:10:00 a', 'Mar  1 02:10:01 b'])).toEqual([T, T + SECOND]);
  });

  test.each(['     1\t', '  2025\t', '     12 '])('takes no part of a date from %j', (label) => {
    expect(timesOf([`${label}Mar 21 02:10:00 x`])).toEqual([at('2026-03-21T01:10:00Z')]);
  });

  test('is not an id that stands before the time', () => {
    expect(timesOf(['1700000001 2026-03-01 02:10:00 x'])).toEqual([T]);
  });

  test('has no zone because one message starts like one', () => {
    const lines = ['WEST wing', '-0100 points', 'x'].map((text) => `2026-03-01 02:10:00 ${text}`);
    expect(timesOf(lines)).toEqual([T, T, T]);
  });

  test.each([
    [['no time', '', '12:30:00 only a clock']],
    [['03/04/2026 02:10:00 x']],
    [['2026-03-01 02:10:75 x']],
    [['4111111111 x', '123456789 x', 'sent 1772327400 bytes', 'x t=1772327400']],
    [['2026-02-30 02:10:00 x']],
    [[`{"request":{"time":"${OLD}"},"time":12}`]],
    [[`msg="at ${OLD}" time=12ms`]],
    [[`Opened on ${OLD}`, ...Array(20).fill('03/04 x')]],
  ])('is not found in %j', (lines) => {
    expect(readerFor(lines)).toBeUndefined();
  });
});

test.each([
  ['{"time":1772327400}', '{"a":', '""'],
  ['2026-03-01 02:10:00', '2026-03-01 ', '\0 '],
])('megabytes of repeated text in a log like %s have no time', (usual, start, repeated) => {
  expect(timeOf(readerFor([usual]), start + repeated.repeat(2_500_000))).toBeUndefined();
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

  test('is sought far into a line', () => {
    const lines = [60_000, 70_000].map((size) => `${'1 '.repeat(size / 2)}at=01.03.2026 02:10`);
    expect(timesOf(lines, { format: 'at=%d.%m.%Y %R' })).toEqual([T, T]);
  });

  test('reads the parts of a time that it does not name', () => {
    const lines = ['28.02.2026 08:10:07.5 PM -0500 x'];
    expect(timesOf(lines, { format: '%d.%m.%Y %H:%M' })).toEqual([T + 7.5 * SECOND]);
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
    expect(() => compileFormat(format)).toThrow(message);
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

describe('a zone that is not understood', () => {
  test.each(['CST', 'IST', 'BST', 'Mars/Olympus', '+0123'])('is named, as %s is', (zone) => {
    const lines = [`2026-03-01 02:10:00 ${zone} x`];
    expect([timesOf(lines), readerFor(lines).unknownZone]).toEqual([[T], zone]);
  });

  test.each(['INFO', 'ERROR', 'GET /', 'POST /', 'START', 'I/Main', 'CET'])('is not %s', (word) => {
    expect(readerFor([`2026-03-01 02:10:00 ${word} x`]).unknownZone).toBeUndefined();
  });

  test('is one that only some of the lines have', () => {
    const lines = ['2026-03-01 02:10:00 x', '2026-03-01 02:10:00 +0500 x'];
    expect(readerFor(lines).unknownZone).toBe('+0500');
  });
});

describe('no part of a time is ignored', () => {
  /** In each date, `@` stands for the clock and `#` for the zone. */
  const dates = fc.constantFrom(
    ...['%FT@#', '%F @#', '[%F @#]', '%Y/%m/%d @#', '%d/%b/%Y @#', '%d-%b-%Y @#', '%b %-d, %Y @#'],
    ...['%a %d %b %Y @#', '%a, %d %b %Y @#', '%A, %d %B, %Y @#', '%a %b %d %Y @#', '%d %b %y @#'],
    ...['%a %b %e @# %Y', '%a %e %b @# %Y', '%a %b %e @ %Y#', '%b %e @# %Y', '%b %e @ %Y#'],
    ...['%Y %b %e @#', '%a, %d %b %y @#'],
  );
  const clocks = fc.constantFrom(
    ...['%T', '%R', '%T.%3N', '%T,%6N', '%T:%3N', '%r', '%I:%M %p', '%-I:%M:%S%P'],
    ...['%I:%M:%S.%3N %p', '%-I:%M:%S\u202f%p'],
  );
  /** The hours east of UTC. Where they are missing, the zone has to be reported. */
  const zones = fc.constantFrom(
    ...Object.entries({ '': 0, ' UTC': 0, ' JST': 9, ' -0330': -3.5, ' +05:45': 5.75, ' +03': 3 }),
    ...Object.entries({ ' GMT+2': 2, ' UTC-3:30': -3.5, ' Asia/Tokyo': 9, ' IST': undefined }),
  );
  const moments = fc.integer({ min: 1_600_000_000_000, max: 1_700_000_000_000 });

  test('in a line or in a TIME that is pasted from it', () => {
    const property = fc.property(
      dates,
      clocks,
      zones,
      moments,
      (date, clock, [zone, hours], ms) => {
        // Only a date that has its year before the clock is known without seconds.
        fc.pre(/%[TSr]/.test(clock) || /%F|[^^]%Y @/.test(date));
        const unit = clock.includes('N') ? 1 : /%[TSr]/.test(clock) ? 1000 : 60_000;
        const time = (ms - (ms % unit)) * 1000;
        const write = clockFormatter(date.replace('@', clock).replace('#', zone), true);
        const text = write({ sinceEpoch: BigInt(time + (hours ?? 0) * 3600 * SECOND) * 1000n });
        const expected = { text, time, unknownZone: hours === undefined ? 'IST' : undefined };

        const reader = readerFor([`${text} x`], { zone: UTC });
        const found = { text, time: reader && timeOf(reader, `${text} x`) };
        expect({ ...found, unknownZone: reader?.unknownZone }).toEqual(expected);
        const pasted = parseTimeArgument(text, UTC, SETTINGS.lastChange);
        expect({ text, time: pasted.time, unknownZone: pasted.unknownZone }).toEqual(expected);
      },
    );
    fc.assert(property, { ...SEED, numRuns: 600 });
  });

  test('in a JSON field that seldom has a zone', () => {
    const reader = readerFor(['{"time":"2026-03-01 02:09:00"}']);
    expect(timeOf(reader, '{"time":"2026-03-01 06:10:00 +0500"}')).toBe(T);
  });

  test('in lines that come after the sample', () => {
    const reader = readerFor(['2026-03-01 02:09 x']);
    expect(timeOf(reader, '2026-03-01 02:10:07 p.m. x')).toBe(T + (12 * 3600 + 7) * SECOND);
    expect(timeOf(reader, '2026-03-01 02:10 x')).toBe(T);
  });
});
