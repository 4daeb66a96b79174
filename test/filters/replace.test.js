import { compilePattern } from '../../src/search/user-patterns';
import {
  bytesFrom,
  drive,
  expectAtEveryCut,
  expectLikeReference,
  linesOf,
  splitLineEnd,
  utf8,
} from '../support/harness';
import { replaceMatches } from '../support/steps';

const replace = (source, text) => replaceMatches(compilePattern(source, 'g'), text);
// The last is a surrogate spelled in UTF-8, which is invalid.
const inputs = bytesFrom('\r\n', 'b', '\xe9', '\xf0\x9f', utf8('é💩\ufffd'), '\xed\xb2\x80');

test.each([
  ['a', 'b'],
  ['(a+)(b)', '$2$1'],
  ['^', '> '],
  ['$', '!'],
])('/%s/%s/ leaves every other byte alone', (source, text) => {
  const replaceInLine = ([line, end]) => line.replace(RegExp(source, 'g'), text) + end;
  const reference = (input) => linesOf(input).map(splitLineEnd).map(replaceInLine).join('');
  expectLikeReference(replace(source, text), reference, inputs);
});

test.each([
  ['a', 'b', '\xe9a\n', '\xe9b\n'],
  ['.', '<$&>', `${utf8('💩')}\xff`, `<${utf8('💩')}><\xff>`],
  ['a\\-', 'é', 'a-\n', utf8('é\n')],
])('/%s/%s/ on %j', (source, text, input, expected) =>
  expectAtEveryCut(replace(source, text), input, expected),
);

test.each([1, 100, 20_000])(
  'a large read of %i-character lines is edited line by line',
  (length) => {
    const lines = (prefix) => utf8(`${prefix}${'é'.repeat(length)}\r\n`).repeat(100_000 / length);
    expect(drive(replace('^', '> '), [lines('')]).output).toBe(lines('> '));
  },
);
