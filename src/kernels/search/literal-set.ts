// Searches for many literals at once. It lays them and their scans out in the kernels' memory, as
// assembly/search/ reads them.
import { WINDOW_SIZE, Workspace } from '../workspace';
import { ANY_BYTE, LINE_STATUS } from './literals';
import type { ByteClass, Literal } from './literals';
import { CASE_BIT, MAX_STRIDE } from './scans';
import type { GramScan, PairScan, TeddyScan, LiteralScan } from './scans';

/** Offsets in 32-bit words. The Teddy or pair scan comes first, and the gram scan follows it. */
const LAYOUT = { pairs: 4, ignoresBits: 5, chains: 8, probeTables: 24, grams: 100, gramBits: 108 };
const PAIR_PROBE_BYTES = 48;
const HASH_BITS = 18;
const GRAM_CHAINS = LAYOUT.gramBits + 2 ** HASH_BITS / 32;
const SCAN_WORDS = GRAM_CHAINS + 2 ** HASH_BITS / 16;
const CLASS_WORDS = 256 / 4;
const LITERAL_WORDS = 5;
const ENTRY_WORDS = 4;

/** A hit has three words: its start, its end, and its literal's index or its line's status. */
export const HIT_WORDS = 3;
export const MAX_HITS = 8192;
const KIND_OF_HIT = { each: 0, disjoint: 1, lines: 2 };

export interface SearchResult {
  /** The number of hits listed. */
  readonly count: number;
  /** The address at which the search stopped, which is early if the table of hits filled up. */
  readonly end: number;
  /** The number of hits whose literal is not exact. */
  readonly candidateCount: number;
}

/** Outside kernels/, only `use` and `findAll` are needed. The rest serves `LineSearch`. */
export class LiteralSet {
  readonly workspace: Workspace;
  readonly hits: Uint32Array;
  /** The address of `room` bytes that the caller may use freely. */
  readonly spare: number;
  private readonly words: Uint32Array;
  private readonly addresses = new Map<Literal, number>();
  private readonly firstEntry: number;
  /** The addresses of the scans in use. */
  private scans: number[] = [];
  private free = SCAN_WORDS;
  /** A long text is searched in slices that overlap by this much, so no occurrence is cut. */
  private readonly longest: number;
  private readonly sliceLength: number;

  constructor(literals: readonly Literal[], room = 0, windowSize = WINDOW_SIZE) {
    this.longest = literals.reduce((most, { text }) => Math.max(most, text.length), 0);
    this.sliceLength = windowSize;
    const classes = multiByteClassesOf(literals);
    const maxEntries = literals.length * MAX_STRIDE;
    // The kernel checks its limit only between positions, and every entry may hit at one.
    const hitWords = (MAX_HITS + maxEntries) * HIT_WORDS;
    const ownWords = literals.reduce(
      (sum, { text }) => sum + LITERAL_WORDS + text.length,
      SCAN_WORDS + classes.length * CLASS_WORDS + maxEntries * ENTRY_WORDS,
    );
    // The window is a whole number of cache lines, which keeps the tables after it aligned.
    const overlap = Math.ceil(this.longest / 64) * 64;
    this.workspace = new Workspace(4 * (ownWords + hitWords) + room, windowSize + overlap);
    const { memory, start } = this.workspace;
    this.words = new Uint32Array(memory.buffer, start, ownWords);
    this.hits = new Uint32Array(memory.buffer, start + 4 * ownWords, hitWords);
    this.spare = start + 4 * (ownWords + hitWords);
    this.writeLiterals(literals, new Map(classes.map((one) => [one, this.writeClass(one)])));
    this.firstEntry = this.free;
  }

  /** Sets the scans for later searches: at most one gram scan, and one of another kind. */
  use(...scans: LiteralScan[]): void {
    this.free = this.firstEntry;
    this.scans = scans.map((scan) => {
      if (scan.kind === 'teddy') this.writeTeddy(scan);
      else if (scan.kind === 'pairs') this.writePairs(scan);
      else this.writeGrams(scan);
      return this.workspace.start + (scan.kind === 'grams' ? 4 * LAYOUT.grams : 0);
    });
  }

  /** Lists the lines that contain a literal of the first scan, until the table is full. */
  findLines(start: number, end: number): SearchResult {
    return this.find(start, end, KIND_OF_HIT.lines);
  }

  /** Lists the non-overlapping occurrences of a single literal, until the table is full. */
  findDisjoint(start: number, end: number): SearchResult {
    return this.find(start, end, KIND_OF_HIT.disjoint);
  }

  /** Reports every occurrence, overlapping ones too. Those of one literal come in order. */
  findAll(text: Buffer, found: (literal: number, offset: number) => void): void {
    const { hits, workspace, sliceLength } = this;
    for (let offset = 0; offset < text.length; offset += sliceLength) {
      const [start, end] = this.place(text.subarray(offset, offset + sliceLength + this.longest));
      for (const scan of this.scans) {
        for (let from = start; from < end;) {
          const count = this.runKernel(scan, start, from, end, KIND_OF_HIT.each);
          from = workspace.kernels.searchedTo.value;
          for (let at = 0; at < count * HIT_WORDS; at += HIT_WORDS) {
            const inSlice = hits[at]! - start;
            if (inSlice < sliceLength) found(hits[at + 2]!, offset + inSlice);
          }
        }
      }
    }
  }

  /** Returns the addresses at which the kernel finds a text that fits one window. */
  place(text: Buffer): [start: number, end: number] {
    const [window] = this.workspace.windows(text);
    return window!;
  }

  addressOfHit(index: number): number {
    return this.hits.byteOffset + 4 * HIT_WORDS * index;
  }

  indexOfHit(address: number): number {
    return (address - this.hits.byteOffset) / (4 * HIT_WORDS);
  }

  private find(start: number, end: number, kind: number): SearchResult {
    const count = this.runKernel(this.scans[0]!, start, start, end, kind);
    return {
      count,
      end: count < MAX_HITS ? end : this.hits[count * HIT_WORDS - 2]!,
      candidateCount: this.workspace.kernels.candidateCount.value,
    };
  }

  private runKernel(scan: number, start: number, from: number, end: number, kind: number): number {
    const { kernels } = this.workspace;
    const [table, limit] = [this.addressOfHit(0), this.addressOfHit(MAX_HITS)];
    return this.indexOfHit(kernels.findLiterals(scan, start, from, end, table, limit, kind));
  }

  private writeClass(byteClass: ByteClass): number {
    const { memory, start } = this.workspace;
    const address = start + 4 * this.free;
    for (const byte of byteClass) memory[address + byte.charCodeAt(0)] = 1;
    this.free += CLASS_WORDS;
    return address;
  }

  private writeLiterals(literals: readonly Literal[], tables: Map<ByteClass, number>): void {
    const { words, workspace } = this;
    const wordOf = (bytes: ByteClass = ANY_BYTE): number =>
      bytes.length === 1 ? bytes.charCodeAt(0) : tables.get(bytes)!;
    literals.forEach((literal, index) => {
      const { text, before, after } = literal;
      const status = literal.isExact ? LINE_STATUS.match : LINE_STATUS.candidate;
      this.addresses.set(literal, workspace.start + 4 * this.free);
      words.set([text.length, index, status, wordOf(before), wordOf(after)], this.free);
      this.free += LITERAL_WORDS;
      if (typeof text === 'string') words.set(Buffer.from(text, 'latin1'), this.free);
      else words.set(Array.from(text, wordOf), this.free);
      this.free += text.length;
    });
  }

  private writeTeddy({ entries }: TeddyScan): void {
    const { memory, start } = this.workspace;
    this.words.fill(0, 0, LAYOUT.grams);
    for (const { literal, offset, classes, bucket } of entries) {
      this.addEntry(LAYOUT.chains + bucket, this.addresses.get(literal)!, offset, 0);
      classes.forEach((byteClass, probe) => {
        const tables = start + 4 * LAYOUT.probeTables + 32 * probe;
        for (let at = 0; at < byteClass.length; at++) {
          const byte = byteClass.charCodeAt(at);
          memory[tables + (byte & 0x0f)]! |= 1 << bucket;
          memory[tables + 16 + (byte >> 4)]! |= 1 << bucket;
        }
      });
    }
  }

  private writePairs({ entries }: PairScan): void {
    const { memory, start } = this.workspace;
    this.words.fill(0, 0, LAYOUT.grams);
    this.words[LAYOUT.pairs] = entries.length;
    let at = start + 4 * LAYOUT.probeTables;
    entries.forEach(({ literal, probes }, bucket) => {
      this.addEntry(LAYOUT.chains + bucket, this.addresses.get(literal)!, 0, 0);
      for (const { distance, byte, ignored } of probes) {
        memory.fill(byte, at, at + 16).fill(ignored, at + 16, at + 32);
        memory.writeInt32LE(distance, at + 32);
        this.words[LAYOUT.ignoresBits]! |= ignored;
        at += PAIR_PROBE_BYTES;
      }
    });
  }

  private writeGrams({ gramLength, stride, entries }: GramScan): void {
    const { words } = this;
    const addressOf = (word: number): number => this.workspace.start + 4 * word;
    const unused = 32 - 8 * gramLength;
    const head = [stride, -1 >>> unused, addressOf(LAYOUT.gramBits), addressOf(GRAM_CHAINS)];
    words.fill(0, LAYOUT.grams, SCAN_WORDS).set(head, LAYOUT.grams);
    for (const { literal, offset } of entries) {
      const address = this.addresses.get(literal)!;
      for (let length = 1, last = 0; length < stride + gramLength; length++) {
        last = (last >>> 8) | ((literal.text[offset + length - 1]!.charCodeAt(0) | CASE_BIT) << 24);
        if (length < gramLength) continue;
        const gram = last >>> unused;
        const hash = Math.imul(gram, 0x9e3779b1) >>> (32 - HASH_BITS);
        words[LAYOUT.gramBits + (hash >> 5)]! |= 1 << hash;
        // A chain has its latest entry first, so the hits of a literal come out in order.
        this.addEntry(GRAM_CHAINS + (hash >> 4), address, offset + length - gramLength, gram);
      }
    }
  }

  private addEntry(chain: number, literal: number, offset: number, gram: number): void {
    const { words, free } = this;
    words[free] = literal;
    words[free + 1] = offset;
    words[free + 2] = gram;
    words[free + 3] = words[chain]!;
    words[chain] = this.workspace.start + 4 * free;
    this.free += ENTRY_WORDS;
  }
}

/** Returns the classes that need a lookup table, because they are not a single byte. */
function multiByteClassesOf(literals: readonly Literal[]): ByteClass[] {
  const all = literals.flatMap(({ text, before = ANY_BYTE, after = ANY_BYTE }) =>
    typeof text === 'string' ? [before, after] : [before, after, ...Array.from(text)],
  );
  return [...new Set(all)].filter((byteClass) => byteClass.length !== 1);
}
