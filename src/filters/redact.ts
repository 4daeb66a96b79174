// Replaces secrets with `***`, however the input is cut into chunks.
//
// `search/secrets/spellings.ts` expands each secret into the byte strings that would reveal it, and
// `Mask` searches for all of them at once. It searches the input twice: as it is, and with its gaps
// removed. A gap is something that a reader does not see, namely a colour sequence or the line
// break in wrapped base64. The gaps themselves stay in the output.
//
// For example, take the secret `hunter2` and the chunks `pw=hun` and `ESC[1mter2!`. The first chunk
// yields `pw=`, and `hun` is held back because it could begin the secret. Without its gap, the text
// then reads `hunter2!`, so the second chunk yields `***ESC[1m!`.
import { ByteBuilder, OUTPUT_CHUNK_SIZE } from '../text/byte-builder';
import { NO_BYTES } from '../text/lines';
import type { Filter, FilterContext } from './filter';
import { GaplessText, MIN_WRAP_WIDTH } from '../kernels/search/gapless-text';
import type { Segment } from '../kernels/search/gapless-text';
import { SpellingSet } from '../search/secrets/spelling-set';
import type { DeclaredSecrets } from '../search/secrets/declared-secrets';
import type { Masking } from '../search/secrets/spellings';

export interface RedactSettings {
  /** One filter masks them all, since one secret may contain another. There may be none. */
  readonly secrets: readonly string[];
}

/** A chain may mask the same secrets several times, and making their spellings is slow. */
const knownSets = new WeakMap<readonly string[], SpellingSet>();

/** It also masks the secrets that a job has declared. */
export function redact({ secrets }: RedactSettings, { declared }: FilterContext): Filter {
  if (secrets.length === 0) return new Mask([], declared);
  if (!knownSets.has(secrets)) knownSets.set(secrets, new SpellingSet(secrets));
  return new Mask([knownSets.get(secrets)!], declared);
}

/** The gaps inside one secret are limited, so that endless escape sequences cannot fill memory. */
const MAX_GAP_BYTES = 256 * 1024;
/** This covers what is kept before a secret: a line of base64 and the longest escape sequence. */
const MAX_LOOKBEHIND_BYTES = 8 * 1024;
/** A shorter prefix of a secret would often end a line of base64 by chance, and delay that line. */
const MIN_BYTES_BEFORE_WRAP = 4;

/** A range of the input to remove, and the mask to write unless an earlier cut overlaps it. */
interface Cut {
  readonly start: number;
  readonly end: number;
  readonly mask: Buffer;
}

/**
 * Masks spellings, with or without gaps in them, and keeps the gaps. It holds back only bytes that
 * may begin a spelling, so a prompt still shows at once. The offsets in its fields count from the
 * start of the stream, unless they refer to the window.
 */
class Mask implements Filter {
  /** The input from `base` on: the bytes held back, and enough before them to recognise a gap. */
  private readonly window: Buffer;
  private length = 0;
  /**
   * The number of bytes at the window's start that are no longer needed. They stay until the next
   * chunk, because the last output may still refer to them.
   */
  private discardable = 0;
  private base = 0;
  /** All input before this offset has been written or replaced by a mask. */
  private done = 0;
  private cuts: Cut[] = [];
  /** The offset that each search has reached. Matches up to there are already in `cuts`. */
  private readonly searched = { whole: 0, gapped: 0 };
  /** The end of the latest match of each spelling, which keeps its matches from overlapping. */
  private readonly lastEnds = new Map<string, number>();
  private readonly gapless: GaplessText;
  private readonly out = new ByteBuilder();
  private readonly maxSpan: number;

  constructor(
    private readonly given: readonly SpellingSet[],
    private readonly declared: DeclaredSecrets,
  ) {
    this.maxSpan = (given[0]?.longest ?? 0) + MAX_GAP_BYTES;
    this.gapless = new GaplessText(MAX_LOOKBEHIND_BYTES + this.maxSpan + OUTPUT_CHUNK_SIZE);
    this.window = this.gapless.input;
  }

  *step(chunk: Buffer): Iterable<Buffer> {
    const sets = [...this.given, ...this.declared.sets];
    for (let at = 0; at < chunk.length; at += OUTPUT_CHUNK_SIZE) {
      const part = chunk.subarray(at, at + OUTPUT_CHUNK_SIZE);
      yield sets.length > 0 ? this.mask(this.slide(part), sets) : part;
    }
  }

  end(): Buffer[] {
    const bytes = this.slide(NO_BYTES);
    return [this.write(bytes, bytes.length)];
  }

  flush(): Buffer[] {
    return this.end();
  }

  private slide(more: Buffer): Buffer {
    const { window, discardable } = this;
    window.copyWithin(0, discardable, this.length);
    window.set(more, this.length - discardable);
    this.length += more.length - discardable;
    this.base += discardable;
    this.discardable = 0;
    return window.subarray(0, this.length);
  }

  private mask(bytes: Buffer, sets: readonly SpellingSet[]): Buffer {
    const { gapless, searched, base } = this;
    gapless.read(bytes);
    for (const set of sets) this.findWhole(bytes, set);
    if (gapless.hasGaps) for (const set of sets) this.findGapped(set);
    searched.whole = base + bytes.length;
    searched.gapped = base + gapless.sourceEnd;

    const startOfUnfinished = (text: Buffer): number =>
      Math.min(...sets.map((set) => set.startOfUnfinished(text)));
    const whole = startOfUnfinished(bytes);
    const { length } = gapless.bytes;
    const gapped = startOfUnfinished(gapless.bytes);
    const segments = gapped < length ? gapless.segmentsOf(gapped, length) : [];
    const earliest = ([first]: Segment[]): number =>
      Math.min(whole, Math.max(first?.start ?? whole, bytes.length - this.maxSpan));
    this.discardable = gapless.outsideGaps(Math.max(earliest(segments) - MIN_WRAP_WIDTH - 1, 0));
    return this.write(bytes, earliest(withoutShortPrefix(segments)));
  }

  private findWhole(bytes: Buffer, set: SpellingSet): void {
    const { base, searched, lastEnds } = this;
    set.findAll(bytes, (spelling, { mask }, at) => {
      const start = base + at;
      const end = start + spelling.length;
      if (end <= searched.whole || start < (lastEnds.get(spelling) ?? 0)) return;
      lastEnds.set(spelling, end);
      this.cuts.push({ start, end, mask });
    });
  }

  private findGapped(set: SpellingSet): void {
    const { gapless } = this;
    set.findAll(gapless.bytes, (spelling, masking, at) => {
      const segments = gapless.segmentsOf(at, at + spelling.length);
      const filled = segments.filter(({ start, end }) => start < end);
      if (filled.length > 1) this.cutSegments(masking, filled);
    });
  }

  /** Removes the segments of one match, and writes one mask on each line that it spans. */
  private cutSegments({ mask, mayWrap }: Masking, segments: Segment[]): void {
    const { base } = this;
    const last = segments.at(-1)!.end;
    if (base + last <= this.searched.gapped || last - segments[0]!.start > this.maxSpan) return;
    if (!mayWrap && segments.some(({ followsWrap }) => followsWrap)) return;
    withoutShortPrefix(segments).forEach(({ start, end, followsWrap }, index) => {
      const isFirst = index === 0 || followsWrap;
      this.cuts.push({ start: base + start, end: base + end, mask: isFirst ? mask : NO_BYTES });
    });
  }

  /** Returns the masked window up to `decided`. No later cut can start before that offset. */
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

function withoutShortPrefix(segments: Segment[]): Segment[] {
  const wrap = segments.findIndex(({ followsWrap }) => followsWrap);
  if (wrap === -1) return segments;
  const prefixLength = segments
    .slice(0, wrap)
    .reduce((sum, { start, end }) => sum + end - start, 0);
  return prefixLength < MIN_BYTES_BEFORE_WRAP ? segments.slice(wrap) : segments;
}
