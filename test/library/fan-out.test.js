import { closeSync, openSync, writeSync } from 'node:fs';
import { PassThrough, Readable, Writable } from 'node:stream';
import { setImmediate as turn } from 'node:timers/promises';
import { gunzipSync } from 'node:zlib';
import { createFanOut, filters } from '../../src/index';
import { useSandbox } from '../support/sandbox';

const box = useSandbox();

test.each([
  ['a string', () => 'ab'],
  ['bytes', () => Uint8Array.of(97, 98)],
  ['chunks', () => ['a', '', Buffer.from('b')]],
  ['a stream', () => Readable.from(['a', 'b'])],
  ['a web stream', () => new Blob(['ab']).stream()],
])('reads from %s', async (_, source) => {
  const [fanOut, chunks] = [createFanOut(), []];
  fanOut.add(chunks);
  await fanOut.run(source());
  expect(chunks.join('')).toBe('ab');
});

test('writes to every kind of sink, and closes nothing that it did not open', async () => {
  box.write('in', 'a\n');
  const [input, output] = [openSync(box.path('in')), openSync(box.path('out'), 'w')];
  const [fanOut, stream, callback] = [createFanOut(), new PassThrough(), jest.fn()];
  fanOut.add(output, [filters.prefix('>')]);
  fanOut.add(stream);
  fanOut.add(callback);
  await fanOut.run(input);
  writeSync(output, 'still open');
  [input, output].forEach(closeSync);
  expect(box.read('out')).toBe('>a\nstill open');
  expect([String(stream.read()), stream.writableEnded]).toEqual(['a\n', false]);
  expect(callback.mock.calls.join()).toBe('a\n');
});

test("bytes are the receiver's to keep and to change", async () => {
  const [fanOut, kept, seen] = [createFanOut(), [], []];
  fanOut.add((bytes) => bytes.fill('#'), [{ chunk: (bytes) => bytes.fill('#') }]);
  fanOut.add(kept, [filters.stripAnsi(), { chunk: (bytes) => (seen.push(bytes), bytes) }]);
  await fanOut.run(['first', 'second']);
  expect([kept.join(), seen.join()]).toEqual(['first,second', 'first,second']);
});

test('sinks come and go while it runs', async () => {
  const [fanOut, early, late] = [createFanOut(), [], []];
  const remove = fanOut.add(early, [filters.compress()]);
  async function* source() {
    yield 'a\n';
    await remove();
    expect(String(gunzipSync(Buffer.concat(early)))).toBe('a\n');
    yield 'b\n';
    fanOut.add(late, [filters.number({ width: 1 })]);
    yield 'c\n';
  }
  await fanOut.run(source());
  expect(late.join('')).toBe('1\tc\n');
});

test('a sink can remove itself', async () => {
  const [fanOut, seen] = [createFanOut(), []];
  const remove = fanOut.add((bytes) => void (seen.push(bytes), remove()));
  await fanOut.run(['a', 'b']);
  expect(seen.join()).toBe('a');
});

test('a slow sink slows the source', async () => {
  const [fanOut, events] = [createFanOut(), []];
  fanOut.add(async () => events.push(await turn('written')));
  await fanOut.run(
    (function* () {
      for (const chunk of 'ab') yield (events.push('read'), chunk);
    })(),
  );
  expect(events).toEqual(['read', 'written', 'read', 'written']);
});

test('failing sinks do not affect the others, and are reported at the end', async () => {
  const [fanOut, healthy] = [createFanOut(), []];
  fanOut.add(() => Promise.reject(new Error('callback')));
  fanOut.add(new Writable({ write: (_, __, done) => done(new Error('stream')) }));
  fanOut.add(healthy);
  const { errors } = await fanOut.run(['a', 'b']).catch((error) => error);
  expect(errors.map(({ message }) => message).sort()).toEqual(['callback', 'stream']);
  expect(healthy.join('')).toBe('ab');
});

test('a failing source still finishes the archives', async () => {
  const [fanOut, archive] = [createFanOut(), []];
  fanOut.add(archive, [filters.compress()]);
  function* source() {
    yield 'a';
    throw new Error('broken');
  }
  await expect(fanOut.run(source())).rejects.toThrow('broken');
  expect(String(gunzipSync(Buffer.concat(archive)))).toBe('a');
  await expect(fanOut.run('b')).rejects.toThrow('only once');
});

test('a sink that is removed in the middle of a chunk still gets all of that chunk', async () => {
  const fanOut = createFanOut();
  let text = '';
  const slowSink = async (bytes) => {
    void remove();
    await turn();
    text += bytes;
  };
  // A line filter writes the second chunk in two parts: the line that it completes, and the rest.
  const remove = fanOut.add(slowSink, [{ line: (line) => line }]);
  await fanOut.run(['a', 'b\nc\n', 'd\n']);
  expect(text).toBe('ab\nc\n');
});
