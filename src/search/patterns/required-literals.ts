// Derives literals from patterns, such that every matching line contains at least one of them.
//
// A pattern is first approximated by a few alternatives, each a flat sequence of byte classes and
// markers. For example, `/colou?r .*!/` becomes `color `, unknown bytes, `!`, and the same with
// `colour `. Every matching line fits an alternative. Where other lines may fit too, a marker says
// so. Each alternative then contributes its rarest run of known bytes.
import type { AST } from '@eslint-community/regexpp';
import { ANY_BYTE, bytesWhere, TYPICAL_FREQUENCY } from '../../kernels/search/literals';
import type { ByteClass, Literal } from '../../kernels/search/literals';
import { attempt } from '../../system/errors';
import { Characters, fixedStringOf, parse } from './syntax';
import type { Atom } from './syntax';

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
  const approximation = tree && attempt(() => new Approximation(pattern, tree, isForAscii));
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

const MARKER = {
  /** Any number of unknown bytes. The runs on each side of it occur somewhere in the line. */
  unknownBytes: 0,
  /** A condition, such as a negative lookahead, that the approximation does not check. */
  omittedCondition: 1,
  lineStart: 2,
  lineEnd: 3,
  wordEdge: 4,
} as const;

type Alternative = readonly (ByteClass | (typeof MARKER)[keyof typeof MARKER])[];

/** Whether an element is at the very start of the pattern, and whether it is at the very end. */
interface Edges {
  readonly isFirst: boolean;
  readonly isLast: boolean;
}

const INSIDE: Edges = { isFirst: false, isLast: false };
const UNKNOWN: readonly Alternative[] = [[MARKER.unknownBytes]];
const MAX_ALTERNATIVES = 32;
const MAX_ALTERNATIVE_LENGTH = 256;
const MAX_COPIES = 64;
const MAX_OPTIONAL_COPIES = 3;

class Approximation {
  readonly alternatives: readonly Alternative[];
  /** Rare case variants, such as ſ for s. A line with one may match and fit no alternative. */
  readonly rareCaseVariants = new Set<string>();
  private readonly characters: Characters;

  constructor(
    private readonly pattern: RegExp,
    tree: AST.Pattern,
    private readonly isForAscii: boolean,
  ) {
    this.characters = new Characters(pattern);
    this.alternatives = this.ofChoice(tree, { isFirst: true, isLast: true });
  }

  private ofChoice(
    { alternatives }: { alternatives: AST.Alternative[] },
    edges: Edges,
  ): Alternative[] {
    return alternatives.flatMap(({ elements }) => {
      const isNeeded = (one: AST.Element): boolean => one.type !== 'Quantifier' || one.min > 0;
      const start = edges.isFirst ? Math.max(elements.findIndex(isNeeded), 0) : 0;
      const end = edges.isLast ? elements.findLastIndex(isNeeded) + 1 : elements.length;
      return concatenate(
        elements.slice(start, end).map((element, index, { length }) =>
          this.ofElement(element, {
            isFirst: edges.isFirst && index === 0,
            isLast: edges.isLast && index === length - 1,
          }),
        ),
      );
    });
  }

  private ofElement(element: AST.Element, edges: Edges): readonly Alternative[] {
    switch (element.type) {
      case 'Character':
      case 'CharacterClass':
      case 'CharacterSet':
        return this.ofAtom(element);
      case 'Group':
        return element.modifiers ? UNKNOWN : this.ofChoice(element, edges);
      case 'CapturingGroup':
        return this.ofChoice(element, edges);
      case 'Quantifier':
        return this.ofRepeat(element, edges);
      case 'Assertion':
        return this.ofAssertion(element);
      default:
        return UNKNOWN;
    }
  }

  private ofRepeat({ element, min, max }: AST.Quantifier, edges: Edges): readonly Alternative[] {
    // At an edge, a line that matches with more copies also matches with the fewest.
    const optional = edges.isFirst || edges.isLast ? 0 : max - min;
    const once = this.ofElement(element, min === 1 && optional === 0 ? edges : INSIDE);
    const copies = (count: number): (readonly Alternative[])[] =>
      Array.from({ length: count }, () => once);
    const needed = copies(Math.min(min, MAX_COPIES));
    if (min > MAX_COPIES || optional > MAX_OPTIONAL_COPIES) {
      return concatenate([...needed, UNKNOWN, ...needed]);
    }
    return Array.from({ length: optional + 1 }, (_, more) =>
      concatenate(copies(min + more)),
    ).flat();
  }

  private ofAssertion(assertion: AST.Assertion): readonly Alternative[] {
    const { multiline, ignoreCase, unicode } = this.pattern;
    switch (assertion.kind) {
      case 'start':
        return [[multiline ? MARKER.omittedCondition : MARKER.lineStart]];
      case 'end':
        return [[multiline ? MARKER.omittedCondition : MARKER.lineEnd]];
      case 'word': {
        const areWordsAscii = this.isForAscii || !(ignoreCase && unicode);
        return [[areWordsAscii && !assertion.negate ? MARKER.wordEdge : MARKER.omittedCondition]];
      }
      default:
        if (assertion.negate) return [[MARKER.omittedCondition]];
        return concatenate([UNKNOWN, this.ofChoice(assertion, INSIDE), UNKNOWN]);
    }
  }

  private ofAtom(atom: Atom): readonly Alternative[] {
    const others = this.isForAscii ? [] : this.characters.othersOf(atom);
    const ascii = this.characters.asciiOf(atom).join('').replace('\n', '');
    if (!others) return ascii ? UNKNOWN : [[ANY_BYTE.slice(0x80), MARKER.unknownBytes]];
    const bySize = [2, 3, 4].map((size) => others.filter((one) => Buffer.byteLength(one) === size));
    const groups = bySize.filter((group) => group.length > 0);
    const alternatives: Alternative[] = ascii ? [[ascii]] : [];
    for (const group of groups) {
      // Rare case variants are listed apart, or each such letter would double the alternatives.
      const isRareVariant = this.pattern.ignoreCase && alternatives.length > 0 && group.length <= 2;
      if (isRareVariant) for (const character of group) this.rareCaseVariants.add(character);
      else alternatives.push(alternativeOfCharacters(group));
    }
    return alternatives;
  }
}

/** The characters must all have the same length in UTF-8. */
function alternativeOfCharacters(characters: readonly string[]): Alternative {
  const encoded = characters.map((character) => Buffer.from(character).toString('latin1'));
  const classes = [...encoded[0]!].map((_, at) =>
    [...new Set(encoded.map((bytes) => bytes[at]))].join(''),
  );
  const combinations = classes.reduce((all, { length }) => all * length, 1);
  return combinations === characters.length ? classes : [...classes, MARKER.omittedCondition];
}

/** Concatenates parts. If that gives too many alternatives, only the rarest section is kept. */
function concatenate(parts: readonly (readonly Alternative[])[]): readonly Alternative[] {
  const runs: (readonly Alternative[])[] = [];
  let alternatives: readonly Alternative[] = [[]];
  for (const part of parts) {
    const count = alternatives.length * part.length;
    const isTooMany = count > Math.max(MAX_ALTERNATIVES, alternatives.length, part.length);
    if (isTooMany || alternatives.some(({ length }) => length > MAX_ALTERNATIVE_LENGTH)) {
      runs.push(alternatives.map((alternative) => [...alternative, MARKER.unknownBytes]));
      alternatives = UNKNOWN;
    }
    alternatives = alternatives.flatMap((alternative) =>
      part.map((next) => [...alternative, ...next]),
    );
  }
  if (runs.length === 0) return alternatives;
  const frequencyOfAny = (some: readonly Alternative[]): number =>
    some.reduce((sum, alternative) => sum + frequencyOfRun(rarestRun(alternative)), 0);
  return runs.reduce(
    (best, next) => (frequencyOfAny(next) < frequencyOfAny(best) ? next : best),
    alternatives,
  );
}

/** Splits an alternative at its unknown bytes, and returns the run least likely to occur. */
function rarestRun(alternative: Alternative): Alternative {
  const runs: Alternative[number][][] = [[]];
  for (const step of alternative) {
    if (step === MARKER.unknownBytes) runs.push([]);
    else runs.at(-1)!.push(step);
  }
  return runs.sort((a, b) => frequencyOfRun(a) - frequencyOfRun(b))[0]!;
}

function frequencyOfRun(run: Alternative): number {
  return run.reduce<number>(
    (product, step) => (typeof step === 'string' ? product * TYPICAL_FREQUENCY(step) : product),
    1,
  );
}
