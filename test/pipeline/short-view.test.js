import fc from 'fast-check';
import { DEFAULT_NUMBERING } from '../../src/formats/labels/label-text';
import { planSteps } from '../../src/pipeline/plan/planner';
import { cut, cutSizes, drive, linesOf, originAt, SEED } from '../support/harness';
import { jsonLines, labelLines, view } from '../support/steps';

const numbers = (count) => Array.from({ length: count }, (_, index) => `${index + 1}\n`).join('');
const gap = (first, last) => `[streamtool: lines ${first} to ${last} omitted]\n`;

/** Picks from `shown`, which is what an output would have had for each line. */
function reference(lines, { head, tail, marks = [] }, shown = lines) {
  const plain = (line) => line.replaceAll('\x1b[31m', '').replace(/\r?\n$/, '');
  const isMarked = (index) => marks.some((mark) => mark.test(plain(lines[index])));
  const marked = new Set([...lines.keys()].filter(isMarked).slice(0, 100));
  const isKept = (index) =>
    index < (head ?? 0) || index >= lines.length - (tail ?? 0) || marked.has(index);
  let output = '';
  for (let index = 0; index < lines.length;) {
    const first = index;
    while (index < lines.length && !isKept(index)) index++;
    if (index === first) output += shown[index++];
    else if (head !== undefined && tail !== undefined) output += gap(first + 1, index);
  }
  return output;
}

function chained(stages, isTerminal = false) {
  const display = isTerminal ? { isTerminal, colorLevel: 0 } : undefined;
  return planSteps(stages, { streams: ['stdin'], fromEncoding: 'binary', display });
}

const fragments = ['\n', '\n', '\n', '\r\n', 'a', 'FAIL', 'FA\x1b[31mIL', 'x'.repeat(700), '\xff'];
const texts = fc
  .array(fc.constantFrom(...fragments), { maxLength: 60, size: 'max' })
  .map((parts) => parts.join(''));
const sizes = fc.option(fc.nat(8), { nil: undefined, freq: 3 });
const settings = fc
  .record({ head: sizes, tail: sizes, marks: fc.constantFrom([], [/FAIL/], [/^$/, /a$/]) })
  .filter(({ head, tail }) => (head ?? tail) !== undefined);

test('gives what a plain reference gives, wherever the input is cut', () => {
  const cuts = fc.oneof(cutSizes, fc.constant([3000]));
  const agrees = (text, given, at) =>
    expect(drive(view(given), cut(text, at)).output).toBe(reference(linesOf(text), given));
  fc.assert(fc.property(texts, settings, cuts, agrees), SEED);
});

test('a line keeps the labels that it would have had', () => {
  const agrees = (text, given, nonblank, isTerminal, perChunk) => {
    const lines = linesOf(text.replaceAll('\r', ''));
    const chunks = cut(lines, [perChunk]).map((some, index) => [
      some.join(''),
      originAt(index * index, index % 2 ? 'stderr' : 'stdout'),
    ]);
    const labels = [
      { kind: 'number', ...DEFAULT_NUMBERING, nonblank },
      { kind: 'elapsed' },
      { kind: 'delta' },
      { kind: 'tag' },
    ].map((label) => labelLines([label]));
    const whole = drive(chained(labels, isTerminal), chunks).output;
    const short = drive(chained([view(given), ...labels], isTerminal), chunks);
    expect(short.output).toBe(reference(lines, given, linesOf(whole)));
  };
  const property = fc.property(
    texts,
    settings,
    fc.boolean(),
    fc.boolean(),
    fc.integer({ min: 1, max: 5 }),
    agrees,
  );
  fc.assert(property, { ...SEED, numRuns: 150 });
});

test.each([
  { head: 3, tail: 5, marks: [/7$/] },
  { head: 900, marks: [/7$/] },
  { tail: 30_000, marks: [/^1.000$/] },
  { head: 0, tail: 100 },
])('agrees on a long input, and keeps only the first 100 marked lines: %p', (given) => {
  const text = numbers(100_000);
  const { output } = drive(view(given), cut(text, [65_536, 100, 9000]));
  expect(output).toBe(reference(linesOf(text), given));
});

test('writes a partial line of the head at once, and a marked line when nothing is before it', () => {
  expect(drive(view({ head: 2, tail: 2 }), ['a\nName? ']).beforeEnd).toBe('a\nName? ');
  const marking = view({ head: 0, tail: 2, marks: [/!/] });
  expect(drive(marking, ['a\n!\n']).beforeEnd).toBe('');
  expect(drive(marking, ['a\n!\n', 'b\n']).beforeEnd).toBe(`${gap(1, 1)}!\n`);
});

test.each([
  [{ head: 1 }, 'a\n::b\n::d\n'],
  [{ tail: 1 }, '::b\n::d\ne\n'],
  [{ head: 0, tail: 0 }, `${gap(1, 1)}::b\n${gap(3, 3)}::d\n${gap(5, 5)}`],
])('never omits a CI command: %p', (given, expected) => {
  const command = [originAt(), { kind: 'ciCommand' }];
  const chunks = ['a\n', ['::b\n', ...command], 'c\n', ['::d\n', ...command], 'e\n'];
  expect(drive(view(given), chunks).output).toBe(expected);
});

test('limits the length of a line only where it holds lines', () => {
  const chunks = ['a long line\n', 'another long line\n'];
  expect(drive(view({ head: 1 }), chunks, { maxLine: 4 }).error).toBeUndefined();
  expect(drive(view({ tail: 1 }), chunks, { maxLine: 4 }).error).toMatch(/--max-line/);
});

test.each([undefined, {}])('in JSON, a gap is an object, and ends a record: %p', (multiline) => {
  const stages = [view({ head: 1, tail: 1 }), jsonLines({ firstLine: 1, multiline })];
  const { output } = drive(chained(stages), ['a\nb\nc\n\tat d.e(F.java:1)\n']);
  const time = '1970-01-01T00:00:00.000Z';
  expect(linesOf(output).map((line) => JSON.parse(line))).toEqual([
    { time, line: 1, stream: 'stdin', text: 'a' },
    { time, omitted: { first: 2, last: 3 }, text: gap(2, 3).trim() },
    { time, line: 4, stream: 'stdin', text: '\tat d.e(F.java:1)' },
  ]);
});
