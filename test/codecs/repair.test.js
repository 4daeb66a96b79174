import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import { constants, gzipSync } from 'node:zlib';
import { compressionOf, FORMATS } from '../../src/codecs/formats';
import { readerFrom } from '../../src/codecs/repair';
import { prepareToAppend } from '../../src/sinks/logs/existing-archive';
import { unpack } from '../support/peers';
import { noise, useSandbox } from '../support/sandbox';
import { testWith } from '../support/tools';

/** Allows `steps` writes or truncations, then crashes halfway through the next. Returns whether it did. */
async function crashAfter(steps, work) {
  const { writeSync, ftruncateSync } = fs;
  let left = steps;
  const spies = [
    jest.spyOn(fs, 'writeSync').mockImplementation((fd, bytes, offset, length, position) => {
      if (left-- > 0) return writeSync(fd, bytes, offset, length, position);
      if (left === -1 && length > 64) writeSync(fd, bytes, offset, length >> 1, position);
      throw new Error('crash');
    }),
    jest.spyOn(fs, 'ftruncateSync').mockImplementation((fd, size) => {
      if (left-- <= 0) throw new Error('crash');
      ftruncateSync(fd, size);
    }),
  ];
  await work().catch((error) => expect(error.message).toBe('crash'));
  for (const spy of spies) spy.mockRestore();
  return left < 0;
}

const box = useSandbox();
const lines = (count) => Array.from({ length: count }, (_, n) => `line ${n * n}\n`).join('');
const bytesOf = (text) => Buffer.from(text, 'latin1');
const by =
  (tool, ...args) =>
  (text) =>
    execFileSync(tool, args, { input: bytesOf(text) });
const pathFor = (format) => box.path(`log${FORMATS[format].suffix}`);
const repair = (format) => prepareToAppend(pathFor(format), compressionOf(format), true);

async function readableText(format, archive) {
  const input = readerFrom((at, length) => archive.subarray(at, at + length), 0);
  let text = '';
  try {
    for await (const bytes of FORMATS[format].reading.decoder().decompress(input)) {
      text += bytes.toString('latin1');
    }
  } catch {
    // What came before the failure is the answer.
  }
  return text;
}

const WRITERS = [
  ['gzip', 'packed', lines(300), (text) => gzipSync(text)],
  ['gzip', 'fixed', lines(30), (text) => gzipSync(text, { strategy: constants.Z_FIXED })],
  ['gzip', 'stored', lines(30), (text) => gzipSync(text, { level: 0 })],
  ['zstd', 'packed', lines(30000), by('zstd')],
  ['zstd', 'stored', noise(900), by('zstd', '--no-check')],
  ['zstd', 'with its length', noise(900), by('zstd', '--stream-size=900')],
  ['xz', 'packed', lines(300), by('xz', '-0', '-T1')],
  ['xz', 'in blocks', lines(600), by('xz', '-0', '-T2', '--block-size=2000', '-Csha256')],
  ['xz', 'stored', noise(900), by('xz', '-0', '-Ccrc32')],
];

describe.each(WRITERS)('%s, %s', (format, _, text, pack) => {
  const test = testWith(format);

  test('cut short, with or without zeros, it keeps all that could be read', async () => {
    const [first, whole] = [pack(text), `${text}${text}`];
    const { length } = first;
    const cuts = [2, 14, 100, length >> 1, length - 5, length];
    for (const [index, cut] of cuts.entries()) {
      const torn = Buffer.concat([first, first.subarray(0, cut)]);
      const archive = Buffer.concat([torn, Buffer.alloc(index % 2 ? 601 : 0)]);
      const readable = await readableText(format, archive);
      fs.writeFileSync(pathFor(format), archive);
      const result = await repair(format);
      const kept = unpack(pathFor(format));
      expect([cut, whole.startsWith(kept), kept.startsWith(readable)]).toEqual([cut, true, true]);
      expect(kept.length).toBeGreaterThanOrEqual(cut === length ? whole.length : text.length);
      expect(result.length).toBe(kept.length);
    }
  });

  test('a crash at any step of a repair loses nothing', async () => {
    const whole = pack(text);
    const torn = whole.subarray(0, whole.length * 0.9);
    const readable = await readableText(format, torn);
    expect(readable.length).toBeGreaterThan(text.length / 3);
    for (let steps = 0, hasCrashed = true; hasCrashed; steps++) {
      fs.writeFileSync(pathFor(format), torn);
      hasCrashed = await crashAfter(steps, () => repair(format));
      await repair(format);
      expect([hasCrashed || steps > 0, unpack(pathFor(format))]).toEqual([true, readable]);
    }
  });
});

describe.each(['gzip', 'zstd', 'xz'])('%s', (format) => {
  const [test, pack] = [testWith(format), by(format)];

  test('an empty archive is whole, and a file of zeros holds nothing', async () => {
    fs.writeFileSync(pathFor(format), pack(''));
    expect(await repair(format)).toEqual({ length: 0, wasRepaired: false });
    fs.writeFileSync(pathFor(format), Buffer.alloc(70_000));
    expect(await repair(format)).toEqual({ length: 0, wasRepaired: true });
    expect(fs.statSync(pathFor(format)).size).toBe(0);
  });

  test('damage in the middle is refused, with nothing changed', async () => {
    const whole = pack(lines(3000));
    const damaged = Buffer.concat([Buffer.from(whole).fill(0x55, 200, 240), whole.subarray(0, 99)]);
    const buried = Buffer.concat([whole.subarray(0, 900), pack('later\n')]);
    const gapped = Buffer.concat([whole, Buffer.alloc(5), whole]);
    for (const archive of format === 'gzip' ? [damaged] : [damaged, buried, gapped]) {
      fs.writeFileSync(pathFor(format), archive);
      await expect(repair(format)).rejects.toThrow();
      expect(fs.readFileSync(pathFor(format)).equals(archive)).toBe(true);
    }
  });
});
