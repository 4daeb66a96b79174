// Answers questions about a pattern from its syntax alone.
import { RegExpParser } from '@eslint-community/regexpp' with { load: 'late' };
import type { AST } from '@eslint-community/regexpp';
import { ANY_BYTE } from '../../kernels/search/literals';
import { attempt } from '../../system/errors';

/** Returns undefined for syntax that is not handled here, such as that of the `v` flag. */
export function parse({ source, flags, unicode }: RegExp): AST.Pattern | undefined {
  if (/[^dgimsu]/.test(flags)) return undefined;
  return attempt(() => new RegExpParser().parsePattern(source, 0, source.length, { unicode }));
}

/** Returns the text of a pattern that is only a fixed string without a line end. */
export function fixedStringOf({ source, flags }: RegExp): string | undefined {
  const isPlain = /^(?:[^\\^$.*+?()[\]{}|\r\n\p{Cs}]|\\[ -/:-@[-^`{-~])+$/u.test(source);
  return isPlain && !flags.includes('y') ? source.replace(/\\(.)/g, '$1') : undefined;
}

/** Whether matching many lines at once gives the same result as matching each without its end. */
export function staysInLine(pattern: RegExp): boolean {
  const characters = new Characters(pattern);
  const stays = (node: AST.Node): boolean => {
    if ('modifiers' in node && node.modifiers) return false;
    if ('alternatives' in node) return node.alternatives.every(stays);
    switch (node.type) {
      case 'Alternative':
        return node.elements.every(stays);
      case 'Quantifier':
        return stays(node.element);
      case 'Assertion':
        return node.kind === 'word';
      case 'Character':
      case 'CharacterClass':
      case 'CharacterSet':
        return !/[\r\n]/.test(characters.asciiOf(node).join(''));
      default:
        return node.type === 'Backreference';
    }
  };
  const tree = parse(pattern);
  return tree !== undefined && stays(tree) && consumesText(tree);
}

/** Whether every match is non-empty. An empty one could fall between a CR and an LF. */
function consumesText(node: AST.Node): boolean {
  if (node.type === 'Assertion' || node.type === 'Backreference') return false;
  if (node.type === 'Alternative') return node.elements.some(consumesText);
  if (node.type === 'Quantifier') return node.min > 0 && consumesText(node.element);
  if (node.type === 'Pattern' || node.type === 'Group' || node.type === 'CapturingGroup') {
    return node.alternatives.every(consumesText);
  }
  return true;
}

export type Atom = AST.Character | AST.CharacterClass | AST.CharacterSet;

const ASCII = ANY_BYTE.slice(0, 0x80);
/** The long s and the Kelvin sign are the only non-ASCII characters that case-fold to ASCII. */
const FOLDING_TO_ASCII = '\u017f\u212a';
const SURROGATES = { first: 0xd800, last: 0xdfff };

let basicPlane: string | undefined;

/**
 * Lists the characters that one atom of a pattern matches. It asks RegExp itself, so that the rules
 * for classes and case folding are not repeated here.
 */
export class Characters {
  private readonly known = new Map<string, string[]>();
  private readonly flags: string;

  constructor(private readonly pattern: RegExp) {
    this.flags = `${pattern.flags.replace(/[^isu]/g, '')}g`;
  }

  asciiOf(atom: Atom): string[] {
    return this.matching(atom, ASCII);
  }

  /** Returns the non-ASCII characters that match, or undefined if they cannot be listed. */
  othersOf(atom: Atom): string[] | undefined {
    const highest = highestOf(atom);
    if (highest < ASCII.length) return this.matching(atom, FOLDING_TO_ASCII);
    if (highest === Infinity) return undefined;
    if (atom.type === 'Character') {
      const character = String.fromCodePoint(atom.value);
      const hasCases = character.toLowerCase() !== character.toUpperCase();
      if (!this.pattern.ignoreCase || (highest > 0xffff && !hasCases)) return [character];
    }
    return highest > 0xffff ? undefined : this.matching(atom, (basicPlane ??= listBasicPlane()));
  }

  private matching(atom: Atom, among: string): string[] {
    const source = this.sourceOf(atom);
    const key = `${among.length} ${source}`;
    if (!this.known.has(key)) this.known.set(key, among.match(RegExp(source, this.flags)) ?? []);
    return this.known.get(key)!;
  }

  /** Writes a character as a hex escape, since `\1` or `{` can change meaning out of context. */
  private sourceOf(atom: Atom): string {
    if (atom.type !== 'Character') return atom.raw;
    const hex = atom.value.toString(16).padStart(4, '0');
    return this.pattern.unicode ? `\\u{${hex}}` : `\\u${hex}`;
  }
}

/**
 * Returns the highest code point that a node names. It returns Infinity if a surrogate may match,
 * because that can stand for half of a pair or for a byte that is not UTF-8.
 */
function highestOf(node: Atom | AST.CharacterClassElement): number {
  const between = (min: number, max: number): number =>
    min <= SURROGATES.last && max >= SURROGATES.first ? Infinity : max;
  switch (node.type) {
    case 'Character':
      return between(node.value, node.value);
    case 'CharacterClassRange':
      return between(node.min.value, node.max.value);
    case 'CharacterClass':
      return node.negate ? Infinity : Math.max(0, ...node.elements.map(highestOf));
    case 'CharacterSet':
      if (node.kind === 'any' || node.kind === 'property' || node.negate) return Infinity;
      return node.kind === 'space' ? 0xffff : 0;
    default:
      return Infinity;
  }
}

/** Returns the Basic Multilingual Plane without ASCII and the surrogates. */
function listBasicPlane(): string {
  const units = Buffer.alloc(2 * 0x10000);
  for (let unit = 0; unit <= 0xffff; unit++) {
    units[2 * unit] = unit;
    units[2 * unit + 1] = unit >> 8;
  }
  const all = units.toString('utf16le');
  return all.slice(ASCII.length, SURROGATES.first) + all.slice(SURROGATES.last + 1);
}

/**
 * Estimates the worst case of a backtracking search, as a power of the line's length. It is Infinity
 * if the time may grow exponentially, as that of `(\w+\s?)*$` does.
 */
export function backtrackingDegree(pattern: RegExp): number {
  if (!/[*+?{]/.test(pattern.source)) return 1;
  const tree = parse(pattern);
  if (!tree) return Infinity;
  const characters = new Characters(pattern);
  /** A choice among a few ways costs less than one among as many as the line has characters. */
  const FEW = 0.25;

  /** In `\d+:`, the digits can end in only one place. */
  const endsBefore = (atom: Atom, next: AST.Element | undefined): boolean => {
    const first = next?.type === 'Quantifier' && next.min > 0 ? next.element : next;
    if (!first || !isAtom(first)) return false;
    const [ours, theirs] = [characters.asciiOf(atom), characters.asciiOf(first)];
    return ours.length + theirs.length > 0 && !ours.some((one) => theirs.includes(one));
  };
  const ofElement = (element: AST.Element, next?: AST.Element): number => {
    if (element.type === 'Backreference') return 1;
    if ('alternatives' in element) return ofChoice(element) + Number(element.type === 'Assertion');
    if (element.type !== 'Quantifier') return 0;
    const { element: repeated, min, max } = element;
    if (isAtom(repeated) && endsBefore(repeated, next)) return 0;
    const inner = ofElement(repeated);
    return (inner > 0 ? inner * max : 0) + Math.min((max - min) * FEW, 1);
  };
  const ofChoice = ({ alternatives }: { alternatives: AST.Alternative[] }): number => {
    const degrees = alternatives.map(({ elements }) =>
      ungrouped(elements).reduce((sum, one, at, all) => sum + ofElement(one, all[at + 1]), 0),
    );
    return Math.max(...degrees) + (degrees.length > 1 ? FEW : 0);
  };
  // A match may start at any character, and each attempt may read the rest of the line.
  return 2 + ofChoice(tree);
}

function ungrouped(elements: readonly AST.Element[]): AST.Element[] {
  return elements.flatMap((element) => {
    const isGroup = element.type === 'Group' || element.type === 'CapturingGroup';
    if (!isGroup || element.alternatives.length > 1) return [element];
    return ungrouped(element.alternatives[0]!.elements);
  });
}

function isAtom(node: AST.Node): node is Atom {
  return ['Character', 'CharacterClass', 'CharacterSet'].includes(node.type);
}
