// The filter of `--replace`. A fixed string is replaced by a kernel, with no decoding. For any other
// pattern, only the lines that the prefilter finds are decoded and given to RegExp, many at once if
// the pattern cannot reach from one line into the next.
import { isAscii } from 'node:buffer';
import type { Candidates } from '../kernels/search/line-search';
import { MAX_REPLACEMENT_BYTES } from '../kernels/search/line-search';
import { fixedStringOf, staysInLine } from '../search/patterns/syntax';
import { Prefilter } from '../search/prefilter';
import { TimedPatterns } from '../search/timed-patterns';
import { legacyTextWarning } from '../search/user-patterns';
import { ByteBuilder, OUTPUT_CHUNK_SIZE } from '../text/byte-builder';
import type { Origin } from '../text/events';
import { lineText } from '../text/line-ranges';
import { lineAt } from '../text/lines';
import { decodeLossless, encodeLossless, TEXT_DECODE_SIZE } from '../text/lossless-text';
import type { Filter, FilterContext } from './filter';
import { wholeLines } from './whole-lines';
import type { LineHandler } from './whole-lines';

/** Candidates this close are edited together, as decoding the bytes between them is cheaper. */
const MAX_MERGE_DISTANCE = 512;
/** A longer replacement could make a batch of lines too large to hold. */
const MAX_BATCHED_REPLACEMENT = 256;

export interface ReplaceSettings {
  /** It must have the global flag. */
  readonly pattern: RegExp;
  readonly replacement: string;
}

/** Replaces every match in each line. */
export function replaceMatches(
  { pattern, replacement }: ReplaceSettings,
  { maxLine, notices }: FilterContext,
): Filter {
  const checkEncoding = legacyTextWarning([pattern], notices);
  const replace = replacer(pattern, replacement);
  return wholeLines(maxLine, (lines, origin) => {
    checkEncoding(lines);
    return replace(lines, origin);
  });
}

function replacer(pattern: RegExp, replacement: string): LineHandler {
  const prefilter = new Prefilter([pattern], { confirms: false });
  const replace = (text: string): string => text.replace(pattern, replacement);
  const timed = new TimedPatterns([pattern]);
  const replaceInEach = editDecoded((text) => editEachLine(text, replace, timed), replacement);
  // In a batch, $` and $' would insert text from other lines.
  const suitsBatches = replacement.length <= MAX_BATCHED_REPLACEMENT && !/\$[`']/.test(replacement);
  let replaceInRange: LineHandler | undefined;
  const out = new ByteBuilder();

  function* replaceAmong(found: Candidates, origin: Origin): Iterable<Buffer> {
    replaceInRange ??=
      suitsBatches && staysInLine(pattern)
        ? editDecoded((text) => [timed.run(text, () => replace(text))], replacement)
        : replaceInEach;
    const { lines } = found;
    let done = 0;
    for (const [start, end] of found.ranges(MAX_MERGE_DISTANCE)) {
      out.append(lines, done, start);
      for (const edited of replaceInRange(lines.subarray(start, end), origin)) {
        out.append(edited);
        if (out.length >= OUTPUT_CHUNK_SIZE) yield out.take();
      }
      done = end;
    }
    if (done > 0) out.append(lines, done);
    yield done > 0 ? out.take() : lines;
  }

  const bytes = Buffer.from(replacement);
  const needsNoDecoding =
    fixedStringOf(pattern) !== undefined &&
    bytes.length <= MAX_REPLACEMENT_BYTES &&
    !/[$\p{Cs}]/u.test(replacement);
  return function* (lines, origin) {
    for (const [part, search] of prefilter.split(lines)) {
      if (!search) yield* replaceInEach(part, origin);
      else if (needsNoDecoding && search.isSingleExactLiteral) yield* search.replaceIn(part, bytes);
      else for (const found of search.candidatesIn(part)) yield* replaceAmong(found, origin);
    }
  };
}

/** Edits lines in decoded batches. `insertedText` has every character that the edit may insert. */
function editDecoded(edit: (text: string) => Iterable<string>, insertedText: string): LineHandler {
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

/** Edits each line without its line end. It yields often, since an edit can multiply the text. */
function* editEachLine(
  text: string,
  edit: (line: string) => string,
  timed: TimedPatterns,
): Iterable<string> {
  const editFrom = (start: number): { edited: string; end: number } => {
    let edited = '';
    while (start < text.length && edited.length < 2 * TEXT_DECODE_SIZE) {
      const end = text.indexOf('\n', start) + 1 || text.length;
      const line = lineText(text, start, end);
      edited += edit(line) + text.slice(start + line.length, end);
      start = end;
    }
    return { edited, end: start };
  };
  for (let start = 0; start < text.length;) {
    const { edited, end } = timed.run(text, () => editFrom(start));
    yield edited;
    start = end;
  }
}
