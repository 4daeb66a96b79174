import { createHash } from 'node:crypto' with { load: 'late' };
import { crc32 } from '../crc32';
import { littleEndian } from '../repair';

export interface Check {
  update(bytes: Buffer): unknown;
  digest(): Buffer;
}

/** Creates the checksum that a stream's header names: 0 is none, 1 CRC32, 4 CRC64, 10 SHA-256. */
export function createCheck(type: number): Check {
  if (type === 0) return { update: () => undefined, digest: () => Buffer.alloc(0) };
  if (type === 4) return createCrc64();
  if (type === 10) {
    return createHash('sha256');
  }
  if (type !== 1) throw new Error('the compressed data has an unknown kind of checksum');
  let crc = 0;
  return { update: (bytes) => (crc = crc32(bytes, crc)), digest: () => littleEndian(crc, 4) };
}

/** The CRC of ECMA-182 is computed in two halves of 32 bits, because BigInt is slow. */
function createCrc64(): Check {
  const [lows, highs] = [new Int32Array(256), new Int32Array(256)];
  for (let byte = 0; byte < 256; byte++) {
    let crc = BigInt(byte);
    for (let bit = 0; bit < 8; bit++) crc = (crc >> 1n) ^ (crc & 1n ? 0xc96c5795d7870f42n : 0n);
    lows[byte] = Number(crc & 0xffffffffn);
    highs[byte] = Number(crc >> 32n);
  }
  const halves = Int32Array.of(-1, -1);
  return {
    update(bytes) {
      let [low, high] = [halves[0]!, halves[1]!];
      for (let at = 0; at < bytes.length; at++) {
        const index = (low ^ bytes[at]!) & 0xff;
        low = ((low >>> 8) | (high << 24)) ^ lows[index]!;
        high = (high >>> 8) ^ highs[index]!;
      }
      halves.set([low, high]);
    },
    digest: () => Buffer.concat(Array.from(halves, (half) => littleEndian(~half >>> 0, 4))),
  };
}
