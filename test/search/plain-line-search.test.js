import fc from 'fast-check';
import { PlainLineSearch } from '../../src/search/plain-line-search';
import { drive, linesOf, SEED } from '../support/harness';
import { useSandbox } from '../support/sandbox';
import { selectLines } from '../support/steps';

const box = useSandbox();
const ESCAPES = ['\x1b[31m', '\x1b[m', '\x1b]8;;http://error:\x07'];
const plain = (text) => ESCAPES.reduce((rest, escape) => rest.replaceAll(escape, ''), text);

test('the search finds the lines whose plain text matches, in small and large chunks', () => {
  const fragments = fc.constantFrom(...ESCAPES, 'err', 'or:', '31m', 'other text', '\n', '\r\n');
  const agrees = (parts, pattern, size) => {
    const unit = `${parts.join('')}.`;
    const input = unit.repeat(Math.ceil(size / unit.length)) + ESCAPES[0];
    const found = [...new PlainLineSearch([pattern]).linesIn(Buffer.from(input))];
    const expected = linesOf(input).filter((line) =>
      pattern.test(plain(line).replace(/\r?\n/, '')),
    );
    expect(found.map((range) => input.slice(...range)).join('|') === expected.join('|')).toBe(true);
  };
  const parts = fc.array(fragments, { minLength: 10, maxLength: 30, size: 'max' });
  const patterns = fc.constantFrom(/error:/, /^err.*:$/, /^$/, /31m/);
  const sizes = fc.constantFrom(1, 100, 600_000);
  fc.assert(fc.property(parts, patterns, sizes, agrees), { ...SEED, numRuns: 40 });
});

const LOG = [
  'one\n',
  '\x1b[1m#\x1b[m \x1b[31merror\x1b[m: two\n',
  'three\n',
  '\x1b[1m# four\x1b[m\n',
];

test.each([
  ['keep', {}, [1]],
  ['drop', {}, [0, 2, 3]],
  ['keep', { before: 1 }, [0, 1]],
  ['keep', { multiline: { start: /^# / } }, [1, 2]],
  ['drop', { multiline: { start: /^# / } }, [0, 3]],
])("a page's %s with %j keeps the colours of its lines", (action, options, kept) => {
  const { output } = drive(selectLines(action, [/error: /], { ...options, ignoresEscapes: true }), [
    LOG.join(''),
  ]);
  expect(output).toBe(kept.map((index) => LOG[index]).join(''));
});

test('only the page matches across a change of colour', async () => {
  const output = (name) => ['--to', name, '--render=color', '--match', 'error: '];
  await box.streamtool(['tee', ...output('text'), ...output('page'), '--html'], LOG.join(''));
  expect(box.read('text')).toBe('');
  expect(box.read('page')).toContain('<span class="c1">error</span>: two');
  expect(box.read('page')).not.toContain('three');
});
