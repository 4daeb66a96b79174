import { crc32 as zlibCrc32 } from 'node:zlib' with { load: 'late' };

/** Continues gzip's checksum from `previous`. Node before 20.15 has no `zlib.crc32`. */
export function crc32(bytes: Buffer, previous: number): number {
  return (zlibCrc32 ?? crc32ByTable)(bytes, previous);
}

let table: Int32Array | undefined;

export function crc32ByTable(bytes: Buffer, previous: number): number {
  table ??= Int32Array.from({ length: 256 }, (_, remainder) => {
    for (let bit = 0; bit < 8; bit++) remainder = (remainder >>> 1) ^ (remainder & 1 && 0xedb88320);
    return remainder;
  });
  let crc = ~previous;
  for (const byte of bytes) crc = (crc >>> 8) ^ table[(crc ^ byte) & 0xff]!;
  return ~crc >>> 0;
}
