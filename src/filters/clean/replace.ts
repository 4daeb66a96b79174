import { ByteBuilder, OUTPUT_CHUNK_SIZE } from '../byte-builder';
import { stepKey } from '../filter';
import type { FilterStep, Origin } from '../filter';
import type { Candidates } from '../search/candidates';
import { LONGEST_REPLACEMENT } from '../search/clue-search';
import { plainTextOf, staysInLine } from '../search/patterns/syntax';
import { Prefilter } from '../search/prefilter';
import { wholeLines } from '../whole-lines';
import type { LineHandler } from '../whole-lines';
import { editBatches, editLines, warnOfLegacyText } from './patterns';

/** Decoding this many bytes in vain costs less than leaving them out. */
const SLACK = 512;
/** A longer replacement could make a batch of lines too large to hold. */
const LONGEST_FOR_BATCHES = 256;

/** Replaces every match in each line. `pattern` has the global flag. */
export function replaceMatches(pattern: RegExp, replacement: string): FilterStep {
  return {
    key: stepKey('replace', String(pattern), replacement),
    usesKernels: true,
    create: ({ maxLine, notices }) =>
      wholeLines(maxLine, warnOfLegacyText([pattern], notices, replacer(pattern, replacement))),
  };
}

function replacer(pattern: RegExp, replacement: string): LineHandler {
  const prefilter = new Prefilter([pattern], { confirms: false });
  const replace = (text: string): string => text.replace(pattern, replacement);
  const replaceInEach = editLines(replace, replacement);
  const suitsBatches = replacement.length <= LONGEST_FOR_BATCHES && !/\$[`']/.test(replacement);
  let replaceInRun: LineHandler | undefined;
  const out = new ByteBuilder();

  function* replaceAmong(found: Candidates, origin: Origin): Iterable<Buffer> {
    replaceInRun ??=
      suitsBatches && staysInLine(pattern) ? editBatches(replace, replacement) : replaceInEach;
    const { lines } = found;
    let done = 0;
    for (const [start, end] of found.runs(SLACK)) {
      out.append(lines, done, start);
      for (const edited of replaceInRun(lines.subarray(start, end), origin)) {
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
    plainTextOf(pattern) !== undefined &&
    bytes.length <= LONGEST_REPLACEMENT &&
    !/[$\p{Cs}]/u.test(replacement);
  return function* (lines, origin) {
    for (const [part, search] of prefilter.split(lines)) {
      if (!search) yield* replaceInEach(part, origin);
      else if (needsNoDecoding && search.hasOneProof) yield* search.replaceIn(part, bytes);
      else for (const found of search.candidatesIn(part)) yield* replaceAmong(found, origin);
    }
  };
}
