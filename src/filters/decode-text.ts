import { getDecoder } from 'iconv-lite' with { load: 'late' };
import type { Notices } from '../system/errors';
import { layoutOf } from '../text/encodings';
import { textEvent } from '../text/events';
import type { FileOrigin, TextEncoding } from '../text/events';
import { NO_BYTES } from '../text/lines';
import type { Filter, FilterContext } from './filter';

/** The encoding of text that a source has decoded, and that `decodeText` therefore passes on. */
export const DECODED: TextEncoding = { name: undefined };

// The byte-order marks, longest first, because that of UTF-32LE begins with that of UTF-16LE.
const BYTE_ORDER_MARKS = [
  { encoding: 'utf32le', bytes: Buffer.of(0xff, 0xfe, 0, 0) },
  { encoding: 'utf32be', bytes: Buffer.of(0, 0, 0xfe, 0xff) },
  { encoding: undefined, bytes: Buffer.of(0xef, 0xbb, 0xbf) },
  { encoding: 'utf16le', bytes: Buffer.of(0xff, 0xfe) },
  { encoding: 'utf16be', bytes: Buffer.of(0xfe, 0xff) },
];

/**
 * Converts the input to UTF-8, from the encoding that its byte-order mark names or else from
 * `encoding`. The mark is dropped, and UTF-8 is otherwise unchanged. Each file has its own mark.
 */
export function decodeText(
  { encoding }: { readonly encoding?: string | undefined },
  { notices }: FilterContext,
): Filter {
  let file: FileOrigin | undefined;
  let decode = fileDecoder(file, encoding, notices);
  return {
    step(chunk, origin) {
      if (origin.file === file) return [decode(chunk)];
      const rest = textEvent(decode(), { ...origin, file });
      file = origin.file;
      decode = fileDecoder(file, encoding, notices);
      return [rest, decode(chunk)];
    },
    end: () => [decode()],
  };
}

/** Converts one file as `decodeText` does. Its first bytes are held while they may be a mark. */
export function fileDecoder(
  file: FileOrigin | undefined,
  declared: string | undefined,
  notices: Notices,
): Convert {
  const name = file?.name ?? 'input';
  if (declared === 'binary') return unchanged;
  if (file?.encoding) return converterFrom(file.encoding, name, notices);
  let head = NO_BYTES;
  let convert: Convert | undefined;
  return (bytes) => {
    if (convert) return convert(bytes);
    head = Buffer.concat([head, bytes ?? NO_BYTES]);
    if (bytes && mayGrowIntoMark(head)) return NO_BYTES;
    convert = converterFrom(detectEncoding(head, declared), name, notices);
    const text = convert(head.subarray(markOf(head)?.bytes.length));
    head = NO_BYTES;
    return bytes ? text : Buffer.concat([text, convert()]);
  };
}

/** The encoding of the text that begins with `head`. A byte-order mark outweighs `declared`. */
export function detectEncoding(head: Buffer, declared: string | undefined): TextEncoding {
  if (declared === 'binary') return { name: undefined };
  const mark = markOf(head);
  if (mark) return { name: mark.encoding };
  if (declared !== undefined && declared !== 'utf8') return { name: declared };
  const start = head.toString('latin1', 0, 16);
  const order = /^([\t-~]\0){8}/.test(start) ? 'le' : /^(\0[\t-~]){8}/.test(start) ? 'be' : '';
  return { name: undefined, resembles: order ? `utf-16${order}` : undefined };
}

/** Returns the bytes of a newline in the undecoded text that begins with `head`. */
export function newlineOf(head: Buffer, declared: string | undefined): Buffer {
  return layoutOf(detectEncoding(head, declared).name).newline;
}

/** Converts text whose encoding is known, and that has no byte-order mark. */
export function converterFrom(encoding: TextEncoding, name: string, notices: Notices): Convert {
  const { resembles } = encoding;
  if (resembles) notices.warn(name, `looks like UTF-16; give --from-encoding ${resembles}`);
  return encoding.name ? converter(encoding.name, name, notices) : unchanged;
}

function markOf(head: Buffer): (typeof BYTE_ORDER_MARKS)[number] | undefined {
  return BYTE_ORDER_MARKS.find(({ bytes }) => startsWith(head, bytes));
}

/** Converts the next bytes to UTF-8. At the end of the input it is called with no argument. */
type Convert = (bytes?: Buffer) => Buffer;

const unchanged: Convert = (bytes) => bytes ?? NO_BYTES;

function mayGrowIntoMark(head: Buffer): boolean {
  return BYTE_ORDER_MARKS.some(
    ({ bytes }) => head.length < bytes.length && startsWith(bytes, head),
  );
}

function startsWith(bytes: Buffer, prefix: Buffer): boolean {
  return bytes.subarray(0, prefix.length).equals(prefix);
}

function converter(encoding: string, name: string, notices: Notices): Convert {
  const complain = (): void =>
    notices.complain(name, `holds bytes that are not valid ${encoding}; wrote U+FFFD for them`);
  if (encoding === 'utf16le' || encoding === 'utf16be') return utf16Converter(encoding, complain);
  const decoder = getDecoder(encoding, { stripBOM: false });
  return (bytes) => {
    const text = bytes ? decoder.write(bytes) : (decoder.end() ?? '');
    if (text.includes('\ufffd')) complain();
    return Buffer.from(text);
  };
}

/** Valid UTF-16 can hold U+FFFD, so this detects damage by lone surrogates and odd bytes. */
function utf16Converter(encoding: string, complain: () => void): Convert {
  let unfinished = Buffer.alloc(0);
  return (bytes) => {
    if (!bytes) {
      if (unfinished.length > 0) complain();
      return Buffer.from(unfinished.length > 0 ? '\ufffd' : '');
    }
    const all = Buffer.concat([unfinished, bytes]);
    let end = all.length - (all.length % 2);
    const lastHighByte = all[encoding === 'utf16le' ? end - 1 : end - 2] ?? 0;
    if (lastHighByte >= 0xd8 && lastHighByte <= 0xdb) end -= 2;
    unfinished = all.subarray(end);
    const units = all.subarray(0, end);
    const text = (encoding === 'utf16le' ? units : units.swap16()).toString('utf16le');
    if (/[\ud800-\udfff]/u.test(text)) complain();
    return Buffer.from(text);
  };
}
