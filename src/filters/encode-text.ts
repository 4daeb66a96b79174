import { isUtf8 } from 'node:buffer';
import { decode, encode as toEncoding, getEncoder } from 'iconv-lite' with { load: 'late' };
import { unfinishedCharacterLength, withByteOrder } from '../text/encodings';
import type { Filter, FilterContext } from './filter';

/** Converts UTF-8 to another encoding. What cannot be converted is replaced, and reported. */
export function encodeText(
  settings: { readonly encoding: string },
  { notices }: FilterContext,
): Filter {
  const encoding = withByteOrder(settings.encoding);
  const encoder = getEncoder(encoding);
  const encode = (bytes: Buffer): Buffer => {
    const text = bytes.toString();
    if (!isUtf8(bytes)) {
      notices.complain('--to-encoding', 'the input is not UTF-8; give --from-encoding');
      if (encoding === 'utf8') return bytes;
    } else if (text.length !== bytes.length && !isWritable(text, encoding)) {
      notices.complain('--to-encoding', `${encoding} lacks some characters; wrote ? for them`);
    }
    return encoding === 'utf8' ? bytes : encoder.write(text);
  };
  let unfinished = Buffer.alloc(0);
  return {
    step(chunk) {
      const bytes = Buffer.concat([unfinished, chunk]);
      const end = bytes.length - unfinishedCharacterLength(bytes);
      unfinished = bytes.subarray(end);
      return [encode(bytes.subarray(0, end))];
    },
    end: () => [encode(unfinished), encoder.end() ?? Buffer.alloc(0)],
  };
}

/** iconv-lite writes `?` for a character that the encoding lacks, and does not tell. */
function isWritable(text: string, encoding: string): boolean {
  if (encoding.startsWith('utf')) return true;
  const written = decode(toEncoding(text, encoding), encoding);
  return written.split('?').length === text.split('?').length;
}
