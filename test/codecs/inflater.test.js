import { constants, deflateRawSync } from 'node:zlib';
import { DamagedArchive } from '../../src/codecs/archive-reader';
import { HandleInflater, StreamInflater } from '../../src/codecs/gzip/inflater';

const TEXT = Buffer.from(Array.from({ length: 200_000 }, (_, index) => `line ${index}\n`).join(''));

async function decodeAll(inflater, input, step) {
  const chunks = [];
  let error;
  try {
    for (let at = 0; at < input.length && inflater.used === at; at += step) {
      for await (const text of inflater.decode(input.subarray(at, at + step))) {
        chunks.push(Buffer.from(text));
      }
    }
  } catch (caught) {
    error = caught;
  }
  inflater.close();
  return { text: Buffer.concat(chunks), used: inflater.used, error };
}

describe.each([
  ['the native handle', HandleInflater],
  ['the public stream', StreamInflater],
])('inflating through %s', (_, Inflater) => {
  test.each([
    ['lines in small steps', TEXT, 1000],
    ['lines in large steps', TEXT, 128 * 1024],
    ['text that exactly fills its buffers', Buffer.alloc(1024 * 1024, 'a'), 2000],
    ['no text', Buffer.alloc(0), 1],
  ])('gives %s, and leaves what follows unused', async (_, original, step) => {
    const packed = deflateRawSync(original);
    const input = Buffer.concat([packed, Buffer.from('trailer')]);
    const { text, used, error } = await decodeAll(new Inflater(), input, step);
    expect([text.equals(original), used, error]).toEqual([true, packed.length, undefined]);
  });

  test('gives all but the last 256 KiB before damage', async () => {
    const unfinished = deflateRawSync(TEXT, { finishFlush: constants.Z_SYNC_FLUSH });
    const input = Buffer.concat([unfinished, Buffer.of(0xff, 0xff)]);
    const { text, error } = await decodeAll(new Inflater(), input, input.length);
    expect(error).toBeInstanceOf(DamagedArchive);
    expect(text.length).toBeGreaterThanOrEqual(TEXT.length - 256 * 1024);
    expect(text.equals(TEXT.subarray(0, text.length))).toBe(true);
  });

  test('lets timers run, even through many short streams', async () => {
    const packed = deflateRawSync('short');
    let hasFired = false;
    setTimeout(() => (hasFired = true), 30);
    for (const deadline = Date.now() + 3000; !hasFired && Date.now() < deadline;) {
      await decodeAll(new Inflater(), packed, packed.length);
    }
    expect(hasFired).toBe(true);
  });
});
