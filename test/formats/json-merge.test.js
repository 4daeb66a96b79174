import { isUtf8 } from 'node:buffer';
import fc from 'fast-check';
import pino from 'pino';
import {
  drive,
  expectAtEveryCut,
  expectLikeReference,
  linesOf,
  originAt,
  utf8,
} from '../support/harness';
import { jsonLines } from '../support/steps';

const TIME = '1970-01-01T00:00:00.000Z';
const merging = (settings) => jsonLines({ firstLine: 1, merges: true, ...settings });
const ours = (line) => `"time":"${TIME}","stream":"stdin","line":${line}`;
const asText = (line, text) => `${JSON.stringify({ time: TIME, line, stream: 'stdin', text })}\n`;

function parseObject(line) {
  const bytes = Buffer.from(line, 'latin1');
  try {
    const value = JSON.parse(bytes.toString().replace(/^\ufeff/, ''));
    return isUtf8(bytes) && value?.constructor === Object ? value : undefined;
  } catch {
    return undefined;
  }
}

function reference({ firstLine, prefix }, input) {
  const quoting = jsonLines({ firstLine, prefix });
  const quoted = linesOf(drive(quoting, [input]).output);
  const records = linesOf(input).map((line, index) => {
    const object = parseObject(line);
    if (!object) return quoted[index];
    const fields = { time: TIME, stream: 'stdin', prefix, line: firstLine + index };
    for (const key of Object.keys(object)) delete fields[key];
    const added = utf8(JSON.stringify(fields).slice(1, -1));
    const own = line.slice(line.indexOf('{'), line.lastIndexOf('}')).replaceAll('\r', ' ');
    return `${own}${added && Object.keys(object).length > 0 ? ',' : ''}${added}}\n`;
  });
  return records.join('');
}

const spaced = (token) => {
  const space = fc.constantFrom('', '', '', '', ' ', '\t ', '\r');
  return fc.tuple(space, token, space).map((parts) => parts.join(''));
};
const listOf = (item, open, close) =>
  fc.array(item, { maxLength: 5 }).map((items) => open + items.join(',') + close);
const string = fc
  .constantFrom(
    ...['time', 'line', 'stream', 'prefix', 'file', 'text', 't\\u0069me', '\\u006Cine', 'times'],
    ...['time\\u0000', '\\time', 'tim\\u0165', 'pre\\u0066ix', 'pre\\u0066ixes'],
    ...['', 'Line', '\\"time\\":', '\\\\', '\\/\\b\\f\\n\\r\\t', '\\ud800', '}', utf8('é💩\x7f')],
  )
  .map((text) => `"${text}"`);
const scalar = fc.constantFrom(
  ...['0', '-0', '1.0', '-12.50e+07', '1E-9', '2e5', '12345678901234567890123'],
  ...['true', 'false', 'null'],
);
const objectOf = (value) =>
  listOf(
    fc.tuple(spaced(string), value).map((pair) => pair.join(':')),
    '{',
    '}',
  );
const valueOf = (depth) => {
  const inner = depth > 0 && valueOf(depth - 1);
  const containers = inner ? [objectOf(inner), listOf(inner, '[', ']')] : [];
  return spaced(fc.oneof(string, scalar, ...containers));
};
const insertion = fc.constantFrom('', '', ...'{}[]",:\\01-+.eEu tx\t\n\0\x1f\x0c\xff\xc3');
const mutation = fc.tuple(fc.nat(), fc.nat(2), insertion);
const mutate = (text, [place, removed, inserted]) => {
  const at = place % (text.length + 1);
  return text.slice(0, at) + inserted + text.slice(at + removed);
};
const line = fc
  .tuple(
    fc.constantFrom('', '', '', utf8('\ufeff')),
    fc.oneof({ weight: 9, arbitrary: spaced(objectOf(valueOf(2))) }, valueOf(1)),
    fc.array(mutation, { maxLength: 2 }),
  )
  .map(([mark, json, mutations]) => mutations.reduce(mutate, mark + json));

test('agrees with JSON.parse on mutated JSON, cut anywhere', () => {
  const settings = { firstLine: 97, prefix: '"é" ' };
  const inputs = fc.array(line, { maxLength: 8 }).map((lines) => lines.join('\n'));
  expectLikeReference(merging(settings), (input) => reference(settings, input), inputs);
});

test('agrees with JSON.parse on every change of one ASCII character', () => {
  const json = '{"a":[-10.5e+3,0,true,{}], "\\u00e9\\n":{"b":null,"c":false},"d":[]}';
  const characters = Array.from({ length: 128 }, (_, code) => String.fromCharCode(code));
  const input = [...json]
    .flatMap((_, at) => ['', ...characters].map((inserted) => mutate(json, [at, 1, inserted])))
    .join('\n');
  expect(linesOf(drive(merging(), [input]).output)).toEqual(
    linesOf(reference({ firstLine: 1 }, input)),
  );
});

test.each([
  ['{}\n', `{${ours(1)}}\n`],
  [`${utf8('\ufeff')} { } \r\n`, `{ ${ours(1)}}\n`],
  ['{"n":1.0,"n":1e400,"o":{"line":0}}', `{"n":1.0,"n":1e400,"o":{"line":0},${ours(1)}}\n`],
  ['{"t\\u0069me":5,"line":null,"stream":1}\n', '{"t\\u0069me":5,"line":null,"stream":1}\n'],
  ['{"pin":***}\n', asText(1, '{"pin":***}')],
])('writes %j as %j', (input, expected) => expectAtEveryCut(merging(), input, expected));

test.each([
  [100, false],
  [101, true],
  [100_000, true],
])('an object of %i levels is kept as text: %s', (depth, isText) => {
  const json = `{"a":${'['.repeat(depth - 1)}${']'.repeat(depth - 1)}}`;
  expect(JSON.parse(drive(merging(), [json]).output).text).toBe(isText ? json : undefined);
});

test('a long object comes in bounded chunks', () => {
  const input = `before\n{"a":\r"${'x'.repeat(2_000_000)}"}\nafter\n`;
  const { output, largestChunk } = drive(merging(), [input]);
  expect(output === reference({ firstLine: 1 }, input)).toBe(true);
  expect(largestChunk).toBeLessThan(1 << 20);
});

test('a window of small objects may grow to several windows', () => {
  const { output } = drive(merging(), ['{}\n'.repeat(30_000)]);
  const expected = Array.from({ length: 30_000 }, (_, at) => `{${ours(at + 1)}}\n`);
  expect(output === expected.join('')).toBe(true);
});

test('each chunk gives its own time, stream and file', () => {
  const from = (path, ...rest) => ({ ...originAt(...rest), file: { operand: { path } } });
  const { output } = drive(merging({ withFile: true }), [
    ['{"a":1}\n{"file":7}\n', from('é"', 0, 'stdout')],
    ['{"a":1}\n', from('b', 5, 'stderr')],
  ]);
  expect(linesOf(Buffer.from(output, 'latin1').toString()).map((json) => JSON.parse(json))).toEqual(
    [
      { a: 1, time: TIME, line: 1, stream: 'stdout', file: 'é"' },
      { time: TIME, line: 2, stream: 'stdout', file: 7 },
      { a: 1, time: '1970-01-01T00:00:00.005Z', line: 3, stream: 'stderr', file: 'b' },
    ],
  );
});

test('under --multiline, an object may span lines, and stays apart from a trace after it', () => {
  const input = '{\r\n "a": 1\n}\n{"b":2}\nError: x\n  at f\n{"c":"\n"}\n{}\n';
  expectAtEveryCut(
    merging({ multiline: { start: /^\{/, flushInterval: 1000 } }),
    input,
    [
      `{   "a": 1 ,${ours(1)}}\n`,
      `{"b":2,${ours(4)}}\n`,
      asText(5, 'Error: x\n  at f'),
      asText(7, '{"c":"\n"}'),
      `{${ours(9)}}\n`,
    ].join(''),
  );
});

test("pino's records keep their own time", () => {
  let logged = '';
  pino({}, { write: (json) => (logged += json) }).error({ id: 2n ** 70n, err: new Error('x') });
  expect(drive(merging(), [utf8(logged)]).output).toBe(
    utf8(`${logged.slice(0, -2)},"stream":"stdin","line":1}\n`),
  );
});
