// Edits whole lines as strings, for the filters that run a user's pattern.
import { isAscii, isUtf8 } from 'node:buffer';
import type { Notices } from '../system/errors';
import { ByteBuilder, OUTPUT_CHUNK_SIZE } from '../text/byte-builder';
import { CR, lineAt } from '../text/lines';
import { decodeLossless, encodeLossless, TEXT_DECODE_SIZE } from '../text/lossless-text';
import type { FilterOutput } from './filter';
import type { LineHandler } from './whole-lines';

/** Takes a line without its line end, and returns the new text, or nothing to drop the line. */
type Edit = (text: string) => string | undefined;

/** Edits each line. `insertedText` must contain every character that the edit may insert. */
export function editLines(edit: Edit, insertedText = ''): LineHandler {
  return inBatches((text) => editText(text, edit), insertedText);
}

/** Works like `editLines`, but passes many lines to each edit, with their line ends. */
export function editBatches(edit: (text: string) => string, insertedText: string): LineHandler {
  return inBatches((text) => [edit(text)], insertedText);
}

function inBatches(edit: (text: string) => Iterable<string>, insertedText: string): LineHandler {
  const keepsAscii = isAscii(Buffer.from(insertedText));
  const out = new ByteBuilder();
  return function* (lines) {
    for (let start = 0; start < lines.length;) {
      const batch = lines.subarray(start, lineAt(lines, start + TEXT_DECODE_SIZE).end);
      const staysAscii = keepsAscii && isAscii(batch);
      for (const edited of edit(decodeLossless(batch))) {
        if (staysAscii) out.appendLatin1(edited);
        else out.append(encodeLossless(edited));
        if (out.length >= OUTPUT_CHUNK_SIZE) yield out.take();
      }
      start += batch.length;
    }
    yield out.take();
  };
}

function* editText(text: string, edit: Edit): Iterable<string> {
  let edited = '';
  for (let start = 0; start < text.length;) {
    const newline = text.indexOf('\n', start);
    const end = newline === -1 ? text.length : newline + 1;
    let textEnd = newline === -1 ? end : newline;
    if (newline > start && text.charCodeAt(newline - 1) === CR) textEnd--;
    const result = edit(text.slice(start, textEnd));
    if (result !== undefined) edited += result + text.slice(textEnd, end);
    if (edited.length >= 2 * TEXT_DECODE_SIZE || end === text.length) {
      yield edited;
      edited = '';
    }
    start = end;
  }
}

/** Warns when a pattern such as `café` meets input that is not UTF-8, where it cannot match. */
export function warnOfLegacyText<Out extends FilterOutput>(
  patterns: readonly RegExp[],
  notices: Notices,
  handle: LineHandler<Out>,
): LineHandler<Out> {
  if (!patterns.some(({ source }) => /[^\0-\x7f]/.test(source))) return handle;
  return (lines, origin) => {
    if (!isUtf8(lines)) {
      notices.warn('input', 'not UTF-8, so a non-ASCII pattern may miss; give --from-encoding');
    }
    return handle(lines, origin);
  };
}
