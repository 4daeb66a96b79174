import { bytesFrom, drive, expectAtEveryCut, expectLikeReference } from '../support/harness';
import { stripAnsi } from '../support/steps';

// The grammar of ECMA-48 as one expression. A sequence may stop short, and controls inside one stay.
const CONTROL = String.raw`\0-\x09\x0b-\x17\x19\x1c-\x1f\x7f`;
const SEQUENCE = new RegExp(
  String.raw`\x1b([${CONTROL}]*)(?:` +
    String.raw`[\]_k](?:(?!\xc2\x9c)[^\x07\n\x18\x1a\x1b])*(?:[\x07\x18\x1a]|\xc2\x9c)?|` +
    String.raw`[PX^](?:(?!\xc2\x9c)[^\n\x18\x1a\x1b])*(?:[\x18\x1a]|\xc2\x9c)?|` +
    String.raw`\[([ -?${CONTROL}]*)[@-~\x18\x1a]?|` +
    String.raw`([ -/${CONTROL}]*)[0-~\x18\x1a]?)`,
  'g',
);

const reference = (text) =>
  text.replace(SEQUENCE, (_, ...groups) =>
    groups
      .slice(0, 3)
      .join('')
      .replace(/[ -\x7f]/g, ''),
  );

test('agrees with the grammar', () => {
  const fragments = [
    '\x1b',
    '\x1b[',
    '\x1b]',
    '\x1bP',
    '\x1b_',
    '\x1bk',
    '\x1b\\',
    '\x1b[1;31m',
    '\x1b(',
    '\x07',
    '\x18',
  ];
  const inputs = bytesFrom(
    ...fragments,
    '0;',
    'm',
    '?',
    '\r',
    '\x7f',
    '\x9b',
    '\xc2',
    '\x9c',
    '\xc2\x9c',
    '^',
    '1234567890;'.repeat(2),
  );
  expectLikeReference(stripAnsi(), reference, inputs);
});

test.each([
  ['\x1b[1;4:3mA\x1b[0m\x1b[2K\x1b[?25l', 'A'],
  ['\x1b]0;title\x07A\x1b]8;;file:x\x1b\\B\x1b]8;;\x1b\\', 'AB'],
  ['\x1b(BA\x1b7B\x1bPq#0\x1b\\C', 'ABC'],
  ['\x1b]0;title\xc2\x9cA\x1bPq\xc2\xc2\x9cB\xc2\x9c', 'AB\xc2\x9c'],
  ['\x1b]0;\xe2\x9c\x93 \xc3\x9c \xc2\xa0\x9c done\x07A', 'A'],
  ['\x1b_bk;t=1700000000000\x07hello\n', 'hello\n'],
  ['\x1bkTITLE\x1b\\A\x1bkTITLE\x07B\x1b(kC', 'ABC'],
  ['\xc4\x9bA\xff', '\xc4\x9bA\xff'],
  ['a\x1b]0;never ended\nb\x1b[3\nc\x1b', 'a\nb\nc'],
  ['\x1b[3\xc3\xa9', '\xc3\xa9'],
])('%j becomes %j', (input, expected) => expectAtEveryCut(stripAnsi(), input, expected));

test('takes a chunk of several windows', () => {
  const { output } = drive(stripAnsi(), ['\x1b[31mred\x1b[m\n'.repeat(200_000)]);
  expect(output === 'red\n'.repeat(200_000)).toBe(true);
});
