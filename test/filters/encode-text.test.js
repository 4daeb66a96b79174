import fc from 'fast-check';
import { drive, expectAtEveryCut, expectLikeReference, utf8 } from '../support/harness';
import { encodeText } from '../support/steps';

test('agrees with Node on UTF-16', () => {
  const reference = (input) =>
    Buffer.from(Buffer.from(input, 'latin1').toString(), 'utf16le').toString('latin1');
  expectLikeReference(encodeText('utf16le'), reference, fc.string({ unit: 'binary' }).map(utf8));
});

test.each([
  ['latin1', 'café?', 'caf\xe9?'],
  ['shiftjis', '日本\n', '\x93\xfa\x96\x7b\n'],
])('writes %s', (encoding, text, expected) => {
  expectAtEveryCut(encodeText(encoding), utf8(text), expected);
  expect(drive(encodeText(encoding), [utf8(text)]).notices).toEqual([]);
});

test.each([
  ['latin1', utf8('日'), 'latin1 lacks some characters'],
  ['utf16le', 'caf\xe9\n', 'give --from-encoding'],
])('reports what %s cannot make of %j', (encoding, input, reason) => {
  expect(drive(encodeText(encoding), [input]).notices).toEqual([expect.stringContaining(reason)]);
});
