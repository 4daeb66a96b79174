import { getDecoder } from 'iconv-lite' with { load: 'late' };
import type { Notices } from '../system/errors';
import { layoutOf } from '../text/encodings';
import { textEvent } from '../text/events';
import type { FileOrigin, Origin, TextEncoding } from '../text/events';
import type { Filter, FilterContext, FilterOutput } from './filter';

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
  return new DecodeText(encoding, notices);
}

/** Converts one file as `decodeText` does, for a source that needs the text itself. */
export function fileDecoder(
  file: FileOrigin,
  declared: string | undefined,
  notices: Notices,
): Convert {
  if (declared === 'binary') return (bytes) => bytes ?? Buffer.alloc(0);
  const decoder = new DecodeText(declared, notices);
  decoder.startFile(file);
  return (bytes) =>
    bytes ? (decoder.decode(bytes)[0] ?? Buffer.alloc(0)) : Buffer.concat([...decoder.end()]);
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
  if (encoding.name) return converter(encoding.name, name, notices);
  return (bytes) => bytes ?? Buffer.alloc(0);
}

function markOf(head: Buffer): (typeof BYTE_ORDER_MARKS)[number] | undefined {
  return BYTE_ORDER_MARKS.find(({ bytes }) => startsWith(head, bytes));
}

/** Converts the next bytes to UTF-8. At the end of the input it is called with no argument. */
type Convert = (bytes?: Buffer) => Buffer;

class DecodeText implements Filter {
  private head = Buffer.alloc(0);
  private convert: Convert | undefined;
  private file: FileOrigin | undefined;

  constructor(
    private readonly declared: string | undefined,
    private readonly notices: Notices,
  ) {}

  step(chunk: Buffer, origin: Origin): FilterOutput[] {
    const { file } = origin;
    if (file === this.file) return this.decode(chunk);
    const rest = [...this.end()].map((bytes) => textEvent(bytes, { ...origin, file: this.file }));
    this.startFile(file);
    return [...rest, ...this.decode(chunk)];
  }

  startFile(file: FileOrigin | undefined): void {
    [this.file, this.convert] = [file, undefined];
    if (file?.encoding) this.choose(file.encoding);
  }

  decode(chunk: Buffer): Buffer[] {
    if (this.convert) return [this.convert(chunk)];
    const head = (this.head = Buffer.concat([this.head, chunk]));
    const mayGrowIntoMark = BYTE_ORDER_MARKS.some(
      ({ bytes }) => head.length < bytes.length && startsWith(bytes, head),
    );
    return mayGrowIntoMark ? [] : [this.begin()];
  }

  *end(): Generator<Buffer> {
    if (!this.convert) yield this.begin();
    if (this.convert) yield this.convert();
  }

  private begin(): Buffer {
    const { head } = this;
    this.head = Buffer.alloc(0);
    return this.choose(detectEncoding(head, this.declared))(
      head.subarray(markOf(head)?.bytes.length),
    );
  }

  private choose(encoding: TextEncoding): Convert {
    return (this.convert = converterFrom(encoding, this.file?.name ?? 'input', this.notices));
  }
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
