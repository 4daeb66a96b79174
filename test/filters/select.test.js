import { compilePattern } from '../../src/search/user-patterns';
import {
  bytesFrom,
  drive,
  expectLikeReference,
  linesOf,
  splitLineEnd,
  utf8,
} from '../support/harness';
import { selectLines } from '../support/steps';

const select = (action, ...sources) =>
  selectLines(
    action,
    sources.map((source) => compilePattern(source)),
  );
const inputs = bytesFrom('\n', '\r\n', 'ERR', 'OR', 'ERROR', 'b', utf8('é'));

describe.each(['keep', 'drop'])('%s', (action) => {
  test.each([
    ['ERROR'],
    ['a'],
    ['longer text of a linea'],
    ['é'],
    ['^a'],
    ['b$'],
    ['^$'],
    [''],
    ['OR', '^b'],
  ])('%j', (...sources) => {
    const matches = (line) =>
      sources.some((source) => RegExp(utf8(source)).test(splitLineEnd(line)[0]));
    const reference = (text) =>
      linesOf(text)
        .filter((line) => matches(line) === (action === 'keep'))
        .join('');
    expectLikeReference(select(action, ...sources), reference, inputs);
  });
});

test('a line over the limit fails after the lines before it, wherever the cuts fall', () => {
  const reference = (text) => {
    const lines = linesOf(text);
    const long = lines.findIndex((line) => line.replace('\n', '').length > 28);
    if (long === -1) return text;
    return { output: lines.slice(0, long).join(''), error: expect.stringContaining('--max-line') };
  };
  expectLikeReference(select('keep', ''), reference, inputs, { maxLine: 28 });
});

test('finds a literal in lines longer than a window', () => {
  const [hit, miss] = [`${'x'.repeat(600_000)}ERROR\n`, `${'y'.repeat(600_000)}\n`];
  const { output } = drive(select('keep', 'ERROR'), [`a\n${hit}ERROR\n${miss}b\n`]);
  expect(output === `${hit}ERROR\n`).toBe(true);
});

test('warns that a non-ASCII pattern may miss in Latin-1', () => {
  expect(drive(select('keep', 'café'), ['caf\xe9\n']).notices).toEqual([
    expect.stringContaining('--from-encoding'),
  ]);
});
