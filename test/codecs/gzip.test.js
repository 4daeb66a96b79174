import { constants, gunzipSync, gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { ArchiveReader, TruncatedArchive } from '../../src/codecs/archive-reader';
import { gunzip } from '../../src/codecs/gzip/gunzip';
import { GzipCompressor } from '../../src/codecs/gzip/compressor';
import { bytesFrom, cut, cutSizes, SEED } from '../support/harness';

const FEW = { ...SEED, numRuns: 60 };
const pack = (text) => gzipSync(Buffer.from(text, 'latin1')).toString('latin1');

async function unpack(archive, sizes = [archive.length]) {
  const chunks = cut(archive, sizes).map((chunk) => Buffer.from(chunk, 'latin1'));
  const result = { output: '' };
  try {
    for await (const chunk of gunzip(new ArchiveReader(async () => chunks.shift() ?? null))) {
      result.output += chunk.toString('latin1');
    }
  } catch (error) {
    result.error = error;
  }
  return result;
}

test('any bytes, flushed anywhere, are readable at each flush and make one whole archive', async () => {
  const roundTrips = async (input, sizes) => {
    let [archive, written] = ['', ''];
    const emit = async (chunk) => void (archive += chunk.toString('latin1'));
    const compressor = new GzipCompressor({ level: 6, emit, onError() {} });
    for (const chunk of cut(
      input,
      sizes.map((size) => size * 20),
    )) {
      await compressor.write(Buffer.from(chunk, 'latin1'));
      await compressor.flush();
      expect((await unpack(archive)).output).toBe((written += chunk));
    }
    await compressor.finish();
    expect(gunzipSync(Buffer.from(archive, 'latin1')).toString('latin1')).toBe(input);
  };
  await fc.assert(fc.asyncProperty(bytesFrom(), cutSizes, roundTrips), FEW);
});

test('members in a row, padded and cut anywhere, are all read', async () => {
  const readsAll = async (members, sizes) => {
    const archive = `${members.map(pack).join('')}\0\0\0`;
    expect(await unpack(archive, sizes)).toEqual({ output: members.join('') });
  };
  await fc.assert(
    fc.asyncProperty(fc.array(bytesFrom(), { minLength: 1, maxLength: 3 }), cutSizes, readsAll),
    FEW,
  );
});

test('an archive cut short at any byte gives a prefix, and says so', async () => {
  const text = 'the quick brown fox\n'.repeat(5);
  for (let length = 1; length < pack(text).length; length++) {
    const { output, error } = await unpack(pack(text).slice(0, length));
    expect(error).toBeInstanceOf(TruncatedArchive);
    expect(output).toBe(text.slice(0, output.length));
  }
});

test.each([
  ['junk after it', `${pack('kept\n')}junk`, 'other data follows'],
  ['a wrong checksum', pack('kept\n').replace(/.(.{7})$/s, '\0$1'), 'checksum'],
])('%s costs none of the content', async (_, archive, reason) => {
  const { output, error } = await unpack(archive);
  expect([output, error.message]).toEqual(['kept\n', expect.stringContaining(reason)]);
});

test('an unfinished member with another behind it gives all of its own text', async () => {
  const text = Array.from({ length: 200_000 }, (_, index) => `line ${index}\n`).join('');
  const unfinished = gzipSync(text, { finishFlush: constants.Z_SYNC_FLUSH }).toString('latin1');
  const { output, error } = await unpack(unfinished + pack('more\n'));
  expect([output.length, error.message]).toEqual([text.length, expect.stringContaining('damaged')]);
});

test('every optional header field is skipped', async () => {
  const header = '\x1f\x8b\x08\x1e\0\0\0\0\0\x03' + '\x02\0xy' + 'name\0' + 'comment\0' + 'cc';
  expect(await unpack(header + pack('text').slice(10))).toEqual({ output: 'text' });
});
