// Decides whether an ASCII line matches, with one table lookup for each byte. A transition is built
// when a line first needs it, in the table that kernels/assembly/search/dfa.ts runs. This about
// halves the time for a pattern such as `\d+\.\d+`, whose literals leave many candidates.
import type { AST } from '@eslint-community/regexpp';
import { DFA_ROW, MAX_DFA_STATES } from '../../kernels/search/line-search';
import type { Dfa } from '../../kernels/search/line-search';
import { LINE_STATUS } from '../../kernels/search/literals';
import { CR, LF } from '../../text/lines';
import { Characters, parse } from './syntax';

const ASCII = 128;
const FIRST_STATE = Object.keys(LINE_STATUS).length;
/** Past this limit or `MAX_DFA_STATES`, a line that needs a new transition is left to RegExp. */
const MAX_NODE_VISITS = 2_000_000;

/** The kind of character on one side of a position, which is all that an assertion needs. */
type Side = 'nothing' | 'word' | 'other';

interface DfaState {
  /** The NFA nodes at which the partial matches continue. */
  readonly nodes: readonly number[];
  readonly before: Side;
  /** Whether a CR was just read. It belongs to the line only if no LF follows. */
  readonly hasPendingCr?: boolean;
}

/** The next state, or the final status of the line. */
type Outcome = DfaState | number;

export class LazyDfa implements Dfa {
  private readonly nfa: readonly NfaNode[];
  private readonly states: DfaState[] = [];
  private readonly numbers = new Map<string, number>();
  private readonly isAnchored: boolean;
  private nodeVisits = 0;

  /** Throws for a pattern that `buildNfa` does not support. */
  constructor(
    patterns: readonly RegExp[],
    private readonly rows: Uint32Array,
  ) {
    this.nfa = buildNfa(patterns);
    for (const status of Object.values(LINE_STATUS)) {
      this.rows.fill(status * DFA_ROW, status * DFA_ROW, (status + 1) * DFA_ROW);
    }
    this.isAnchored = this.closure([], (condition) => condition !== 'start').length === 0;
    this.numberOf({ nodes: [], before: 'nothing' });
  }

  buildTransitions(line: Buffer): number {
    const { rows } = this;
    let state = FIRST_STATE;
    for (let at = 0; state >= FIRST_STATE; at++) {
      const byte = line[at]!;
      if (rows[state * DFA_ROW + byte] === LINE_STATUS.unbuilt) {
        const from = this.states[state - FIRST_STATE]!;
        const to =
          this.nodeVisits > MAX_NODE_VISITS ? LINE_STATUS.candidate : this.read(from, byte);
        const number = typeof to === 'number' ? to : this.numberOf(to);
        rows[state * DFA_ROW + byte] = number * DFA_ROW;
      }
      state = rows[state * DFA_ROW + byte]! / DFA_ROW;
    }
    return state;
  }

  private numberOf(state: DfaState): number {
    const key = JSON.stringify(state);
    const number = this.numbers.get(key) ?? FIRST_STATE + this.states.length;
    if (number === MAX_DFA_STATES) return LINE_STATUS.candidate;
    if (!this.numbers.has(key)) {
      this.numbers.set(key, number);
      this.states.push(state);
      this.rows.fill(
        LINE_STATUS.candidate * DFA_ROW,
        number * DFA_ROW + ASCII,
        (number + 1) * DFA_ROW,
      );
    }
    return number;
  }

  private read(state: DfaState, byte: number): Outcome {
    const { nodes, before } = state;
    if (byte === LF) {
      return this.activeNodes(state, 'nothing').includes(0) ? LINE_STATUS.match : LINE_STATUS.miss;
    }
    if (!state.hasPendingCr) {
      return byte === CR ? { ...state, hasPendingCr: true } : this.consume(state, byte);
    }
    const afterCr = this.consume({ nodes, before }, CR);
    return typeof afterCr === 'number' ? afterCr : this.read(afterCr, byte);
  }

  private consume(state: DfaState, byte: number): Outcome {
    const character = String.fromCharCode(byte);
    const side = /\w/.test(character) ? 'word' : 'other';
    const nodes = new Set<number>();
    for (const index of this.activeNodes(state, side)) {
      const { accepts, next } = this.nfa[index]!;
      if (accepts === undefined) return LINE_STATUS.match;
      if (accepts.includes(character)) nodes.add(next[0]!);
    }
    if (nodes.size === 0 && this.isAnchored) return LINE_STATUS.miss;
    return { nodes: [...nodes].sort((a, b) => a - b), before: side };
  }

  private activeNodes({ nodes, before }: DfaState, after: Side): number[] {
    const isBoundary = (before === 'word') !== (after === 'word');
    const holds = {
      start: before === 'nothing',
      end: after === 'nothing',
      boundary: isBoundary,
      'no boundary': !isBoundary,
    };
    return this.closure(nodes, (condition) => holds[condition]);
  }

  /**
   * Follows empty transitions from these nodes and from the start, since a match may begin
   * anywhere. It returns the nodes reached that consume a character or end a match.
   */
  private closure(from: readonly number[], holds: (condition: Condition) => boolean): number[] {
    const seen = new Set(from).add(this.nfa.length - 1);
    const reached = [];
    for (const index of seen) {
      const { accepts, condition, next } = this.nfa[index]!;
      if (index === 0 || accepts !== undefined) reached.push(index);
      else if (!condition || holds(condition)) for (const other of next) seen.add(other);
    }
    this.nodeVisits += seen.size;
    return reached;
  }
}

type Condition = 'start' | 'end' | 'boundary' | 'no boundary';

/** The node at index 0 stands for a match. */
interface NfaNode {
  /** The node consumes one of these characters. Without this field it consumes nothing. */
  readonly accepts?: string;
  /** The assertion that must hold for a match to pass through the node. */
  readonly condition?: Condition;
  /** The indices of the nodes that follow. */
  readonly next: number[];
}

const MAX_NODES = 8192;

/**
 * Builds an NFA by Thompson's construction, valid only for ASCII text. The last node is the start.
 * It throws for a huge pattern, a lookaround or a backreference.
 */
function buildNfa(patterns: readonly RegExp[]): readonly NfaNode[] {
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
