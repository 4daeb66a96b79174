// Finds how to finish a truncated gzip archive. Its deflate stream (RFC 1951) is closed after the
// last complete symbol, whose position zlib does not report. zlib has already validated the stream,
// so the parser here only skips symbols and checks nothing.
import { TruncatedArchive } from '../archive-reader';
import { cutAt, littleEndian, readerFrom, readThrough } from '../repair';
import type { ReadAt, Repair, ScanResult } from '../repair';
import { gunzip, trailerOf } from './gunzip';
import type { GzipProgress } from './gunzip';

export async function scanGzip(read: ReadAt): Promise<ScanResult> {
  const progress: GzipProgress = { completeUntil: 0 };
  const length = await readThrough(gunzip(readerFrom(read, 0), progress));
  const { member, completeUntil } = progress;
  if (!member?.length) return { length, repair: cutAt(completeUntil) };
  const repair = closeDeflate(read, member.start, member.end);
  const ending = Buffer.concat([repair.ending, trailerOf(member.crc, member.length)]);
  return { length, repair: { ...repair, ending } };
}

const END_OF_BLOCK = 256;
const CODE_LENGTH_ORDER = [16, 17, 18, 0, 8, 7, 9, 6, 10, 5, 11, 4, 12, 3, 13, 2, 14, 1, 15];

/** A value and its width in bits, least significant first. */
type Bits = readonly [value: number, width: number];

const EMPTY_LAST_BLOCK: Bits = [3, 10];

class HuffmanCode {
  /** Indexed by the next bits of input. Each entry is `symbol << 4 | width`. */
  readonly table: Uint16Array;
  endOfBlock: Bits = [0, 0];

  constructor(widths: number[]) {
    const widest = Math.max(1, ...widths);
    this.table = new Uint16Array(1 << widest);
    for (let width = 1, code = 0; width <= widest; width++, code <<= 1) {
      for (let symbol = -1; (symbol = widths.indexOf(width, symbol + 1)) !== -1; code++) {
        let reversed = 0;
        for (let bit = 0; bit < width; bit++) reversed = (reversed << 1) | ((code >> bit) & 1);
        if (symbol === END_OF_BLOCK) this.endOfBlock = [reversed, width];
        for (let at = reversed; at < this.table.length; at += 1 << width) {
          this.table[at] = (symbol << 4) | width;
        }
      }
    }
  }
}

class BitReader {
  private window: Buffer = Buffer.alloc(0);
  private bit = 0;

  constructor(
    private readonly read: ReadAt,
    private windowStart: number,
  ) {}

  get position(): number {
    return this.windowStart * 8 + this.bit;
  }

  take(width: number): number {
    const value = this.peek() & ((1 << width) - 1);
    this.bit += width;
    if (this.bit > this.window.length * 8) throw new TruncatedArchive();
    return value;
  }

  symbol({ table }: HuffmanCode): number {
    const entry = table[this.peek() & (table.length - 1)]!;
    if (entry === 0) throw new TruncatedArchive();
    this.take(entry & 15);
    return entry >> 4;
  }

  skipBytes(count: number): void {
    this.bit += count * 8;
  }

  private peek(): number {
    if ((this.bit >> 3) + 3 > this.window.length) {
      this.windowStart += this.bit >> 3;
      this.bit &= 7;
      this.window = this.read(this.windowStart, 256 * 1024);
    }
    const { window, bit } = this;
    const at = bit >> 3;
    const bytes = (window[at] ?? 0) | ((window[at + 1] ?? 0) << 8) | ((window[at + 2] ?? 0) << 16);
    return bytes >> (bit & 7);
  }
}

/** Closes the stream that begins at `start` and is cut off at `end`. */
function closeDeflate(readAll: ReadAt, start: number, end: number): Repair {
  const read: ReadAt = (at, length) => readAll(at, Math.max(Math.min(length, end - at), 0));
  const input = new BitReader(read, start);
  const fixed = fixedCodes();
  // `validEnd` is a position in bits, and `closing` has the bits that would end the stream there.
  let [validEnd, closing] = [input.position, [EMPTY_LAST_BLOCK]];
  try {
    for (let isLast = false; !isLast;) {
      isLast = input.take(1) === 1;
      const afterBlock = isLast ? [] : [EMPTY_LAST_BLOCK];
      const type = input.take(2);
      // Type 0 is a stored block. If it is truncated, it is rewritten with its real length.
      if (type === 0) {
        input.take((8 - (input.position % 8)) % 8);
        const at = input.position / 8;
        const length = input.take(16);
        input.take(16);
        if (at + 4 + length > end) {
          const text = read(at + 4, length);
          const lengths = [text.length, text.length ^ 0xffff].map((n) => littleEndian(n, 2));
          const ending = Buffer.concat([...lengths, text, pack(afterBlock)]);
          return { at, ending, movesText: true };
        }
        input.skipBytes(length);
      } else {
        const [literals, distances] = type === 1 ? fixed : readCodes(input);
        closing = [literals.endOfBlock, ...afterBlock];
        do validEnd = input.position;
        while (skipSymbol(input, literals, distances));
      }
      [validEnd, closing] = [input.position, afterBlock];
    }
  } catch (error) {
    if (!(error instanceof TruncatedArchive)) throw error;
  }
  const [at, used] = [Math.floor(validEnd / 8), validEnd % 8];
  return { at, ending: pack([[(read(at, 1)[0] ?? 0) & ((1 << used) - 1), used], ...closing]) };
}

/** Skips a literal or a match, and returns false at the end of the block. */
function skipSymbol(input: BitReader, literals: HuffmanCode, distances: HuffmanCode): boolean {
  const symbol = input.symbol(literals);
  if (symbol <= END_OF_BLOCK) return symbol < END_OF_BLOCK;
  if (symbol >= 265 && symbol < 285) input.take((symbol - 261) >> 2);
  input.take(Math.max((input.symbol(distances) >> 1) - 1, 0));
  return true;
}

function readCodes(input: BitReader): [HuffmanCode, HuffmanCode] {
  const [literals, distances, count] = [input.take(5) + 257, input.take(5) + 1, input.take(4) + 4];
  const codeWidths = repeat(0, CODE_LENGTH_ORDER.length);
  for (const symbol of CODE_LENGTH_ORDER.slice(0, count)) codeWidths[symbol] = input.take(3);
  const code = new HuffmanCode(codeWidths);
  const widths: number[] = [];
  while (widths.length < literals + distances) {
    const symbol = input.symbol(code);
    if (symbol < 16) widths.push(symbol);
    else if (symbol === 16) widths.push(...repeat(widths.at(-1) ?? 0, input.take(2) + 3));
    else widths.push(...repeat(0, symbol === 17 ? input.take(3) + 3 : input.take(7) + 11));
  }
  return [new HuffmanCode(widths.slice(0, literals)), new HuffmanCode(widths.slice(literals))];
}

function fixedCodes(): [HuffmanCode, HuffmanCode] {
  const literals = [...repeat(8, 144), ...repeat(9, 112), ...repeat(7, 24), ...repeat(8, 8)];
  return [new HuffmanCode(literals), new HuffmanCode(repeat(5, 32))];
}

function repeat(value: number, count: number): number[] {
  return new Array<number>(count).fill(value);
}

function pack(fields: Bits[]): Buffer {
  let [packed, used] = [0, 0];
  for (const [value, width] of fields) [packed, used] = [packed + value * 2 ** used, used + width];
  return littleEndian(packed, Math.ceil(used / 8));
}
