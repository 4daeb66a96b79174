import { constants, gunzipSync, gzipSync } from 'node:zlib';
import { TruncatedArchive } from '../../src/codecs/archive-reader';
import { GzipCompressor } from '../../src/codecs/gzip/compressor';
import {
  findEntryPoint,
  gunzipFrom,
  hasEntryPoint,
  MARK_SIZE,
  markOf,
} from '../../src/codecs/gzip/entry-points';
import { scanGzip } from '../../src/codecs/gzip/scan';
import { readerFrom } from '../../src/codecs/repair';
import { noise } from '../support/sandbox';

const MIB = 1024 * 1024;
const NOISE = Buffer.from(noise(2 * MIB), 'latin1');
const TEXT = Buffer.alloc(9 * MIB, NOISE.toString('hex', 0, 100_000).replaceAll('00', '\n'));
const NOTHING = Buffer.alloc(0);

const readAtIn = (file) => (at, length) => file.subarray(at, at + length);
const stored = (text) => gzipSync(text, { level: constants.Z_NO_COMPRESSION });

/** Appends a member to `file`, with a flush after each of `texts`. */
async function append(file, ...texts) {
  const chunks = [file];
  const compressor = new GzipCompressor({
    level: 1,
    existing: { size: file.length, read: readAtIn(file) },
    emit: async (chunk) => void chunks.push(chunk),
    onError() {},
  });
  for (const text of texts) {
    await compressor.write(text);
    await compressor.flush();
  }
  await compressor.finish();
  return Buffer.concat(chunks);
}

function entriesOf(file) {
  const entries = [];
  const next = () =>
    findEntryPoint(readAtIn(file), (entries.at(-1)?.position ?? -1) + 1, file.length);
  for (let entry; (entry = next());) entries.push(entry);
  return entries;
}

async function textFrom(entry, file) {
  const chunks = [];
  const content = gunzipFrom(entry, readerFrom(readAtIn(file), entry.position));
  let isWhole = true;
  try {
    for await (const bytes of content) chunks.push(Buffer.from(bytes));
  } catch (error) {
    if (!(error instanceof TruncatedArchive)) throw error;
    isWhole = false;
  }
  return { text: Buffer.concat(chunks), isWhole };
}

async function expectTextFrom(entry, file, expected) {
  const { text, isWhole } = await textFrom(entry, file);
  expect({ isWhole, isSame: text.equals(expected) }).toEqual({ isWhole: true, isSame: true });
}

let archive, entries;
beforeAll(async () => {
  // Short flushes of odd lengths surround the first entry point.
  const cuts = [0, 4 * MIB - 299, ...[1, 2, 3, 4, 5, 6].map((n) => 4 * MIB - 299 + n * 102)];
  archive = await append(NOTHING, ...cuts.map((at, index) => TEXT.subarray(at, cuts[index + 1])));
  entries = entriesOf(archive);
});

test('an archive is read from each entry point, and each lies between two code units', async () => {
  expect(entries.map(({ length }) => length % 4)).toEqual([0, 0]);
  expect(gunzipSync(archive).equals(TEXT)).toBe(true);
  for (const entry of entries) await expectTextFrom(entry, archive, TEXT.subarray(entry.length));
});

test('the search includes its first offset, and excludes its last', () => {
  const [{ position }] = entries;
  expect(findEntryPoint(readAtIn(archive), position, position + 1)).toEqual(entries[0]);
  expect(findEntryPoint(readAtIn(archive), 0, position)).toBeUndefined();
});

test('changed text after an entry point fails the checksum', async () => {
  const file = await append(stored(NOISE), NOISE.subarray(0, 1000));
  file[file.length - 500] ^= 1;
  await expect(textFrom(entriesOf(file)[0], file)).rejects.toThrow('checksum');
});

test.each([7, MARK_SIZE, MARK_SIZE + 500])(
  'a member that is cut %i bytes into an entry point is repaired and appended to',
  async (kept) => {
    const first = stored(NOISE.subarray(0, 70_000));
    const whole = await append(first, TEXT.subarray(0, 5000));
    const killed = whole.subarray(0, entriesOf(whole)[0].position + kept);
    expect(entriesOf(killed)).toHaveLength(kept < MARK_SIZE ? 0 : 1);
    for (const entry of entriesOf(killed)) {
      expect((await textFrom(entry, killed)).isWhole).toBe(false);
    }
    const { repair } = await scanGzip(readAtIn(killed));
    const repaired = Buffer.concat([killed.subarray(0, repair.at), repair.ending]);
    const file = await append(repaired, Buffer.from('more\n'));
    expect(entriesOf(file)).toHaveLength(1);
    await expectTextFrom(entriesOf(file)[0], file, gunzipSync(file).subarray(70_000));
  },
);

test("a run is found behind a long archive of another tool's", async () => {
  const foreign = stored(Buffer.alloc(20 * MIB, 'x'));
  const file = await append(await append(foreign, NOISE), Buffer.from('last\n'));
  expect(entriesOf(file)).toMatchObject([
    { position: foreign.length + 10, isInFirstMember: false },
    { isInFirstMember: false },
  ]);
});

test('an archive with no entry point is refused after a bounded read', () => {
  let total = 0;
  const read = (_, length) => {
    total += length;
    return NOISE.subarray(0, length);
  };
  expect(findEntryPoint(read, 0, 2 ** 40)).toBeUndefined();
  expect(total).toBeLessThan(13 * MIB);
});

test('the marks of a logged or concatenated archive are refused', async () => {
  const start = archive.subarray(0, entries[0].position + 1000);
  expect(entriesOf(stored(start))).toEqual([]);
  expect(entriesOf(Buffer.concat([archive, archive]))).toEqual(entries);
  const inner = await append(stored(NOISE.subarray(0, 70_000)), NOISE.subarray(100_000, 200_000));
  expect(entriesOf(await append(inner, inner))).toHaveLength(2);
});

test('a mark at its own offset is refused in a file that begins differently', () => {
  expect(entriesOf(Buffer.concat([NOISE.subarray(0, 10), archive.subarray(10)]))).toEqual([]);
});

test('text that is a valid mark for the offset where it would be stored is moved off it', async () => {
  const first = NOISE.subarray(0, 5000);
  const start = (await append(NOTHING, first)).subarray(0, -10);
  // The text follows the header of a stored block. The other two marks anticipate the padding.
  const forged = [0, 1, 2].map((n) => ({
    position: start.length + 5 + n * (MARK_SIZE + 5),
    crc: 0,
    length: 0,
    isInFirstMember: true,
  }));
  const text = Buffer.concat(forged.map((entry) => markOf(entry, start.subarray(0, 4096))));
  const chunks = [];
  const emit = async (chunk) => void chunks.push(chunk);
  const compressor = new GzipCompressor({
    level: constants.Z_NO_COMPRESSION,
    emit,
    onError() {},
  });
  for (const bytes of [first, text]) {
    await compressor.write(bytes);
    await compressor.flush();
  }
  await compressor.finish();
  const file = Buffer.concat(chunks);
  expect(hasEntryPoint(readAtIn(Buffer.concat([start, Buffer.alloc(5), text])), forged[0])).toBe(
    true,
  );
  expect(file.subarray(0, start.length).equals(start)).toBe(true);
  expect(file.indexOf(text)).toBe(forged[0].position + 15);
  expect(entriesOf(file)).toEqual([]);
  expect(gunzipSync(file).equals(Buffer.concat([first, text]))).toBe(true);
});

test('text that repeats itself gets no entry point that it cannot pay for', async () => {
  const text = Buffer.alloc(5 * MIB, NOISE.subarray(0, 20_000));
  expect(entriesOf(await append(NOTHING, text))).toEqual([]);
});
