// Regular expressions need text, and a log need not be UTF-8. So each byte that is no part of a
// valid character becomes a lone surrogate, U+DC80 to U+DCFF, which valid text never holds.
import { isAscii, isUtf8 } from 'node:buffer';

/** A byte that is no part of a valid character is written as this code point plus the byte. */
export const STRAY_BASE = 0xdc00;

/** Text is decoded this many bytes at a time, because V8 frees small strings sooner. */
export const TEXT_DECODE_SIZE = 16 * 1024;

export function decodeLossless(bytes: Buffer): string {
  if (isAscii(bytes)) return bytes.toString('latin1');
  if (isUtf8(bytes)) return bytes.toString();
  let text = '';
  let validFrom = 0;
  for (let at = 0; at < bytes.length;) {
    const length = characterLength(bytes, at);
    if (length === 0) {
      text += bytes.toString('utf8', validFrom, at) + String.fromCharCode(STRAY_BASE + bytes[at]!);
      validFrom = at + 1;
    }
    at += length || 1;
  }
  return text + bytes.toString('utf8', validFrom);
}

export function encodeLossless(text: string): Buffer {
  const parts = text.split(/([\udc80-\udcff])/u);
  if (parts.length === 1) return Buffer.from(text);
  const toBytes = (part: string, index: number): Buffer =>
    index % 2 === 0 ? Buffer.from(part) : Buffer.of(part.charCodeAt(0) - STRAY_BASE);
  return Buffer.concat(parts.map(toBytes));
}

/** Returns the length of the character at `at`, or 0 if it is not valid UTF-8. */
function characterLength(bytes: Buffer, at: number): number {
  const lead = bytes[at]!;
  if (lead < 0x80) return 1;
  const length = lead < 0xe0 ? 2 : lead < 0xf0 ? 3 : 4;
  return isUtf8(bytes.subarray(at, at + length)) ? length : 0;
}
