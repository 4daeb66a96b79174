import { hostname } from 'node:os';
import { DEFAULT_NUMBERING } from '../../src/formats/labels/label-text';
import {
  bytesFrom,
  cut,
  drive,
  expectLikeReference,
  linesOf,
  originAt,
  splitLineEnd,
  utf8,
} from '../support/harness';
import { syslog } from '../support/steps';

const stepWith = (settings) => syslog({ tag: 'app', ...settings });

const HEADER = `<14>1 1970-01-01T00:00:00.000000Z ${hostname()} app ${process.pid} - - `;
const NUMBER = { kind: 'number', ...DEFAULT_NUMBERING, width: 1, separator: ' ' };
const recordsOf = (...messages) => messages.map((message) => `${HEADER}${message}\n`).join('');

test.each([
  [[], () => ''],
  [[NUMBER, { kind: 'prefix', text: 'a\nb\r\0' }], (index) => `${index + 1} a#012b#015#000`],
])('each line is one record, with the labels %j', (labels, labelOf) => {
  const escaped = (line) => splitLineEnd(line)[0].replace(/\r/g, '#015').replace(/\0/g, '#000');
  expectLikeReference(
    stepWith({ labels }),
    (text) => recordsOf(...linesOf(text).map((line, index) => labelOf(index) + escaped(line))),
    bytesFrom('\r', '\r\n', '\0', '12 ', '<9>1 ', '\xef\xbb\xbf'),
  );
});

test('many lines that end with CRLF give the records that they would with LF', () => {
  const lines = Array.from({ length: 3000 }, (_, index) =>
    'x'.repeat(index % 500 ? index % 70 : 5000),
  );
  const { output } = drive(stepWith(), [`${lines.join('\r\n')}\n`]);
  expect(output === recordsOf(...lines)).toBe(true);
});

test('an unfinished last line keeps its own stream and time', () => {
  const origin = { stream: 'stderr', time: { sinceEpoch: 1_002_003_999n, sinceStart: 0n } };
  expect(drive(stepWith(), [['last', origin]]).output).toMatch(
    /^<11>1 1970-01-01T00:00:01\.002003Z .* - - last\n$/,
  );
});

test('a trace is one record with the labels of its first line, and all its lines are counted', () => {
  const step = stepWith({ multiline: {}, labels: [{ kind: 'tag' }, NUMBER] });
  const input = 'one\nfailed\r\n\tat f\r\n\tat g\ntwo\nagain\n\tat h';
  for (const size of [1, 7, input.length]) {
    expect(drive(step, cut(input, [size])).output).toBe(
      recordsOf('O: 1 one', 'O: 2 failed#012\tat f#012\tat g', 'O: 5 two', 'O: 6 again#012\tat h'),
    );
  }
});

test('a gap is a record of its own, which no trace crosses', () => {
  const gap = { kind: 'gap', first: 2, count: 5, emptyCount: 0 };
  const step = stepWith({ multiline: {}, labels: [NUMBER] });
  expect(drive(step, ['failed\n', ['gap\n', originAt(0, 'stderr'), gap], '\tat f\n']).output).toBe(
    recordsOf('1 failed', 'gap', '7 \tat f'),
  );
});

test.each(['x', 'é', '€', '😀', '\0'])('a long line of %j is split between characters', (unit) => {
  const line = unit.repeat(300_000);
  const { output } = drive(stepWith(), [utf8(`before\n${line}\nafter\n`)]);
  const records = linesOf(output);
  expect([records.shift(), records.pop()]).toEqual([recordsOf('before'), recordsOf('after')]);
  expect(Math.max(...records.map(({ length }) => length))).toBeLessThanOrEqual(8000);
  const parts = records.map((record) => / (\S+) - (\S*)\n$/.exec(Buffer.from(record, 'latin1')));
  expect(parts.map(([, id]) => id)).toEqual(parts.map((_, at) => (at ? 'continued' : '-')));
  expect(parts.map(([, , text]) => text.replaceAll('#000', '\0')).join('') === line).toBe(true);
});

test('a record of exactly 8,000 bytes stays whole', () => {
  const countAt = (size) =>
    linesOf(drive(stepWith(), [`${'x'.repeat(size - HEADER.length - 1)}\n`]).output).length;
  expect([countAt(8000), countAt(8001)]).toEqual([1, 2]);
});

test('a flood of short lines is written in bounded chunks', () => {
  const { output, largestChunk } = drive(stepWith({ labels: [NUMBER] }), ['\n'.repeat(200_000)]);
  const expected = Array.from({ length: 200_000 }, (_, index) => recordsOf(`${index + 1} `));
  expect(output === expected.join('')).toBe(true);
  expect(largestChunk).toBeLessThan(2 << 20);
});

test.each([
  [{ tag: 'a b\n<9>\0é😀' }, 'a_b_<9>___'],
  [{ tag: 'x'.repeat(60) }, 'x'.repeat(48)],
  [{ tag: 'my-top/secret' }, 'my-***'],
  [{}, 'streamtool'],
  [{ command: '/usr/bin/my server' }, 'my_server'],
  [{ command: './top/secret' }, '***'],
  [{ command: ' ./bin/make all', shell: true }, 'make'],
  [{ command: 'TOKEN=abc make', shell: true }, 'shell'],
])('the tag for %j is %s', ({ tag = '', ...given }, expected) => {
  const run = given.command ? { command: { ...given, pid: 42 } } : {};
  const mask = (text) => text.replace('top/secret', '***');
  const fields = drive(stepWith({ tag }), ['x\n'], { run, mask }).output.split(' ');
  expect(fields.slice(3)).toEqual([
    expected,
    `${run.command?.pid ?? process.pid}`,
    '-',
    '-',
    'x\n',
  ]);
});
