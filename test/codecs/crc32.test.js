import { createHash } from 'node:crypto';
import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { crc32, crc32ByTable } from '../../src/codecs/crc32';
import { SEED } from '../support/harness';

test("the checksum for early Node 20 is zlib's", () => {
  const agrees = (first, second) => {
    const archive = gzipSync(Buffer.concat([first, second]));
    return (
      crc32ByTable(second, crc32ByTable(first, 0)) === archive.readUInt32LE(archive.length - 8)
    );
  };
  fc.assert(fc.property(fc.uint8Array(), fc.uint8Array(), agrees), SEED);
});

test("a continued checksum is zlib's at any length, and leaves the bytes as they were", () => {
  const noise = () => createHash('shake128', { outputLength: 700_000 }).digest();
  const bytes = noise();
  const agrees = (first, second) => {
    const archive = gzipSync(bytes.subarray(0, first + second), { level: 0 });
    const previous = crc32(bytes.subarray(0, first), 0);
    const crc = crc32(bytes.subarray(first, first + second), previous);
    return crc === archive.readUInt32LE(archive.length - 8);
  };
  const examples = [
    [0, 128 * 1024],
    [1, 256 * 1024],
    [3, 512 * 1024 + 1],
  ];
  fc.assert(fc.property(fc.nat(150_000), fc.nat(550_000), agrees), { ...SEED, examples });
  expect(bytes.equals(noise())).toBe(true);
});
