// Derives literals from patterns, such that every matching line contains at least one of them. Each
// alternative of a pattern contributes its rarest run of known bytes.
import { attempt } from '../../system/errors';
import { ANY_BYTE, bytesWhere } from '../literals/literal';
import type { ByteClass, Literal } from '../literals/literal';
import { MARKER, Approximation, rarestRun } from './approximation';
import type { Alternative } from './approximation';
import { Characters } from './characters';
import { fixedStringOf, parse } from './syntax';

/** The fallback for a pattern that cannot be analysed, which makes every line a candidate. */
const EVERY_LINE: Literal = { text: [], before: '\n', isExact: false };

const WORD = ANY_BYTE.replace(/\W/g, '');
const NOT_WORD = ANY_BYTE.replace(/\w/g, '');

/** Set `isForAscii` only if the lines are all ASCII. It allows longer and more exact literals. */
export function requiredLiterals(patterns: readonly RegExp[], isForAscii: boolean): Literal[] {
  const all = patterns.flatMap((pattern) => literalsOf(pattern, isForAscii));
  return [...new Map(all.map((literal) => [JSON.stringify(literal), literal])).values()];
}

function literalsOf(pattern: RegExp, isForAscii: boolean): Literal[] {
  const plainText = pattern.ignoreCase ? undefined : fixedStringOf(pattern);
  if (plainText) return [{ text: bytesOf(plainText), isExact: true }];
  const tree = parse(pattern);
  const approximation =
    tree && attempt(() => new Approximation(pattern, tree, new Characters(pattern), isForAscii));
  if (!approximation) return [EVERY_LINE];
  return [
    ...approximation.alternatives.map((alternative) =>
      literalOf(rarestRun(alternative), !alternative.includes(MARKER.unknownBytes)),
    ),
    ...[...approximation.rareCaseVariants].map((character) => ({
      text: bytesOf(character),
      isExact: false,
    })),
  ];
}

function bytesOf(text: string): ByteClass[] {
  return [...Buffer.from(text).toString('latin1')];
}

function literalOf(run: Alternative, isWholeAlternative: boolean): Literal {
  const text = run.filter((step) => typeof step === 'string');
  let [before, after, isExact, bytesPassed] = [ANY_BYTE, ANY_BYTE, isWholeAlternative, 0];
  for (const step of run) {
    if (typeof step === 'string') {
      bytesPassed++;
      continue;
    }
    const left = bytesPassed === 0 && neighbourFor(step, MARKER.lineStart, text[0]);
    const right = bytesPassed === text.length && neighbourFor(step, MARKER.lineEnd, text.at(-1));
    if (left) before = bytesWhere((byte) => left.includes(byte), before);
    else if (right) after = bytesWhere((byte) => right.includes(byte), after);
    else isExact = false;
  }
  return { text, before, after, isExact };
}

/**
 * Turns an assertion at one end of a literal into the bytes allowed beyond that end. `inner` is the
 * class of the outermost byte of the literal.
 */
function neighbourFor(marker: number, lineEdge: number, inner?: ByteClass): ByteClass | undefined {
  if (marker === lineEdge) return '\n';
  if (marker !== MARKER.wordEdge || inner === undefined) return undefined;
  if (!/\W/.test(inner)) return NOT_WORD;
  return /\w/.test(inner) ? undefined : WORD;
}
