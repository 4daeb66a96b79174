import { WIDE_WINDOW_SIZE } from '../../kernels/workspace';
import { attempt } from '../../system/errors';
import { Candidates } from './candidates';
import { frequenciesIn } from './literals/literal';
import type { Literal } from './literals/literal';
import { LiteralSet, MAX_HITS } from './literals/literal-set';
import { chooseScan } from './literals/scans';
import { LazyDfa } from './patterns/lazy-dfa';

/** The byte frequencies are sampled again after this much input, since a log's content changes. */
const RESAMPLE_BYTES = 32 * 1024 * 1024;

/** The DFA takes time to build, so it is left out until RegExp has had this many candidates. */
const MIN_CANDIDATES_FOR_DFA = 1000;

export const MAX_REPLACEMENT_BYTES = 128;
/** Room for a window of lines with replacements. A search may list a few hits beyond its limit. */
const COPY_ROOM = WIDE_WINDOW_SIZE + (MAX_HITS + 64) * MAX_REPLACEMENT_BYTES;

/** Finds the lines that contain any of some literals. The lines must fit in one window. */
export class LineSearch {
  private readonly set: LiteralSet;
  private dfa: LazyDfa | undefined;
  /** The patterns for a DFA that has not been built yet. */
  private dfaPatterns: readonly RegExp[] | undefined;
  private candidateCount = 0;
  private bytesUntilSample = 0;

  /** Give the `patterns` that the literals come from if the candidates will be confirmed. */
  constructor(
    private readonly literals: readonly Literal[],
    patterns?: readonly RegExp[],
  ) {
    const needsDfa = patterns && !literals.every(({ isExact }) => isExact);
    this.set = new LiteralSet(literals, COPY_ROOM + (needsDfa ? LazyDfa.SIZE : 0));
    if (needsDfa) this.dfaPatterns = patterns;
  }

  /** Whether every hit is a match, and all hits have the same length. */
  get isSingleExactLiteral(): boolean {
    return this.literals.length === 1 && this.literals[0]!.isExact === true;
  }

  *candidatesIn(lines: Buffer): Iterable<Candidates> {
    for (let [start, end] = this.prepare(lines); start < end;) {
      const found = this.set.findLines(start, end);
      this.candidateCount += found.candidateCount;
      if (this.candidateCount >= MIN_CANDIDATES_FOR_DFA) this.buildDfa();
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
    this.dfa = attempt(() => new LazyDfa(dfaPatterns, set.workspace, set.spare + COPY_ROOM));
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
