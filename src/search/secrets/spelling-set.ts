import { TYPICAL_FREQUENCY } from '../../kernels/search/literals';
import { LiteralSet } from '../../kernels/search/literal-set';
import { gramScan, teddyScan } from '../../kernels/search/scans';
import type { LiteralScan } from '../../kernels/search/scans';
import type { Spelling } from './spellings';

/** The shortest literal sets the stride of a gram scan, so short ones get a scan of their own. */
const MIN_GRAM_SCAN_BYTES = 6;

/** Searches for many spellings at once. */
export class SpellingSet {
  private readonly set: LiteralSet;
  /** The spellings as Latin-1 strings, sorted for binary search. */
  private readonly texts: string[];
  readonly longest: number;
  /** The first one and two bytes of each spelling, which rule out most suffixes quickly. */
  private readonly prefixes: Set<number>;

  constructor(private readonly spellings: readonly Spelling[]) {
    const all = spellings.map(({ bytes }) => ({ text: bytes.toString('latin1') }));
    this.texts = all.map(({ text }) => text).sort();
    this.longest = all.reduce((most, { text }) => Math.max(most, text.length), 0);
    this.prefixes = new Set(spellings.flatMap(({ bytes }) => [~bytes[0]!, prefixAt(bytes, 0)]));
    const short = all.filter(({ text }) => text.length < MIN_GRAM_SCAN_BYTES);
    const long = all.filter(({ text }) => text.length >= MIN_GRAM_SCAN_BYTES);
    const scans: LiteralScan[] = [];
    if (short.length > 0) scans.push(teddyScan(short, TYPICAL_FREQUENCY));
    if (long.length > 0) scans.push(gramScan(long)!);
    this.set = new LiteralSet(all);
    this.set.use(...scans);
  }

  /** Reports every occurrence, overlapping ones too. Those of one spelling come in order. */
  findAll(text: Buffer, found: (spelling: Spelling, start: number) => void): void {
    this.set.findAll(text, (index, start) => found(this.spellings[index]!, start));
  }

  /**
   * Returns the start of the longest suffix of `text` that more input could turn into a spelling.
   */
  startOfUnfinished(text: Buffer): number {
    for (let at = Math.max(text.length - this.longest + 1, 0); at < text.length; at++) {
      if (!this.prefixes.has(prefixAt(text, at))) continue;
      const suffix = text.toString('latin1', at);
      if (this.firstAfter(suffix)?.startsWith(suffix)) return at;
    }
    return text.length;
  }

  private firstAfter(text: string): string | undefined {
    let [low, high] = [0, this.texts.length];
    while (low < high) {
      const middle = (low + high) >> 1;
      if (this.texts[middle]! <= text) low = middle + 1;
      else high = middle;
    }
    return this.texts[low];
  }
}

/** Packs two bytes into one number. The last byte of a buffer alone gives a negative number. */
function prefixAt(bytes: Buffer, at: number): number {
  return at + 1 < bytes.length ? bytes[at]! | (bytes[at + 1]! << 8) : ~bytes[at]!;
}
