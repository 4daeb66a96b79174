import type { Candidates } from '../kernels/search/line-search';
import { MAX_REPLACEMENT_BYTES } from '../kernels/search/line-search';
import { fixedStringOf, staysInLine } from '../search/patterns/syntax';
import { Prefilter } from '../search/prefilter';
import { ByteBuilder, OUTPUT_CHUNK_SIZE } from '../text/byte-builder';
import type { Origin } from '../text/events';
import { editBatches, editLines, warnOfLegacyText } from './edit-lines';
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
  return wholeLines(maxLine, warnOfLegacyText([pattern], notices, replacer(pattern, replacement)));
}

function replacer(pattern: RegExp, replacement: string): LineHandler {
  const prefilter = new Prefilter([pattern], { confirms: false });
  const replace = (text: string): string => text.replace(pattern, replacement);
  const replaceInEach = editLines(replace, replacement);
  // In a batch, $` and $' would insert text from other lines.
  const suitsBatches = replacement.length <= MAX_BATCHED_REPLACEMENT && !/\$[`']/.test(replacement);
  let replaceInRange: LineHandler | undefined;
  const out = new ByteBuilder();

  function* replaceAmong(found: Candidates, origin: Origin): Iterable<Buffer> {
    replaceInRange ??=
      suitsBatches && staysInLine(pattern) ? editBatches(replace, replacement) : replaceInEach;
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
