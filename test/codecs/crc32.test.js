import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { crc32ByTable } from '../../src/codecs/crc32';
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
