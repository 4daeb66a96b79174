// Speeds up --match, --exclude and --replace by keeping most lines away from RegExp, which needs
// each line decoded to a string. It never changes a result.
//
// `patterns/required-literals.ts` derives literals from a pattern, such that every matching line
// contains one of them. A SIMD kernel searches the raw bytes for those (`kernels/search/`), and the
// lines that contain one are the candidates. If the literal is exact, the line is known to match.
// If not, a lazy DFA decides, and RegExp gets what the DFA cannot handle.
//
// For example, `/took .*ms|FAIL/` has two alternatives, with the literals `took ` and `FAIL`. A line
// with neither cannot match, a line with `FAIL` matches, and a line with `took ` must be confirmed.
import { isAscii } from 'node:buffer';
import { LineSearch } from '../kernels/search/line-search';
import type { Literal } from '../kernels/search/literals';
import { WIDE_WINDOW_SIZE } from '../kernels/workspace';
import { attempt } from '../system/errors';
import { ByteBuilder } from '../text/byte-builder';
import { complement, lineText } from '../text/line-ranges';
import type { LineRange } from '../text/line-ranges';
import { LF, lineAt } from '../text/lines';
import { decodeLossless, TEXT_DECODE_SIZE } from '../text/lossless-text';
import { LazyDfa } from './patterns/lazy-dfa';
import { requiredLiterals } from './patterns/required-literals';
import { TimedPatterns } from './timed-patterns';

/** RegExp gets through this much input in about the time that it takes to analyse a pattern. */
const WARM_UP_BYTES = 384 * 1024;
/** If the literals are given, only the DFA needs that analysis, so it waits for this many lines. */
const WARM_UP_CANDIDATES = 10_000;
const MIN_CHUNK_BYTES = 1024;

export interface PrefilterOptions {
  /** Unless this is set, a line that only may match counts as a match, and no DFA is built. */
  readonly confirms: boolean;
  /** Built-in patterns come with their literals, which saves the time to derive them. */
  readonly literals?: readonly Literal[] | undefined;
  /** The most bytes that are searched at once. A smaller window reserves less memory. */
  readonly windowSize?: number;
}

/** Some whole lines, and those of them that match. It is valid until the next search. */
export interface Matches {
  readonly lines: Buffer;
  /** Ranges up to `maxDistance` bytes apart may be merged. By default, adjacent ones may be. */
  ranges(maxDistance?: number): readonly LineRange[];
  /** Returns the lines that match, or all the others if `wantsMatches` is false. */
  copy(wantsMatches: boolean): Buffer;
}

/** The `maxDistance` that gives each line a range of its own. */
const UNMERGED = -1;

/** Finds the lines that any of some patterns matches. The last line may lack its newline. */
export class Prefilter {
  protected readonly timed: TimedPatterns;
  private readonly windowSize: number;
  private readonly out = new ByteBuilder();
  private seen = 0;
  private literals: readonly Literal[] | undefined;
  /** The searches, keyed by whether the text is ASCII. */
  private readonly searches = new Map<boolean, LineSearch | undefined>();

  constructor(
    private readonly patterns: readonly RegExp[],
    private readonly options: PrefilterOptions,
  ) {
    this.windowSize = options.windowSize ?? WIDE_WINDOW_SIZE;
    this.timed = new TimedPatterns(patterns, options.literals !== undefined);
  }

  /** Goes through the lines in consecutive parts. */
  *matchesIn(lines: Buffer): Iterable<Matches> {
    for (const [part, search] of this.split(lines)) {
      if (!search) yield this.listed(part, linesWhere(part, this.timed));
      for (const found of search?.candidatesIn(part) ?? []) {
        if (this.options.confirms) found.confirm(this.timed);
        yield found;
      }
    }
  }

  /** Returns the matches of all the lines as one part. */
  allIn(lines: Buffer): Matches {
    const ranges: LineRange[] = [];
    let offset = 0;
    for (const found of this.matchesIn(lines)) {
      if (found.lines.length === lines.length) return found;
      for (const [start, end] of found.ranges(UNMERGED)) {
        ranges.push([offset + start, offset + end]);
      }
      offset += found.lines.length;
    }
    return this.listed(lines, ranges);
  }

  /** Returns the range of each line that matches. */
  linesIn(lines: Buffer): readonly LineRange[] {
    return this.allIn(lines).ranges(UNMERGED);
  }

  /** Makes `Matches` of ranges that did not come from the kernel. */
  listed(lines: Buffer, ranges: readonly LineRange[]): Matches {
    return new ListedMatches(lines, ranges, this.out);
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
    for (const [part, fits] of windowsOf(lines, this.windowSize)) {
      yield [part, fits ? this.searchFor(part) : undefined];
    }
  }

  private isWorthwhile({ length }: Buffer): boolean {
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
      const createDfa = (rows: Uint32Array): LazyDfa | undefined =>
        attempt(() => new LazyDfa(patterns, rows));
      const search = LineSearch.create(literals, {
        windowSize: this.windowSize,
        createDfa: options.confirms ? createDfa : undefined,
        candidatesUntilDfa: options.literals ? WARM_UP_CANDIDATES : 0,
      });
      searches.set(isForAscii, search);
    }
    return searches.get(isForAscii);
  }
}

/** Cuts lines into parts of at most `size` bytes. A longer or unterminated line does not fit. */
export function* windowsOf(lines: Buffer, size: number): Iterable<[part: Buffer, fits: boolean]> {
  for (let rest = lines; rest.length > 0;) {
    const fitting = rest.lastIndexOf(LF, size - 1) + 1;
    const part = rest.subarray(0, fitting || lineAt(rest, 0).end);
    rest = rest.subarray(part.length);
    yield [part, fitting > 0];
  }
}

/** The plain search, which decodes every line and tests its text. */
function linesWhere(lines: Buffer, patterns: TimedPatterns): LineRange[] {
  const ranges: LineRange[] = [];
  for (let from = 0; from < lines.length;) {
    const batch = lines.subarray(from, lineAt(lines, from + TEXT_DECODE_SIZE).end);
    const text = decodeLossless(batch);
    const hasSameOffsets = text.length === batch.length;
    const earlier = ranges.length;
    patterns.run(text, () => {
      ranges.length = earlier;
      for (let at = 0, start = from; at < text.length;) {
        const next = text.indexOf('\n', at) + 1 || text.length;
        const end = hasSameOffsets ? start + next - at : lineAt(lines, start).end;
        if (patterns.matches(lineText(text, at, next))) ranges.push([start, end]);
        at = next;
        start = end;
      }
    });
    from += batch.length;
  }
  return ranges;
}

class ListedMatches implements Matches {
  constructor(
    readonly lines: Buffer,
    private readonly list: readonly LineRange[],
    private readonly out: ByteBuilder,
  ) {}

  ranges(): readonly LineRange[] {
    return this.list;
  }

  copy(wantsMatches: boolean): Buffer {
    const { lines, list, out } = this;
    for (const [start, end] of wantsMatches ? list : complement(list, lines.length)) {
      out.append(lines, start, end);
    }
    return out.take();
  }
}
