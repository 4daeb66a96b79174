import fc from 'fast-check';
import { bytesFrom, drive, expectAtEveryCut, expectLikeReference, utf8 } from '../support/harness';
import { decodeText } from '../support/steps';

test('passes unmarked bytes, and drops a UTF-8 mark', () => {
  const inputs = bytesFrom('\xef', '\xbb', '\xef\xbb\xbf', '\xff').filter(
    (text) => !/^(\xff\xfe|\xfe\xff)/.test(text),
  );
  expectLikeReference(decodeText(), (text) => text.replace(/^\xef\xbb\xbf/, ''), inputs);
});

test.each(['le', 'be'])('converts UTF-16%s', (order) => {
  const ordered = (units) => (order === 'be' ? units.swap16() : units);
  const inputs = fc
    .string({ unit: 'binary' })
    .map((text) => ordered(Buffer.from(`\ufeffa${text}`, 'utf16le')).toString('latin1'));
  const reference = (input) =>
    utf8(ordered(Buffer.from(input, 'latin1')).toString('utf16le').slice(1));
  expectLikeReference(decodeText(), reference, inputs);
});

test.each([
  [undefined, '\xff\xfe\0\0a\0\0\0\n\0\0\0', 'a\n'],
  [undefined, '\xff\xfe', ''],
  [undefined, '\xff', '\xff'],
  ['latin1', 'caf\xe9', utf8('café')],
  ['shiftjis', '\x93\xfa\x96\x7b\n', utf8('日本\n')],
  ['latin1', '\xff\xfea\0', 'a'],
])('as %s, %j', (declared, input, expected) =>
  expectAtEveryCut(decodeText(declared), input, expected),
);

test.each([
  [undefined, '\xff\xfea\0b', 'not valid utf16le'],
  [undefined, '\xff\xfe\0\xd8a\0', 'not valid utf16le'],
  ['shiftjis', 'a\x93', 'not valid shiftjis'],
  [undefined, [...'no mark here'].join('\0'), 'give --from-encoding utf-16le'],
])('as %s, %j is reported', (declared, input, reason) => {
  expect(drive(decodeText(declared), [input]).notices).toEqual([expect.stringContaining(reason)]);
});

test('a true U+FFFD is no damage', () => {
  expect(drive(decodeText(), ['\xff\xfe\xfd\xff'])).toMatchObject({
    output: utf8('\ufffd'),
    notices: [],
  });
});
