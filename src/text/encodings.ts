import { encode, encodingExists } from 'iconv-lite' with { load: 'late' };
import { UsageError } from '../system/errors';

/** What the sinks must know of an output's encoding. */
export interface TextLayout {
  readonly newline: Buffer;
  /** The byte-order mark with which a file in this encoding starts. Most encodings have none. */
  readonly mark: Buffer;
}

/** Checks an encoding's name, and returns it in lower case without punctuation. */
export function parseEncoding(name: string): string {
  const canonical = name.toLowerCase().replace(/[^a-z0-9]/g, '');
  // iconv-lite also accepts base64 and hex, which are not character sets.
  const isCharacterSet = !/^(base64|hex|internal|)$/.test(canonical);
  if (!isCharacterSet || !encodingExists(name)) {
    throw new UsageError(`unknown encoding '${name}'`);
  }
  return canonical;
}

/** `utf-16` and `utf-32` are written little-endian, after a mark that says so. */
export function withByteOrder(encoding: string): string {
  return encoding === 'utf16' || encoding === 'utf32' ? `${encoding}le` : encoding;
}

export function layoutOf(encoding: string | undefined): TextLayout {
  if (encoding === undefined) return { newline: Buffer.from('\n'), mark: Buffer.alloc(0) };
  const ordered = withByteOrder(encoding);
  return {
    newline: encode('\n', ordered),
    mark: encode(ordered === encoding ? '' : '\ufeff', ordered),
  };
}

/** Returns how many bytes at the end are the start of a UTF-8 character that has been cut off. */
export function unfinishedCharacterLength(bytes: Buffer): number {
  for (let length = 1; length <= 3; length++) {
    const byte = bytes.at(-length) ?? 0;
    if (byte < 0x80) return 0;
    // A lead byte starts with as many ones as its character has bytes.
    if (byte >= 0xc0) return length < Math.clz32(~byte << 24) ? length : 0;
  }
  return 0;
}

/** Converts to a Buffer. Only a string is copied. */
export function toBuffer(data: Uint8Array | string): Buffer {
  if (typeof data === 'string') return Buffer.from(data);
  if (!ArrayBuffer.isView(data)) throw new TypeError('expected a string or bytes');
  return Buffer.from(data.buffer, data.byteOffset, data.byteLength);
}
