import { isUtf8 } from 'node:buffer';
import {
  bytesFrom,
  drive,
  expectLikeReference,
  linesOf,
  splitLineEnd,
  utf8,
} from '../support/harness';
import { jsonLines } from '../support/steps';

function reference({ firstLine, prefix }, input) {
  const records = linesOf(input).map((line, index) => {
    const exact = Buffer.from(splitLineEnd(line)[0], 'latin1');
    const base64 = isUtf8(exact) ? undefined : exact.toString('base64');
    const time = '1970-01-01T00:00:00.000Z';
    return {
      time,
      line: firstLine + index,
      stream: 'stdin',
      text: exact.toString(),
      prefix,
      base64,
    };
  });
  return utf8(records.map((record) => `${JSON.stringify(record)}\n`).join(''));
}

test.each([{ firstLine: 1 }, { firstLine: 98, prefix: '"é" ' }])(
  'agrees with JSON.stringify: %j',
  (settings) => {
    const inputs = bytesFrom('\n', '\r\n', '"', '\\', '\t', '\0', '\x7f', utf8('é💩\u2028'));
    expectLikeReference(jsonLines(settings), (input) => reference(settings, input), inputs);
  },
);

test.each(['\x01', '\xff'])('a long line of %j comes in bounded chunks', (byte) => {
  const input = `${byte.repeat(1_000_001)}\nnext\n`;
  const { output, largestChunk } = drive(jsonLines({ firstLine: 1 }), [input]);
  expect(output === reference({ firstLine: 1 }, input)).toBe(true);
  expect(largestChunk).toBeLessThan(1 << 20);
});

test.each([
  ['one line that is not UTF-8', (lines) => lines.toSpliced(20_000, 0, 'caf\xe9\n')],
  ['a line of a whole window of controls', (lines) => [`${'\0'.repeat(2 ** 19 - 1)}\n`, ...lines]],
  ['no last newline', (lines) => [...lines, 'last\r']],
])('a large chunk with %s', (_, change) => {
  const input = change(Array.from({ length: 60_000 }, (_, at) => `"line"\t${at}\r\n`)).join('');
  const { output } = drive(jsonLines({ firstLine: 1 }), [
    input.slice(0, 2 ** 19),
    input.slice(2 ** 19),
  ]);
  expect(output === reference({ firstLine: 1 }, input)).toBe(true);
});
