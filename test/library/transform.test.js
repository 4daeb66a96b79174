import { Readable } from 'node:stream';
import { buffer } from 'node:stream/consumers';
import { pipeline } from 'node:stream/promises';
import { setImmediate as turn } from 'node:timers/promises';
import { gunzipSync } from 'node:zlib';
import { createTransform, filters } from '../../src/index';

const through = (chain, chunks) =>
  pipeline(
    Readable.from(chunks.map((chunk) => Buffer.from(chunk, 'latin1'))),
    createTransform(chain),
    buffer,
  );

const reverseLines = () => {
  const lines = [];
  return { line: (bytes) => void lines.unshift(bytes), end: () => lines.join(',') };
};

test.each([
  [[], ['\xff\xfea'], '\xff\xfea'],
  [
    [filters.stripAnsi(), filters.prefix('>'), filters.number({ width: 2 })],
    ['\x1b[', '1ma\n'],
    '> 1\ta\n',
  ],
  [
    [filters.mark(/c/), filters.tail(1), filters.head(1), filters.number({ width: 1 })],
    ['a\nb\nc\nd'],
    '1\ta\n[streamtool: lines 2 to 2 omitted]\n3\tc\n4\td',
  ],
  [[filters.number({ width: 1 }), filters.tail(1)], ['a\nb\n'], '2\tb\n'],
  [[filters.number({ width: 1 }), filters.match(/B/gi)], ['a\nb\nb\n'], '2\tb\n3\tb\n'],
  [
    [filters.exclude('^a'), filters.replace(/b/, 'c'), filters.redact('cc')],
    ['a\nbbb\n'],
    '***c\n',
  ],
  [[filters.collapseCr()], ['\xff\xfea\0\r\0b\0'], 'b'],
  [[filters.fromEncoding('binary'), filters.prefix('>')], ['\xff\xfe'], '>\xff\xfe'],
  [[filters.fromEncoding('latin1'), filters.toEncoding('utf-16')], ['\xe9'], '\xff\xfe\xe9\0'],
  [
    [filters.elapsed('%H'), filters.delta('%H'), filters.timestamp({ format: '%z', utc: true })],
    ['a'],
    '00 00 +0000 a',
  ],
  [[{ chunk: (bytes) => bytes.reverse() }], ['ab'], 'ba'],
  [[{ line: (bytes) => (bytes.length > 0 ? `<${bytes}>` : null) }], ['a', '\r\n\nb'], '<a>\r\n<b>'],
  [[reverseLines()], ['a\nb', '\nc\n'], 'c,b,a'],
])('chain %#', async (chain, chunks, expected) => {
  expect((await through(chain, chunks)).toString('latin1')).toBe(expected);
});

test('compresses JSON records', async () => {
  const archive = await through(
    [filters.json({ prefix: 'p' }), filters.compress('gzip', 1)],
    ['a\n'],
  );
  expect(JSON.parse(gunzipSync(archive))).toMatchObject({ line: 1, text: 'a', prefix: 'p' });
});

test("a filter's error fails the stream", async () => {
  const failing = { chunk: () => JSON.parse('{') };
  await expect(through([failing], ['a'])).rejects.toThrow('JSON');
});

test('a chunk that multiplies waits for the reader', async () => {
  const transform = createTransform([filters.prefix('x'.repeat(999))]);
  transform.end('\n'.repeat(20_000));
  await turn();
  expect(transform.readableLength).toBeLessThan(2 << 20);
  expect((await buffer(transform)).length).toBe(20_000_000);
});

test('many chains can be alive at once', async () => {
  const results = await Promise.all(
    Array.from({ length: 200 }, (_, n) => through([filters.prefix(`${n}`)], ['a'])),
  );
  expect(results.map(String)).toEqual(results.map((_, n) => `${n}a`));
});

test.each([
  [() => filters.timestamp({ format: '%Q' }), 'unknown time code'],
  [() => filters.number({ start: -1 }), 'whole number'],
  [() => filters.redact(undefined), 'missing or empty'],
  [() => filters.toEncoding('klingon'), 'unknown encoding'],
  [() => createTransform([filters.compress(), filters.number()]), 'must be the last'],
  [() => createTransform([{}]), 'a chunk or a line method'],
])('mistake %# is thrown at once', (mistake, message) => expect(mistake).toThrow(message));

test.each([
  [() => filters.render({ mode: 'colour' }), 'mode: choose'],
  [() => filters.render({ screenSize: '80' }), "screenSize: invalid size '80'"],
  [() => filters.match('a', { caseless: true }), 'caseless: unknown option'],
  [() => filters.match('a', { after: -1 }), "after: invalid number '-1'"],
  [() => filters.json({ multiline: 1 }), 'multiline: give true or a pattern'],
  [() => filters.exclude('a', { context: -1 }), "context: invalid number '-1'"],
])('%s says what is wrong', (make, message) => {
  expect(make).toThrow(message);
});
