// Finds the lines that contain any of some literals, and decides which of them match. The kernels
// list those lines in a table of hits, and then filter and copy them, so JavaScript visits only
// the lines that neither an exact literal nor the DFA decides.
import { attempt } from '../../system/errors';
import { lineText } from '../../text/line-ranges';
import type { LineRange } from '../../text/line-ranges';
import { decodeLossless, TEXT_DECODE_SIZE } from '../../text/lossless-text';
import { HIT_WORDS, LiteralSet, MAX_HITS } from './literal-set';
import type { SearchResult } from './literal-set';
import { frequenciesIn, LINE_STATUS } from './literals';
import type { Literal } from './literals';
import { chooseScan } from './scans';

/** The byte frequencies are sampled again after this much input, since a log's content changes. */
const RESAMPLE_BYTES = 32 * 1024 * 1024;

export const MAX_REPLACEMENT_BYTES = 128;
/** Room for the replacements in one window. A search may list a few hits beyond its limit. */
const REPLACEMENTS_ROOM = (MAX_HITS + 64) * MAX_REPLACEMENT_BYTES;
/** The kernels copy whole vectors, so they may write past the end of a copy. */
const OVERSHOOT = 256;

/** A DFA's table has a row for each state, which gives the start of the next row for each byte. */
export const DFA_ROW = 256;
export const MAX_DFA_STATES = 2048;
const DFA_WORDS = DFA_ROW * MAX_DFA_STATES;

/** Fills the table that the kernel runs. Its first rows stand for the values of `LINE_STATUS`. */
export interface Dfa {
  /** Builds the transitions that a line needs, and returns its status. It must end in an LF. */
  buildTransitions(line: Buffer): number;
}

/** Decides the lines that the kernels cannot. */
interface LineTest {
  matches(line: string): boolean;
  /** Runs the calls of `matches` for some lines, perhaps more than once. */
  run(lines: string, task: () => void): void;
}

interface LineSearchOptions {
  readonly windowSize: number;
  /** Give this if the candidates will be confirmed. It may find that no DFA fits the patterns. */
  readonly createDfa: ((rows: Uint32Array) => Dfa | undefined) | undefined;
  /** The DFA is built once there have been this many candidates. Until then, RegExp gets them. */
  readonly candidatesUntilDfa: number;
}

/** The lines that it is given must all be terminated, and fit in one window. */
export class LineSearch {
  private readonly set: LiteralSet;
  private readonly dfaAddress: number;
  private dfa: Dfa | undefined;
  /** It is cleared once it has been called. */
  private createDfa: LineSearchOptions['createDfa'];
  private candidatesUntilDfa: number;
  private bytesUntilSample = 0;

  /** Returns undefined where the kernels cannot run. A search only saves time, so that is no error. */
  static create(literals: readonly Literal[], options: LineSearchOptions): LineSearch | undefined {
    return attempt(() => new LineSearch(literals, options));
  }

  private constructor(
    private readonly literals: readonly Literal[],
    { windowSize, createDfa, candidatesUntilDfa }: LineSearchOptions,
  ) {
    if (!literals.every(({ isExact }) => isExact)) this.createDfa = createDfa;
    const copyRoom = windowSize + (this.isSingleExactLiteral ? REPLACEMENTS_ROOM : OVERSHOOT);
    const dfaRoom = this.createDfa ? 4 * DFA_WORDS : 0;
    this.set = new LiteralSet(literals, copyRoom + dfaRoom, windowSize);
    this.dfaAddress = this.set.spare + copyRoom;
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
      yield new Candidates(this.set, start, found, this.dfa, this.dfaAddress);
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
    if (!this.createDfa) return;
    const { buffer } = this.set.workspace.memory;
    this.dfa = this.createDfa(new Uint32Array(buffer, this.dfaAddress, DFA_WORDS));
    this.createDfa = undefined;
  }

  /** Chooses a new scan if one is due, and returns the lines' addresses in the kernels' memory. */
  private prepare(lines: Buffer): [start: number, end: number] {
    if (this.bytesUntilSample <= 0) {
      this.set.use(chooseScan(this.literals, frequenciesIn(lines)));
      this.bytesUntilSample = RESAMPLE_BYTES;
    }
    this.bytesUntilSample -= lines.length;
    return this.set.place(lines);
  }
}

/** Some whole lines, and the list of those that may match. It is valid until the next search. */
export class Candidates {
  readonly lines: Buffer;
  private count: number;

  constructor(
    private readonly set: LiteralSet,
    private readonly start: number,
    private readonly found: SearchResult,
    private readonly dfa: Dfa | undefined,
    private readonly dfaAddress: number,
  ) {
    this.lines = set.workspace.memory.subarray(start, found.end);
    this.count = found.count;
  }

  /** Drops the candidates that do not match. `test` gets those that the DFA cannot decide. */
  confirm(test: LineTest): void {
    if (this.found.candidateCount === 0) return;
    if (this.dfa) {
      this.runDfa(this.dfa);
      if (this.dropMisses() === 0) return;
    }
    for (let index = 0; index < this.count;) index = this.testBatch(index, test);
    this.dropMisses();
  }

  /** Returns the candidates, or all the other lines if `wantsCandidates` is false. */
  copy(wantsCandidates: boolean): Buffer {
    const { set } = this;
    const { kernels, memory } = set.workspace;
    if (this.count === 0) return this.lines.subarray(0, wantsCandidates ? 0 : undefined);
    const [table, tableEnd] = [set.addressOfHit(0), set.addressOfHit(this.count)];
    const end = wantsCandidates
      ? kernels.copyHits(table, tableEnd, set.spare)
      : kernels.replaceHits(table, tableEnd, set.spare, this.start, this.found.end, 0, 0);
    return memory.subarray(set.spare, end);
  }

  /** Returns where the candidates are in `lines`. Ranges up to `maxDistance` bytes apart are merged. */
  ranges(maxDistance = 0): LineRange[] {
    const { hits } = this.set;
    const ranges: [number, number][] = [];
    let last: [number, number] | undefined;
    for (let at = 0; at < this.count * HIT_WORDS; at += HIT_WORDS) {
      const start = hits[at]! - this.start;
      const end = hits[at + 1]! - this.start;
      if (last && start - last[1] <= maxDistance) last[1] = end;
      else ranges.push((last = [start, end]));
    }
    return ranges;
  }

  private runDfa(dfa: Dfa): void {
    const { set } = this;
    const { hits, workspace } = set;
    for (let index = 0; ; index++) {
      const [table, tableEnd] = [set.addressOfHit(index), set.addressOfHit(this.count)];
      index = set.indexOfHit(workspace.kernels.runDfa(table, tableEnd, this.dfaAddress));
      if (index === this.count) return;
      const at = index * HIT_WORDS;
      hits[at + 2] = dfa.buildTransitions(workspace.memory.subarray(hits[at], hits[at + 1]));
    }
  }

  /** Removes the lines that are known not to match, and returns how many are still undecided. */
  private dropMisses(): number {
    const { set } = this;
    const { kernels } = set.workspace;
    const tableEnd = kernels.dropMisses(set.addressOfHit(0), set.addressOfHit(this.count));
    this.count = set.indexOfHit(tableEnd);
    return kernels.candidatesLeft.value;
  }

  /**
   * Decodes and tests a batch of candidates from `first` on, and returns the index after it. The
   * batch ends early at a run of decided lines, which would be decoded in vain.
   */
  private testBatch(first: number, test: LineTest): number {
    const { set } = this;
    const { hits, spare, workspace } = set;
    if (hits[first * HIT_WORDS + 2] !== LINE_STATUS.candidate) return first + 1;
    let end = first;
    for (
      let size = 0, decidedInARow = 0;
      end < this.count && size < TEXT_DECODE_SIZE && decidedInARow < 8;
      end++
    ) {
      size += hits[end * HIT_WORDS + 1]! - hits[end * HIT_WORDS]!;
      decidedInARow = hits[end * HIT_WORDS + 2] === LINE_STATUS.candidate ? 0 : decidedInARow + 1;
    }
    const copied = workspace.kernels.copyHits(
      set.addressOfHit(first),
      set.addressOfHit(end),
      spare,
    );
    const text = decodeLossless(workspace.memory.subarray(spare, copied));
    test.run(text, () => {
      for (let at = first * HIT_WORDS + 2, start = 0; at < end * HIT_WORDS; at += HIT_WORDS) {
        const next = text.indexOf('\n', start) + 1;
        const isMiss =
          hits[at] === LINE_STATUS.candidate && !test.matches(lineText(text, start, next));
        if (isMiss) hits[at] = LINE_STATUS.miss;
        start = next;
      }
    });
    return end;
  }
}
