import { ArchiveReader } from '../../src/codecs/archive-reader';
import { FORMATS } from '../../src/codecs/formats';
import { testWith } from '../support/tools';

describe.each(['gzip', 'zstd', 'xz'])('%s', (format) => {
  testWith(format)('each flush is read without waiting for the next', () =>
    readsEachFlush(Array.from({ length: 40 }, (_, index) => (index === 19 ? 30_000 : index + 1))),
  );

  testWith(format)('so is bulk input, and the short writes after it', () =>
    readsEachFlush([1e6, 1, 2]),
  );

  async function readsEachFlush(lineCounts) {
    const emitted = [];
    let wake = () => {};
    const emit = async (bytes) => wake(emitted.push(Buffer.from(bytes)));
    const setup = { level: 1, flushInterval: 1, emit, onError() {} };
    const compressor = FORMATS[format].compressor().create(setup);
    const input = new ArchiveReader(async () => {
      while (emitted.length === 0) await new Promise((resolve) => (wake = resolve));
      return emitted.shift();
    });
    const content = FORMATS[format].reading.decoder().decompress(input);
    for (const count of lineCounts) {
      const text = `line ${count}\n`.repeat(count);
      await compressor.write(Buffer.from(text));
      await compressor.flush();
      let read = '';
      while (read.length < text.length) read += (await content.next()).value;
      expect(read === text).toBe(true);
    }
    await compressor.finish();
    await content.return();
  }
});
