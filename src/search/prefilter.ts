// Speeds up --match, --exclude and --replace by keeping most lines away from RegExp, which needs
// each line decoded to a string. It never changes a result.
//
// `patterns/required-literals.ts` derives literals from a pattern, such that every matching line
// contains one of them. A SIMD kernel searches the raw bytes for those (`literals/`), and the lines
// that contain one are the candidates. If the literal is exact, the line is known to match. If not,
// a lazy DFA decides, and RegExp gets what the DFA cannot handle (`candidates.ts`).
//
// For example, `/took .*ms|FAIL/` has two alternatives, with the literals `took ` and `FAIL`. A line
// with neither cannot match, a line with `FAIL` matches, and a line with `took ` must be confirmed.
import { isAscii } from 'node:buffer';
import { LineSearch } from '../kernels/search/line-search';
import type { LineRange } from '../kernels/search/line-search';
import type { Literal } from '../kernels/search/literals';
import { WIDE_WINDOW_SIZE } from '../kernels/workspace';
import { attempt } from '../system/errors';
import { LF, lineAt } from '../text/lines';
import { decodeLossless } from '../text/lossless-text';
import { requiredLiterals } from './patterns/required-literals';

/** RegExp gets through this much input in about the time that it takes to analyse a pattern. */
const WARM_UP_BYTES = 384 * 1024;
/** If the literals are given, only the DFA needs that analysis, so it waits for this many lines. */
const WARM_UP_CANDIDATES = 10_000;
const MIN_CHUNK_BYTES = 1024;

export interface PrefilterOptions {
  /** Whether the caller will confirm the candidates, for which a DFA may be built. */
  readonly confirms: boolean;
  /** Built-in patterns come with their literals, which saves the time to derive them. */
  readonly literals?: readonly Literal[] | undefined;
  /** The most bytes that are searched at once. A smaller window reserves less memory. */
  readonly windowSize?: number;
}

/** Chooses how to find the lines that some pattern may match, without decoding the others. */
export class Prefilter {
  private readonly windowSize: number;
  private seen = 0;
  private literals: readonly Literal[] | undefined;
  /** The searches, keyed by whether the text is ASCII. A value is undefined without WebAssembly. */
  private readonly searches = new Map<boolean, LineSearch | undefined>();

  constructor(
    private readonly patterns: readonly RegExp[],
    private readonly options: PrefilterOptions,
  ) {
    this.windowSize = options.windowSize ?? WIDE_WINDOW_SIZE;
  }

  /**
   * Splits the lines into parts that fit a window, each with its search. A part comes without one,
   * and is left to RegExp, if the input is small or the part is one very long or unterminated line.
   */
  *split(lines: Buffer): Iterable<[part: Buffer, search?: LineSearch | undefined]> {
    if (!this.isWorthwhile(lines)) {
      yield [lines];
      return;
    }
    for (let rest = lines; rest.length > 0;) {
      const fitting = rest.lastIndexOf(LF, this.windowSize - 1) + 1;
      const part = rest.subarray(0, fitting || lineAt(rest, 0).end);
      rest = rest.subarray(part.length);
      yield [part, fitting > 0 ? this.searchFor(part) : undefined];
    }
  }

  /**
   * Returns the range of each line for which `matches` is true. A line that the literals or the DFA
   * decide is not passed to it. Unless `confirms` is set, every candidate is returned.
   */
  linesIn(lines: Buffer, matches: (text: string) => boolean): LineRange[] {
    const ranges: LineRange[] = [];
    let offset = 0;
    for (const [part, search] of this.split(lines)) {
      if (search) {
        for (const found of search.candidatesIn(part)) {
          if (this.options.confirms) found.confirm(matches);
          found.addRanges(ranges, offset);
          offset += found.lines.length;
        }
      } else {
        for (const [start, end] of linesWhere(part, matches)) {
          ranges.push([offset + start, offset + end]);
        }
        offset += part.length;
      }
    }
    return ranges;
  }

  isWorthwhile({ length }: Buffer): boolean {
    this.seen += length;
    const isWarm = this.options.literals !== undefined || this.seen > WARM_UP_BYTES;
    return isWarm && length >= MIN_CHUNK_BYTES;
  }

  private searchFor(lines: Buffer): LineSearch | undefined {
    const { patterns, searches, options } = this;
    this.literals ??= options.literals ?? requiredLiterals(patterns, false);
    // In ASCII text each character is one byte, so more patterns have exact literals.
    const isForAscii =
      !options.literals && !this.literals.every(({ isExact }) => isExact) && isAscii(lines);
    if (!searches.has(isForAscii)) {
      const literals = isForAscii ? requiredLiterals(patterns, true) : this.literals;
      const searchOptions = {
        windowSize: this.windowSize,
        patterns: options.confirms ? patterns : undefined,
        candidatesUntilDfa: options.literals ? WARM_UP_CANDIDATES : 0,
      };
      searches.set(
        isForAscii,
        attempt(() => new LineSearch(literals, searchOptions)),
      );
    }
    return searches.get(isForAscii);
  }
}

/** The plain search, which decodes every line and tests its text. */
export function* linesWhere(lines: Buffer, isKept: (text: string) => boolean): Iterable<LineRange> {
  for (let start = 0; start < lines.length;) {
    const { textEnd, end } = lineAt(lines, start);
    if (isKept(decodeLossless(lines.subarray(start, textEnd)))) yield [start, end];
    start = end;
  }
}
