import type { LineRange } from '../search/candidates';
import { frequenciesIn } from '../search/literals/literal';
import type { Literal } from '../search/literals/literal';
import { LiteralSet } from '../search/literals/literal-set';
import { chooseScan } from '../search/literals/scans';
import { LF } from '../text/lines';

/** Below this size, testing every line costs less than setting up the SIMD search. */
const MIN_SEARCHED_BYTES = 4096;
/** Slices overlap by this much, so that each literal lies whole in one of them. */
const MAX_LITERAL_BYTES = 16;
/** A slice fits one window of the kernels' memory, so no literal is cut between two windows. */
const SLICE_BYTES = 1024 * 1024;

/** Finds the lines of a chunk that may hold a command, without visiting the others. */
export class CandidateLines {
  private set: LiteralSet | undefined;

  constructor(private readonly literals: readonly Literal[]) {}

  /** Lists the candidate lines that start at `from` or later, in order. `from` must follow a newline. */
  find(chunk: Buffer, from: number): LineRange[] {
    const lines: LineRange[] = [];
    const endOf = (at: number): number => chunk.indexOf(LF, at) + 1 || chunk.length;
    let end = from;
    if (chunk.length - from < MIN_SEARCHED_BYTES) {
      while (end < chunk.length) lines.push([end, (end = endOf(end))]);
      return lines;
    }
    for (const hit of this.hitsIn(chunk, from - 1)) {
      if (hit >= end) lines.push([chunk.lastIndexOf(LF, hit) + 1, (end = endOf(hit))]);
    }
    return lines;
  }

  /** Returns the offset of each literal's second byte, since its first may be a newline. */
  private hitsIn(chunk: Buffer, from: number): Uint32Array {
    if (!this.set) {
      this.set = new LiteralSet(this.literals, 0);
      this.set.use(chooseScan(this.literals, frequenciesIn(chunk)));
    }
    const hits: number[] = [];
    for (let at = from; at < chunk.length; at += SLICE_BYTES) {
      const slice = chunk.subarray(at, at + SLICE_BYTES + MAX_LITERAL_BYTES);
      for (const [start, end] of this.set.workspace.windows(slice)) {
        this.set.findAll(start, end, (_, address) => hits.push(at + address - start + 1));
      }
    }
    return Uint32Array.from(hits).sort();
  }
}
