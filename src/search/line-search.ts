import { attempt } from '../system/errors';
import { Candidates } from './candidates';
import { frequenciesIn } from './literals/literal';
import type { Literal } from './literals/literal';
import { LiteralSet, MAX_HITS } from './literals/literal-set';
import { chooseScan } from './literals/scans';
import { LazyDfa } from './patterns/lazy-dfa';

/** The byte frequencies are sampled again after this much input, since a log's content changes. */
const RESAMPLE_BYTES = 32 * 1024 * 1024;

export const MAX_REPLACEMENT_BYTES = 128;
/** Room for the replacements in one window. A search may list a few hits beyond its limit. */
const REPLACEMENTS_ROOM = (MAX_HITS + 64) * MAX_REPLACEMENT_BYTES;
/** The kernels copy whole vectors, so they may write past the end of a copy. */
const OVERSHOOT = 256;

interface LineSearchOptions {
  readonly windowSize: number;
  /** Give the patterns that the literals come from if the candidates will be confirmed. */
  readonly patterns: readonly RegExp[] | undefined;
  /** The DFA is built once there have been this many candidates. Until then, RegExp gets them. */
  readonly candidatesUntilDfa: number;
}

/** Finds the lines that contain any of some literals. The lines must fit in one window. */
export class LineSearch {
  private readonly set: LiteralSet;
  private readonly dfaAddress: number;
  private dfa: LazyDfa | undefined;
  /** The patterns for a DFA that has not been built yet. */
  private dfaPatterns: readonly RegExp[] | undefined;
  private candidatesUntilDfa: number;
  private bytesUntilSample = 0;

  constructor(
    private readonly literals: readonly Literal[],
    { windowSize, patterns, candidatesUntilDfa }: LineSearchOptions,
  ) {
    const needsDfa = patterns && !literals.every(({ isExact }) => isExact);
    const copyRoom = windowSize + (this.isSingleExactLiteral ? REPLACEMENTS_ROOM : OVERSHOOT);
    this.set = new LiteralSet(literals, copyRoom + (needsDfa ? LazyDfa.SIZE : 0), windowSize);
    this.dfaAddress = this.set.spare + copyRoom;
    if (needsDfa) this.dfaPatterns = patterns;
    this.candidatesUntilDfa = candidatesUntilDfa;
  }

  /** Whether every hit is a match, and all hits have the same length. */
  get isSingleExactLiteral(): boolean {
    return this.literals.length === 1 && this.literals[0]!.isExact === true;
  }

  *candidatesIn(lines: Buffer): Iterable<Candidates> {
    for (let [start, end] = this.prepare(lines); start < end;) {
      const found = this.set.findLines(start, end);
      this.candidatesUntilDfa -= found.candidateCount;
      if (this.candidatesUntilDfa <= 0) this.buildDfa();
      yield new Candidates(this.set, start, found, this.dfa);
      start = found.end;
    }
  }

  /** Yields the lines with `text` in place of each hit. It requires `isSingleExactLiteral`. */
  *replaceIn(lines: Buffer, text: Buffer): Iterable<Buffer> {
    const { set } = this;
    const { kernels, memory } = set.workspace;
    const target = set.spare + MAX_REPLACEMENT_BYTES;
    memory.set(text, set.spare);
    for (let [start, end] = this.prepare(lines); start < end;) {
      const found = set.findDisjoint(start, end);
      const [table, tableEnd] = [set.addressOfHit(0), set.addressOfHit(found.count)];
      yield found.count === 0
        ? memory.subarray(start, end)
        : memory.subarray(
            target,
            kernels.replaceHits(table, tableEnd, target, start, found.end, set.spare, text.length),
          );
      start = found.end;
    }
  }

  private buildDfa(): void {
    const { dfaPatterns, set } = this;
    if (!dfaPatterns) return;
    this.dfaPatterns = undefined;
    this.dfa = attempt(() => new LazyDfa(dfaPatterns, set.workspace, this.dfaAddress));
  }

  /** Chooses a new scan if one is due, and returns the lines' addresses in the kernels' memory. */
  private prepare(lines: Buffer): [start: number, end: number] {
    if (this.bytesUntilSample <= 0) {
      this.set.use(chooseScan(this.literals, frequenciesIn(lines)));
      this.bytesUntilSample = RESAMPLE_BYTES;
    }
    this.bytesUntilSample -= lines.length;
    const [window] = this.set.workspace.windows(lines);
    return window!;
  }
}
