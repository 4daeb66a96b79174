import { ByteBuilder, OUTPUT_CHUNK_SIZE } from '../byte-builder';
import type { Filter } from '../filter';
import { GaplessText, WRAP_WIDTH } from './gapless-text';
import type { Piece } from './gapless-text';
import { LiteralSet } from './literal-set';
import type { Spelling } from './spellings';

const NOTHING = Buffer.alloc(0);
/** How many bytes of gaps one secret may have, so that endless styles cannot fill memory. */
const MOST_GAP_BYTES = 256 * 1024;
/** More than what is kept before a secret: a line of base64, and the longest sequence. */
const MOST_LEAD_BYTES = 8 * 1024;
/** Fewer characters than this before a wrap match by chance, and must not delay their line. */
const SHORTEST_HEAD = 4;

/** Bytes to leave out, and what to write there unless another cut covers the place. */
interface Cut {
  readonly start: number;
  readonly end: number;
  readonly mask: Buffer;
}

/**
 * Masks spellings, whole or with gaps, and keeps the gaps. It holds back only bytes that may be the
 * start of one, so a prompt still shows. Places count from the start of the stream.
 */
export class Mask implements Filter {
  /** The input from `base` on: what is held back, and enough before it to know a gap again. */
  private readonly window: Buffer;
  private length = 0;
  /** How much of the window's start is needed no more. It stays for now, as it may be lent out. */
  private spent = 0;
  private base = 0;
  /** All before this is written, or under a mask that is. */
  private done = 0;
  private cuts: Cut[] = [];
  /** How far each search has come. A spelling that ends there or before is in `cuts` already. */
  private readonly searched = { whole: 0, gapped: 0 };
  /** So that a spelling does not overlap itself. */
  private readonly lastEnds = new Map<Spelling, number>();
  private readonly gapless: GaplessText;
  private readonly spellings: LiteralSet<Spelling>;
  private readonly out = new ByteBuilder();
  private readonly longestSpan: number;

  constructor(spellings: readonly Spelling[]) {
    const longest = spellings.reduce((most, { bytes }) => Math.max(most, bytes.length), 0);
    this.longestSpan = longest + MOST_GAP_BYTES;
    const size = MOST_LEAD_BYTES + this.longestSpan + OUTPUT_CHUNK_SIZE;
    const gaplessRoom = GaplessText.roomFor(size);
    this.spellings = new LiteralSet(spellings, gaplessRoom + size);
    const { workspace, spare } = this.spellings.needles;
    this.gapless = new GaplessText(workspace, spare, size);
    this.window = workspace.memory.subarray(spare + gaplessRoom, spare + gaplessRoom + size);
  }

  *step(chunk: Buffer): Iterable<Buffer> {
    for (let at = 0; at < chunk.length; at += OUTPUT_CHUNK_SIZE) {
      yield this.mask(this.slide(chunk.subarray(at, at + OUTPUT_CHUNK_SIZE)));
    }
  }

  end(): Buffer[] {
    const bytes = this.slide(NOTHING);
    return [this.write(bytes, bytes.length)];
  }

  private slide(more: Buffer): Buffer {
    const { window, spent } = this;
    window.copyWithin(0, spent, this.length);
    window.set(more, this.length - spent);
    this.length += more.length - spent;
    this.base += spent;
    this.spent = 0;
    return window.subarray(0, this.length);
  }

  private mask(bytes: Buffer): Buffer {
    const { gapless, spellings } = this;
    gapless.read(bytes);
    this.findWhole(bytes);
    this.findGapped();

    const whole = spellings.startOfUnfinished(bytes);
    const { length } = gapless.bytes;
    const gapped = spellings.startOfUnfinished(gapless.bytes);
    const pieces = gapped < length ? gapless.piecesOf(gapped, length) : [];
    const earliest = ([first]: Piece[]): number =>
      Math.min(whole, Math.max(first?.start ?? whole, bytes.length - this.longestSpan));
    this.spent = gapless.outsideGaps(Math.max(earliest(pieces) - WRAP_WIDTH - 1, 0));
    return this.write(bytes, earliest(withoutShortHead(pieces)));
  }

  private findWhole(bytes: Buffer): void {
    const { base, searched, lastEnds } = this;
    this.spellings.findAll(bytes, (spelling, at) => {
      const start = base + at;
      const end = start + spelling.bytes.length;
      if (end <= searched.whole || start < (lastEnds.get(spelling) ?? 0)) return;
      lastEnds.set(spelling, end);
      this.cuts.push({ start, end, mask: spelling.mask });
    });
    searched.whole = base + bytes.length;
  }

  private findGapped(): void {
    const { gapless } = this;
    if (gapless.hasGaps) {
      this.spellings.findAll(gapless.bytes, (spelling, at) => {
        const pieces = gapless.piecesOf(at, at + spelling.bytes.length);
        const filled = pieces.filter(({ start, end }) => start < end);
        if (filled.length > 1) this.cutPieces(spelling, filled);
      });
    }
    this.searched.gapped = this.base + gapless.sourceEnd;
  }

  /** One mask for each line that the spelling is on. */
  private cutPieces({ mask, mayWrap }: Spelling, pieces: Piece[]): void {
    const { base } = this;
    const last = pieces.at(-1)!.end;
    if (base + last <= this.searched.gapped || last - pieces[0]!.start > this.longestSpan) return;
    if (!mayWrap && pieces.some(({ followsWrap }) => followsWrap)) return;
    withoutShortHead(pieces).forEach(({ start, end, followsWrap }, index) => {
      const isFirst = index === 0 || followsWrap;
      this.cuts.push({ start: base + start, end: base + end, mask: isFirst ? mask : NOTHING });
    });
  }

  /** What to write of the window up to `decided`, before which no more cuts can start. */
  private write(bytes: Buffer, decided: number): Buffer {
    const { base, out } = this;
    this.cuts.sort((a, b) => a.start - b.start || b.end - a.end || b.mask.compare(a.mask));
    let count = 0;
    for (const { start, end, mask } of this.cuts) {
      if (start >= base + decided) break;
      if (start >= this.done) {
        out.append(bytes, this.done - base, start - base);
        out.append(mask);
      }
      this.done = Math.max(this.done, end);
      count++;
    }
    this.cuts = this.cuts.slice(count);
    const rest = bytes.subarray(this.done - base, decided);
    this.done = Math.max(this.done, base + decided);
    if (out.length === 0) return rest;
    out.append(rest);
    return out.take();
  }
}

function withoutShortHead(pieces: Piece[]): Piece[] {
  const wrap = pieces.findIndex(({ followsWrap }) => followsWrap);
  if (wrap === -1) return pieces;
  const head = pieces.slice(0, wrap).reduce((sum, { start, end }) => sum + end - start, 0);
  return head < SHORTEST_HEAD ? pieces.slice(wrap) : pieces;
}
