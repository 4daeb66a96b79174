import fc from 'fast-check';
import { EscapeParser, NO_ACTIONS, withoutEscapes } from '../../src/terminal/parser';
import { STRAY_BASE } from '../../src/text/lossless-text';
import { bytesFrom, cut, cutSizes, drive, SEED, utf8 } from '../support/harness';
import { render, stripAnsi } from '../support/steps';

const RUNS = { ...SEED, numRuns: 500 };
const inputs = bytesFrom(
  ...'\x1b|\x1b[|\x1b]|\x1bP|\x1b_|\x1b\\|\x1b(|\x1b([|\x1b(B|\x1b[1;31m|\x1b[K|\x1b[?25l'.split(
    '|',
  ),
  ...'\x1bk|\x1b^|\x1bX|0;|8;;|:|m|?| |[|]|\x07|\x18|\x1a|\r|\x7f|\x9b|\xc2|\x9c|\xc2\x9c|\xe2\x82\xac'.split(
    '|',
  ),
);

/** The bytes that the parser finds outside sequences, as Latin-1. */
function parsedText(chunks) {
  let text = '';
  const parser = new EscapeParser({
    ...NO_ACTIONS,
    printAscii: (bytes, start, end) => (text += bytes.toString('latin1', start, end)),
    execute: (byte) => (text += String.fromCharCode(byte)),
    print(code) {
      const isStray = code >> 8 === STRAY_BASE >> 8;
      text += isStray ? String.fromCharCode(code & 0xff) : utf8(String.fromCodePoint(code));
    },
  });
  for (const chunk of chunks) parser.feed(Buffer.from(chunk, 'latin1'));
  parser.end();
  return text;
}

test('the parser and the scanner of --strip-ansi find the same text', () => {
  // Only the scanner keeps DEL, and only the parser reports a CAN or SUB that cancels a sequence.
  const comparable = (text) => text.replace(/[\x18\x1a\x7f]/g, '');
  const agree = (input, sizes) => {
    const { output } = drive(stripAnsi(), [input]);
    expect(comparable(parsedText(cut(input, sizes)))).toBe(comparable(output));
  };
  fc.assert(fc.property(inputs, cutSizes, agree), RUNS);
});

test.each(['plain', 'color'])('the parser and the scanner of --render=%s agree', (mode) => {
  // A NUL draws nothing, but the scanner leaves every line that has one to the parser.
  const agree = (input) => {
    const parsed = drive(render({ mode }), [`a\0${input.replaceAll('\n', '\n\0')}`]);
    expect(drive(render({ mode }), [`a${input}`]).output).toBe(parsed.output);
  };
  fc.assert(fc.property(inputs, agree), { ...SEED, numRuns: 100 });
});

test('withoutEscapes keeps text and controls', () => {
  expect(withoutEscapes('\x1b[1mé\x1b(B\t\x1b]8;;http://a\x07完')).toBe('é\t完');
});
