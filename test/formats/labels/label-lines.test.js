import { DEFAULT_NUMBERING } from '../../../src/formats/labels/label-text';
import {
  bytesFrom,
  drive,
  expectAtEveryCut,
  expectLikeReference,
  linesOf,
  originAt,
} from '../../support/harness';
import { labelLines } from '../../support/steps';

const number = (settings) => ({ kind: 'number', ...DEFAULT_NUMBERING, ...settings });
const prefix = (text) => ({ kind: 'prefix', text });
const TERMINAL = { isTerminal: true, colorLevel: 0 };

function reference({ start, width, format, separator, nonblank }, text) {
  let count = start;
  const align = (digits) =>
    format === 'ln' ? digits.padEnd(width) : digits.padStart(width, format === 'rz' ? '0' : ' ');
  const label = (line) => (nonblank && line === '\n' ? '' : align(String(count++)) + separator);
  return linesOf(text)
    .map((line) => `<${label(line)}>${line}`)
    .join('');
}

describe.each([
  {},
  { start: 999_995 },
  { start: 0, width: 0, separator: '' },
  { start: 7, width: 3, format: 'rz', separator: '9' },
  { start: 97, width: 4, format: 'ln' },
  { start: 8, nonblank: true },
  { start: 999_999_999_999_998, width: 40 },
])('numbering with %j', (settings) => {
  const labels = [prefix('<'), number(settings), prefix('>')];
  const expected = (text) => reference(labels[1], text);

  test('by the kernel', () =>
    expectLikeReference(labelLines(labels), expected, bytesFrom('\n', '\r\n')));

  test('for a terminal', () => {
    // A label waits for the escape sequences that begin its line.
    const withoutMoves = bytesFrom('\n').map((text) =>
      text.replace(/[\r\b]/g, '').replace(/(^|\n)\x1b+/g, '$1'),
    );
    expectLikeReference(labelLines(labels, TERMINAL), expected, withoutMoves);
  });
});

test.each([
  [[number()], 'a\n\nb', '     1\ta\n     2\t\n     3\tb'],
  [[number()], '\xff\0x\r\n', '     1\t\xff\0x\r\n'],
  [[prefix('[x] '), number()], 'a\n', '[x]      1\ta\n'],
  [[prefix('%s $& ')], 'a\n', '%s $& a\n'],
  [[prefix('é'), number({ width: 1 })], 'a\nb', '\xc3\xa91\ta\n\xc3\xa92\tb'],
  [[prefix('')], 'a\n\n', 'a\n\n'],
])('%j on %j', (labels, input, expected) => expectAtEveryCut(labelLines(labels), input, expected));

test.each([0, 1, 20, 63, 64, 127, 128, 129, 4095, 4096, 9000])(
  'lines of about %i bytes cross the steps and batches of the kernel',
  (length) => {
    const line = (_, index) => `${String(index % 10).repeat(length + (index % 50 === 49))}\n`;
    const text = Array.from({ length: 3 + 20_000 / (length + 1) }, line).join('');
    const labels = [prefix('<'), number({ width: 1 }), prefix('>')];
    expect(drive(labelLines(labels), [text]).output).toBe(reference(labels[1], text));
  },
);

test.each([undefined, TERMINAL])('times are those of the first byte (display %j)', (display) => {
  const labels = [
    { kind: 'elapsed', format: '%s' },
    { kind: 'delta', format: '+%s' },
  ];
  const chunks = [
    ['a', 1],
    ['a\n', 2],
    ['b\nc\nd', 5],
    ['d', 6],
    ['d\ne\nf\n', 9],
  ];
  const timed = chunks.map(([text, seconds]) => [text, originAt(seconds * 1000)]);
  expect(drive(labelLines(labels, display), timed).output).toBe(
    '1 +1 aa\n5 +4 b\n5 +0 c\n5 +0 ddd\n9 +4 e\n9 +0 f\n',
  );
});

test.each([undefined, TERMINAL])(
  'a long label on empty lines comes in bounded chunks (display %j)',
  (display) => {
    const label = 'x'.repeat(1000);
    const { output, largestChunk } = drive(labelLines([prefix(label)], display), [
      '\n'.repeat(20_000),
    ]);
    expect(output === `${label}\n`.repeat(20_000)).toBe(true);
    expect(largestChunk).toBeLessThan(2 << 20);
  },
);

test.each([
  ['1%\r2%\r\n', '> 1%\r> 2%\r\n'],
  ['1%\r\x1b[2K2%', '> 1%\r\x1b[2K> 2%'],
  ['a\r\r\nb', '> a\r\r\n> b'],
  ['x 10%\x1b[2K\x1b[1Gx done\n', '> x 10%\x1b[2K\x1b[1G> x done\n'],
  ['a\x1b[G\x1b[Kb\x1b[0Gc\x1b[`d', '> a\x1b[G\x1b[K> b\x1b[0G> c\x1b[`> d'],
  ['a\n\x1b[Fb\x1b[H\x1b[Jc', '> a\n\x1b[F> b\x1b[H\x1b[J> c'],
  ['1%\x1b[1000D2%', '> 1%\x1b[1000D\r> 2%'],
  ['a\b\bb', '> a\b\b\r> b'],
  ['\x1b[2Ka', '\x1b[2K> a'],
  ['a\n\x1b[0m', '> a\n\x1b[0m'],
  ['a\n\x1b[31mb', '> a\n\x1b[31m\x1b[0m> \x1b[31mb'],
  ['\x1b[?1049ha\r\nb\x1b[?1049lc', '\x1b[?1049ha\r\nb\x1b[?1049l> c'],
  ['ab\x1b[2D\nc', '> ab\x1b[2D\n\r> c'],
  ['ab 1%\x1b[4G\x1b[K2%', '> ab 1%\x1b[4G\r> \x1b[3C\x1b[K2%'],
  ['a\r\x1b_bk;t=1\x07\x1bkt\x1b\\b', '> a\r\x1b_bk;t=1\x07\x1bkt\x1b\\> b'],
])('on a terminal, %j has its label drawn again', (input, expected) => {
  expectAtEveryCut(labelLines([prefix('> ')], TERMINAL), input, expected);
});

test.each(['1%\b\b2%', '\xe5\xae\x8c\x1b[2Dab', 'a\x1b[Kb', 'a\x1b7b\r\x1b8c', 'a\x1b[3;9Hb'])(
  'on a terminal, %j leaves its label alone',
  (input) => expectAtEveryCut(labelLines([prefix('> ')], TERMINAL), input, `> ${input}`),
);

test.each([
  ['\x1b[31ma\nb', '\x1b[31m'],
  ['\x1b[1;38;2;0;0;9m\x1b[44m\x1b[49ma\nb', '\x1b[1m\x1b[38;2;0;0;9m'],
  ['\x1b[31m\x1b[92ma\nb', '\x1b[92m'],
  ['\x1b[31ma\x1b[m\nb', ''],
  ['\x1b[4:3;38:5:9;11ma\nb', '\x1b[4:3m\x1b[38:5:9m\x1b[11m'],
  ['\x1b([31m a\nb', ''],
  ['\x1b[31\x18m a\nb', ''],
  ['\x1b[>4;1m a\nb', ''],
])('after %j a coloured label restores %j', (input, style) => {
  const label = '\x1b[35m>\x1b[39m';
  const second = style ? `\x1b[0m${label}${style}` : label;
  const step = labelLines([prefix('>')], { isTerminal: true, colorLevel: 1 });
  expectAtEveryCut(step, `x${input}`, `${label}x${input.replace('\n', `\n${second}`)}`);
});
