import { DrawingScan } from '../terminal/drawing-scan';
import { ByteBuilder } from '../text/byte-builder';
import { textEvent } from '../text/events';
import type { Origin } from '../text/events';
import { CR, LF } from '../text/lines';
import type { Filter, FilterContext, FilterOutput } from './filter';
import { lineTooLong } from './whole-lines';

export function collapseCr(_: unknown, { maxLine }: FilterContext): Filter {
  return new CollapseCr(maxLine);
}

/** Beyond this many bytes, older non-drawing sequences are dropped to bound memory. */
const MAX_UNDRAWN_BYTES = 4096;

/**
 * Keeps only the last redraw of each line: `10% CR 100% LF` becomes `100% LF`. Only that redraw is
 * held, so a progress bar may run for any length of time.
 *
 * Bytes after a CR that draw nothing, such as a colour reset, are not a redraw. They are appended
 * to the line's text, so that its colours still end.
 */
class CollapseCr implements Filter {
  /** Holds the finished lines, followed by the current redraw, which starts at `lineStart`. */
  private readonly out = new ByteBuilder();
  private lineStart = 0;
  /** Whether nothing has been drawn since the last CR. */
  private isAfterCr = false;
  private readonly scan = new DrawingScan();
  /** The bytes that followed CRs and drew nothing. Those of the last CR start at `undrawnStart`. */
  private readonly undrawn = new ByteBuilder();
  private undrawnStart = 0;
  /** The offset in `out` of the latest redraw, or -1 if none came since the last yield. */
  private redrawStart = -1;
  private isFirstLineRedrawn = false;

  constructor(private readonly maxLine: number) {}

  *step(chunk: Buffer, origin: Origin): Generator<FilterOutput> {
    const { out } = this;
    let fits = true;
    for (let start = 0; fits && start < chunk.length;) {
      const cr = chunk.indexOf(CR, start);
      const end = cr === -1 ? chunk.length : cr;
      if (end > start) {
        fits = this.isAfterCr
          ? this.addAfterCr(chunk, start, end)
          : this.addText(chunk, start, end);
      }
      if (cr !== -1) this.returnCarriage();
      start = end + 1;
    }
    if (this.lineStart > 0) {
      yield this.timed(out.bytes.subarray(0, this.lineStart), origin);
      this.isFirstLineRedrawn = this.redrawStart === this.lineStart;
      this.redrawStart = -1;
      out.discard(this.lineStart);
      this.lineStart = 0;
    }
    if (!fits) throw lineTooLong(this.maxLine);
  }

  end(origin: Origin): FilterOutput[] {
    this.out.append(this.undrawn.take());
    return [this.timed(this.out.take(), origin)];
  }

  flush(origin: Origin): FilterOutput[] {
    const held = this.end(origin);
    this.isAfterCr = this.isFirstLineRedrawn = false;
    this.undrawnStart = 0;
    this.redrawStart = -1;
    return held;
  }

  /**
   * Gives a redrawn line the time of its last redraw. Only a chunk that continues a line has
   * `lastDrawn`, and such a chunk holds no second line, so the time applies to all of `bytes`.
   */
  private timed(bytes: Buffer, origin: Origin): FilterOutput {
    const time = this.isFirstLineRedrawn && origin.lastDrawn;
    return time ? textEvent(bytes, { ...origin, time }) : bytes;
  }

  private returnCarriage(): void {
    const { undrawn, undrawnStart } = this;
    if (undrawnStart > MAX_UNDRAWN_BYTES && undrawn.length > undrawnStart) {
      undrawn.discard(undrawnStart);
    }
    this.undrawnStart = undrawn.length;
    this.isAfterCr = true;
    this.scan.reset();
  }

  /** Works like `addText`, for bytes that follow a CR and so may replace the line's text. */
  private addAfterCr(chunk: Buffer, start: number, end: number): boolean {
    const { out, undrawn } = this;
    if (this.scan.draws(chunk, start, end)) {
      out.length = this.redrawStart = this.lineStart;
      if (this.lineStart === 0) this.isFirstLineRedrawn = true;
      if (undrawn.length > 0) out.append(undrawn.bytes, this.undrawnStart, undrawn.length);
    } else if (undrawn.length > 0 || chunk[start] !== LF) {
      let lineEnd = start;
      while (lineEnd < end && chunk[lineEnd] !== LF) lineEnd++;
      undrawn.append(chunk, start, lineEnd);
      if (undrawn.length - this.undrawnStart > this.maxLine) return false;
      if (lineEnd === end) return true;
      out.append(undrawn.bytes, 0, undrawn.length);
      start = lineEnd + 1;
      out.append(chunk, lineEnd, start);
      this.lineStart = out.length;
    }
    undrawn.length = this.undrawnStart = 0;
    this.isAfterCr = false;
    return this.addText(chunk, start, end);
  }

  /** Adds bytes that hold no CR, and tells whether every redraw in them fits the limit. */
  private addText(chunk: Buffer, start: number, end: number): boolean {
    const { out, maxLine } = this;
    const added = out.length;
    out.append(chunk, start, end);
    const { bytes, length } = out;
    for (;;) {
      const reach = Math.min(this.lineStart + maxLine + 1, length);
      const searched = Math.max(added, this.lineStart);
      let lineEnd = reach;
      while (lineEnd > searched && bytes[lineEnd - 1] !== LF) lineEnd--;
      if (lineEnd <= searched) return length - this.lineStart <= maxLine;
      this.lineStart = lineEnd;
      if (reach === length) return true;
    }
  }
}
