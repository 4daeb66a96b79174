// Builds an NFA from patterns by Thompson's construction. It is valid only for ASCII text.
import type { AST } from '@eslint-community/regexpp';
import { Characters } from './characters';
import { parse } from './syntax';

export type Condition = 'start' | 'end' | 'boundary' | 'no boundary';

/** The node at index 0 stands for a match. */
export interface NfaNode {
  /** The node consumes one of these characters. Without this field it consumes nothing. */
  readonly accepts?: string;
  /** The assertion that must hold for a match to pass through the node. */
  readonly condition?: Condition;
  /** The indices of the nodes that follow. */
  readonly next: number[];
}

const MAX_NODES = 8192;

/** The last node is the start. It throws for a huge pattern, a lookaround or a backreference. */
export function buildNfa(patterns: readonly RegExp[]): readonly NfaNode[] {
  const nodes: NfaNode[] = [{ next: [] }];
  const add = (node: NfaNode): number => {
    if (nodes.length === MAX_NODES) throw new RangeError('the pattern is too large');
    return nodes.push(node) - 1;
  };
  add({ next: patterns.map((pattern) => addPattern(pattern, add)) });
  return nodes;
}

/** Adds a pattern's nodes from last to first, so each knows its successor. Returns the first. */
function addPattern(pattern: RegExp, add: (node: NfaNode) => number): number {
  const characters = new Characters(pattern);

  const choice = (alternatives: AST.Alternative[], next: number): number =>
    add({ next: alternatives.map(({ elements }) => elements.reduceRight(part, next)) });

  const repeat = ({ element, min, max }: AST.Quantifier, next: number): number => {
    let first = next;
    if (max === Infinity) {
      const branches = [next];
      first = add({ next: branches });
      branches.push(part(first, element));
    } else {
      for (let more = min; more < max; more++) first = add({ next: [next, part(first, element)] });
    }
    // Each copy gets a node, so that even copies of an empty group count towards the limit.
    for (let count = 0; count < min; count++) first = add({ next: [part(first, element)] });
    return first;
  };

  const part = (next: number, element: AST.Element): number => {
    switch (element.type) {
      case 'Character':
      case 'CharacterClass':
      case 'CharacterSet':
        return add({ accepts: characters.asciiOf(element).join(''), next: [next] });
      case 'Group':
        return element.modifiers ? unsupported() : choice(element.alternatives, next);
      case 'CapturingGroup':
        return choice(element.alternatives, next);
      case 'Quantifier':
        return repeat(element, next);
      case 'Assertion':
        return add({ condition: conditionOf(element, pattern), next: [next] });
      default:
        return unsupported();
    }
  };

  return choice((parse(pattern) ?? unsupported()).alternatives, 0);
}

function conditionOf(assertion: AST.Assertion, { multiline }: RegExp): Condition {
  if (assertion.kind === 'word') return assertion.negate ? 'no boundary' : 'boundary';
  const { kind } = assertion;
  return (kind === 'start' || kind === 'end') && !multiline ? kind : unsupported();
}

function unsupported(): never {
  throw new RangeError('the pattern needs more than an automaton');
}
