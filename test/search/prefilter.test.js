// The prefilter must never change a result, so every case is set against the pattern alone.
import fc from 'fast-check';
import { compilePattern } from '../../src/search/user-patterns';
import { decodeLossless, encodeLossless } from '../../src/text/lossless-text';
import { requiredLiterals } from '../../src/search/patterns/required-literals';
import { Prefilter } from '../../src/search/prefilter';
import { cut, drive, linesOf, SEED, splitLineEnd, utf8 } from '../support/harness';
import { replaceMatches, selectLines } from '../support/steps';

const words = (text) => text.trim().split(/\s+/);
const LETTERS = [...'aabbkKsS1_- éÉſ\u212aßẞσςоО密😀\u{10400}\u{10428}\ufffd'];
const ATOMS =
  words(String.raw`ab abk ask . \d \w \W \s \S \D [ab] [^a] [a-k] [^\W] [é密] [à-ÿ] [а-я]
  [^] [] [😀a] [\s\S] \r \n \- \x61 \u00e9 \udcff \ud83d \p{Lu} \P{L} \u{1F600} \1 \0 \c { ]`);
const ASSERTIONS = words(String.raw`^ ^ $ $ \b \b \B`);
const REPEATS = words('? * + +? {2} {0} {1,2} {2,} {0,3} {1,6} {70}');
const OPENINGS = words('( (?: (?: (?= (?! (?<= (?<!');

const { choice } = fc.letrec((tie) => {
  const group = fc.tuple(fc.constantFrom(...OPENINGS), tie('choice')).map(([a, b]) => `${a}${b})`);
  const atom = fc.oneof(
    { maxDepth: 2 },
    { weight: 4, arbitrary: fc.constantFrom(...LETTERS) },
    { weight: 4, arbitrary: fc.constantFrom(...ATOMS) },
    { weight: 2, arbitrary: group },
  );
  const repeated = fc.tuple(atom, fc.constantFrom(...REPEATS)).map((parts) => parts.join(''));
  const term = fc.oneof(atom, atom, atom, repeated, fc.constantFrom(...ASSERTIONS));
  const sequence = fc.array(term, { minLength: 1, maxLength: 3 }).map((terms) => terms.join(''));
  return { choice: fc.array(sequence, { minLength: 1, maxLength: 2 }).map((all) => all.join('|')) };
});

function compiled([source, flags]) {
  try {
    return RegExp(source, flags);
  } catch {
    return undefined;
  }
}

const patterns = fc
  .tuple(choice, fc.constantFrom('', 'i', 'u', 'u', 'iu', 'iu', 'm', 'isu', 'v'))
  .map(compiled)
  .filter(Boolean);

const plainTexts = fc
  .tuple(
    fc.array(fc.constantFrom(...LETTERS, 'aa', '\\{', '\\-'), { minLength: 1, maxLength: 2 }),
    fc.constantFrom('', 'i', 'u', 'iu'),
  )
  .map(([parts, flags]) => compiled([parts.join(''), flags]))
  .filter(Boolean);

const ASCII_PARTS = [...'aaabbkKsSAB1_- \r{\0', 'ab', 'abk', 'ask'];
const STRAY_BYTES = ['\xff', '\xc3', '\xa9', '\xf0\x9f', '\xed\xb3\xbf'];
const OTHER_PARTS = [...[...LETTERS, '\u2028', '\xa0', '\u1c82'].map(utf8), ...STRAY_BYTES];

function textsOf(parts) {
  const line = fc.tuple(
    fc.array(fc.constantFrom(...parts), { maxLength: 7 }),
    fc.constantFrom('\n', '\n', '\r\n'),
  );
  const lines = fc.sample(line, { ...SEED, numRuns: 3000 }).map((one) => one.flat().join(''));
  return fc.nat(2800).map((first) => `${lines.slice(first, first + 200).join('')}ab`);
}

const inputs = fc.oneof(textsOf(ASCII_PARTS), textsOf([...ASCII_PARTS, ...OTHER_PARTS]));
const sizes = fc.array(fc.integer({ min: 40, max: 2000 }), { minLength: 1, maxLength: 3 });
const textOf = (line) => decodeLossless(Buffer.from(splitLineEnd(line)[0], 'latin1'));
const holds = (numRuns, ...parts) => fc.assert(fc.property(...parts), { ...SEED, numRuns });

function selected(action, some, input) {
  const matches = (line) => some.some((pattern) => pattern.test(textOf(line)));
  return linesOf(input)
    .filter((line) => matches(line) === (action === 'keep'))
    .join('');
}

function replaced(pattern, replacement, input) {
  const edit = (line) => encodeLossless(textOf(line).replace(pattern, replacement));
  return linesOf(input)
    .map((line) => edit(line).toString('latin1') + splitLineEnd(line)[1])
    .join('');
}

describe('from the first byte on', () => {
  let isWorthwhile;
  beforeEach(() => {
    isWorthwhile = jest.spyOn(Prefilter.prototype, 'isWorthwhile').mockReturnValue(true);
  });
  afterEach(() => isWorthwhile.mockRestore());
  const actions = fc.constantFrom('keep', 'drop');
  const lists = fc.oneof(
    fc.tuple(patterns),
    fc.array(fc.oneof(patterns, plainTexts), { maxLength: 3 }),
  );

  test('the same lines are selected', () =>
    holds(350, actions, lists, inputs, sizes, (action, some, input, cuts) => {
      const { output, error } = drive(selectLines(action, some), cut(input, cuts));
      expect({ output, error }).toEqual({ output: selected(action, some, input) });
    }));

  test('they get the same context', () =>
    holds(60, actions, lists, inputs, sizes, fc.nat(2), (action, some, input, cuts, context) => {
      const run = () => drive(selectLines(action, some, { context }), cut(input, cuts));
      isWorthwhile.mockReturnValue(false);
      const plain = run();
      isWorthwhile.mockReturnValue(true);
      expect(run()).toMatchObject({ output: plain.output, notices: plain.notices });
    }));

  test.each([
    ['a pattern', patterns, ['', '<$&>', 'é$1', "$`$'", '\n']],
    ['plain text', plainTexts, ['', 'a', 'ab\n', 'é', '$$', '\udcff', '-'.repeat(128)]],
  ])('the same text is replaced for %s', (_, sought, texts) => {
    holds(
      100,
      sought,
      fc.constantFrom(...texts),
      inputs,
      sizes,
      (one, replacement, input, cuts) => {
        const pattern = RegExp(one, `${one.flags}g`);
        const { output, error } = drive(replaceMatches(pattern, replacement), cut(input, cuts));
        expect({ output, error }).toEqual({ output: replaced(pattern, replacement, input) });
      },
    );
  });
});

describe('a large input', () => {
  const lines = Array.from({ length: 40_000 }, (_, n) => `${n % 3 ? 'id' : 'ID'}=${n * 7919}\n`);
  const input = `${lines.join('')}${'x'.repeat(2_200_000)} id=1\n${lines.join('')}`;
  const many = Array.from({ length: 300 }, (_, n) => `=${n * 97 * 7919}$`).join('|');

  test.each([['id'], ['^ID=\\d+5$'], ['^'], ['nowhere'], ['300 numbers', many]])(
    'selects by %s',
    (...row) => {
      const source = row.at(-1);
      const some = [compilePattern(source)];
      for (const action of ['keep', 'drop']) {
        const { output } = drive(selectLines(action, some), [input]);
        expect(output === selected(action, some, input)).toBe(true);
      }
    },
  );

  // The first needs more states than the DFA has room for.
  test.each([['[0-4]\\d{12}5.*7$'], ['^\\w+=(?:\\d\\d)+\\b']])('is confirmed for %s', (source) => {
    const some = [compilePattern(source)];
    const digits = lines.map((_, n) => `id=${BigInt(n) ** 9n}\n`).join('');
    const { output } = drive(selectLines('keep', some), [digits]);
    expect(output === selected('keep', some, digits)).toBe(true);
  });

  test.each([[100], [200]])('takes replacements of %i bytes in flat memory', (length) => {
    const { output, largestChunk } = drive(replaceMatches(/id/g, '-'.repeat(length)), [input]);
    expect(output === input.replaceAll('id', '-'.repeat(length))).toBe(true);
    expect(largestChunk).toBeLessThan(2 ** 22);
  });
});

test.each([
  ['ERROR|FAIL', 2],
  ['blk_-?[0-9]+', 2],
  ['.*\\btimeout\\b.*', 1],
  ['^\\d{4}-', 1],
])('the kernel alone decides /%s/i', (source, count) => {
  const literals = requiredLiterals([compilePattern(source, 'i')], true);
  expect(literals.map(({ isExact }) => isExact)).toEqual(Array(count).fill(true));
});
