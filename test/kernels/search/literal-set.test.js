import fc from 'fast-check';
import { TYPICAL_FREQUENCY } from '../../../src/kernels/search/literals';
import { HIT_WORDS, LiteralSet } from '../../../src/kernels/search/literal-set';
import {
  gramScan,
  MAX_PAIR_LITERALS,
  pairScan,
  teddyScan,
} from '../../../src/kernels/search/scans';
import { linesOf, SEED, splitLineEnd } from '../../support/harness';

const edges = fc.constantFrom(undefined, undefined, '\n', 'a\n', 'b');
const classes = fc.constantFrom('a', 'a', 'a', 'b', 'aA', 'ab', '\r', '\xe1');
const textsOf = (minLength) => fc.array(classes, { minLength, maxLength: minLength + 4 });
const inputs = fc
  .array(fc.constantFrom(...'aaabA\xe1\r\n', 'aaaaaa', '\r\n'), { maxLength: 200, size: 'max' })
  .map((parts) => `${parts.join('')}\n`);

function startsIn(line, { text, before, after }) {
  const allows = (byteClass, byte = '\n') => byteClass?.includes(byte) ?? true;
  return [...Array(Math.max(line.length - text.length + 1, 0)).keys()].filter(
    (at) =>
      text.every((byteClass, index) => byteClass.includes(line[at + index])) &&
      allows(before, line[at - 1]) &&
      allows(after, line[at + text.length]),
  );
}

/** Searches under each scan, with bytes around the input that would complete a literal. */
function underEachScan(literals, input, search) {
  const set = new LiteralSet(literals, input.length + 64);
  const start = set.spare + 32;
  set.workspace.memory
    .fill('a', set.spare, start + input.length + 32)
    .write(input, start, 'latin1');
  const scans = [
    teddyScan(literals, TYPICAL_FREQUENCY),
    gramScan(literals),
    literals.length <= MAX_PAIR_LITERALS && pairScan(literals, TYPICAL_FREQUENCY),
  ];
  for (const scan of scans.filter(Boolean)) {
    set.use(scan);
    search(set, start, start + input.length);
  }
}

function holds(literalsOf, check) {
  const lists = fc.nat(6).chain((least) => fc.array(literalsOf(least), { minLength: 1 }));
  fc.assert(fc.property(lists, inputs, check), { ...SEED, numRuns: 120 });
}

test('every scan finds just the lines that hold a literal', () =>
  holds(
    (least) => fc.record({ text: textsOf(least), before: edges, after: edges }),
    (literals, input) => {
      const isHit = (line) =>
        literals.some((one) => startsIn(splitLineEnd(line)[0], one).length > 0);
      const expected = linesOf(input).filter(isHit);
      underEachScan(literals, input, (set, start, end) => {
        const lines = Array.from({ length: set.findLines(start, end).count }, (_, index) =>
          set.workspace.memory.toString(
            'latin1',
            ...set.hits.subarray(index * HIT_WORDS).slice(0, 2),
          ),
        );
        expect(lines).toEqual(expected);
      });
    },
  ));

function expectEveryOccurrence(literals, input) {
  const expected = literals.map((literal) => startsIn(input, literal)).join(';');
  underEachScan(literals, input, (set, start, end) => {
    const starts = literals.map(() => []);
    const text = set.workspace.memory.subarray(start, end);
    set.findAll(text, (literal, offset) => starts[literal].push(offset));
    expect(starts.join(';')).toBe(expected);
  });
}

test('every scan finds each occurrence once, in order', () =>
  holds((least) => fc.record({ text: textsOf(least + 1) }), expectEveryOccurrence));

test('more occurrences than the table holds are all found', () =>
  expectEveryOccurrence([{ text: [...'aaaaaaaa'] }, { text: [...'aaaaaa'] }], 'a'.repeat(9000)));

test('an occurrence at the edge of a slice is found once', () => {
  const literals = [{ text: 'abc' }, { text: 'b' }];
  const set = new LiteralSet(literals, 0, 64);
  set.use(teddyScan(literals, TYPICAL_FREQUENCY));
  const input = 'abc'.repeat(100);
  const starts = [[], []];
  set.findAll(Buffer.from(input), (literal, offset) => starts[literal].push(offset));
  expect(starts).toEqual(literals.map(({ text }) => startsIn(input, { text: [...text] })));
});
