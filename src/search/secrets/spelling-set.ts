// Searches for all the spellings of some secrets at once, at a cost that does not depend on their
// number. A kernel finds the places where one may start, by its first bytes. The sorted list of the
// spellings then serves as a trie: each further byte of the text narrows a range of it.
import { TYPICAL_FREQUENCY } from '../../kernels/search/literals';
import { LiteralSet } from '../../kernels/search/literal-set';
import { gramScan, teddyScan } from '../../kernels/search/scans';
import type { LiteralScan } from '../../kernels/search/scans';
import { LF } from '../../text/lines';
import { spellingsOf } from './spellings';
import type { Masking } from './spellings';

/** The shortest literal sets the stride of a gram scan, so short ones get a scan of their own. */
const MIN_GRAM_SCAN_BYTES = 6;

/**
 * Long prefixes let the kernel skip most bytes. But it compares all that have a gram in common, as
 * the keys of one file do, so a large set has prefixes of only one gram.
 */
const PREFIX_BYTES = { small: 32, large: 4 };
const MAX_SMALL_SET = 2000;

/** `spelling` has one character for each byte. */
type OnFound = (spelling: string, masking: Masking, start: number) => void;

export class SpellingSet {
  readonly longest: number;
  private readonly maskings: Map<string, Masking>;
  private readonly sorted: string[];
  private readonly firstBytes = new Uint8Array(256);
  /** Only UTF-16 can have that byte in a spelling. */
  private readonly hasLf: boolean;
  private readonly kernel: LiteralSet;
  /** Each covers the spellings from `low` up to `high` in the sorted list. */
  private readonly prefixes: { readonly text: string; readonly low: number; high: number }[] = [];

  constructor(secrets: readonly string[]) {
    const { prefixes } = this;
    this.maskings = spellingsOf(secrets);
    this.sorted = [...this.maskings.keys()].sort();
    this.longest = this.sorted.reduce((most, { length }) => Math.max(most, length), 0);
    this.hasLf = this.sorted.some((spelling) => spelling.includes('\n'));
    const isSmall = this.sorted.length <= MAX_SMALL_SET;
    this.sorted.forEach((spelling, index) => {
      const last = prefixes.at(-1);
      if (last && spelling.startsWith(last.text)) return void last.high++;
      const text = spelling.slice(0, PREFIX_BYTES[isSmall ? 'small' : 'large']);
      prefixes.push({ text, low: index, high: index + 1 });
      this.firstBytes[text.charCodeAt(0)] = 1;
    });
    const minGramBytes = isSmall ? MIN_GRAM_SCAN_BYTES : PREFIX_BYTES.large;
    const short = prefixes.filter(({ text }) => text.length < minGramBytes);
    const long = prefixes.filter(({ text }) => text.length >= minGramBytes);
    const scans: LiteralScan[] = [];
    if (short.length > 0) scans.push(teddyScan(short, TYPICAL_FREQUENCY));
    if (long.length > 0) scans.push(gramScan(long)!);
    this.kernel = new LiteralSet(prefixes);
    this.kernel.use(...scans);
  }

  /** Reports every occurrence, overlapping ones too. Those of one spelling come in order. */
  findAll(text: Buffer, found: OnFound): void {
    this.kernel.findAll(text, (index, start) => {
      const prefix = this.prefixes[index]!;
      this.walk(text, start, prefix.text.length, prefix.low, prefix.high, found);
    });
  }

  /** Returns the start of the longest end of `text` that more input could turn into a spelling. */
  startOfUnfinished(text: Buffer): number {
    const lineEnd = this.hasLf ? -1 : text.lastIndexOf(LF);
    const earliest = Math.max(text.length - this.longest, lineEnd) + 1;
    for (let at = earliest; at < text.length; at++) {
      if (this.firstBytes[text[at]!] && this.walk(text, at, 0, 0, this.sorted.length)) return at;
    }
    return text.length;
  }

  /**
   * Follows the text from `start` through a range of spellings that begin with its first `depth`
   * bytes. Reports those that end on the way, and returns whether one goes on past the text's end.
   */
  private walk(
    text: Buffer,
    start: number,
    depth: number,
    low: number,
    high: number,
    found?: OnFound,
  ): boolean {
    const { sorted } = this;
    for (; low < high; depth++) {
      const shortest = sorted[low]!;
      if (shortest.length === depth) {
        found?.(shortest, this.maskings.get(shortest)!, start);
        if (++low === high) return false;
      }
      const byte = text[start + depth];
      if (byte === undefined) return true;
      if (sorted[low]!.charCodeAt(depth) !== byte) low = this.firstFrom(byte, depth, low, high);
      if (sorted[high - 1]!.charCodeAt(depth) !== byte) {
        high = this.firstFrom(byte + 1, depth, low, high);
      }
    }
    return false;
  }

  /** Returns the first spelling of a range whose byte at `depth` is at least `byte`. */
  private firstFrom(byte: number, depth: number, low: number, high: number): number {
    while (low < high) {
      const middle = (low + high) >> 1;
      if (this.sorted[middle]!.charCodeAt(depth) < byte) low = middle + 1;
      else high = middle;
    }
    return low;
  }
}
