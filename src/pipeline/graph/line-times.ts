import { DrawingScan } from '../../filters/clean/drawing-scan';
import { arrivalOf, LF } from '../../filters/filter';
import type { Origin } from '../../filters/filter';
import { Fork } from './graph-node';

/**
 * Gives every part of a line the time of that line's first byte. When a chunk continues an
 * unfinished line, that part is written separately with the earlier time. So a line has the same
 * time on every output, however long a filter holds it and whatever it removes.
 */
export class LineTimes extends Fork {
  /** The origin of the line that the last chunk left unfinished. */
  private openLine: Origin | undefined;
  private readonly scan = new DrawingScan();

  override async write(bytes: Buffer, origin: Origin): Promise<void> {
    let rest = bytes;
    if (this.openLine) {
      const lineEnd = bytes.indexOf(LF) + 1;
      const part = lineEnd > 0 ? bytes.subarray(0, lineEnd) : bytes;
      this.openLine = this.continued(this.openLine, part, origin);
      await super.write(part, this.openLine);
      if (lineEnd === 0) return;
      rest = bytes.subarray(lineEnd);
    }
    this.openLine = bytes.at(-1) === LF ? undefined : origin;
    if (rest.length > 0) await super.write(rest, origin);
  }

  override end(origin: Origin): Promise<void> {
    return super.end(this.openLine ? { ...this.openLine, arrival: arrivalOf(origin) } : origin);
  }

  private continued(line: Origin, part: Buffer, origin: Origin): Origin {
    // The halves of a split escape sequence arrive together, so no state is kept between parts.
    this.scan.reset();
    const { lastDrawn, time } = this.scan.draws(part, 0, part.length) ? origin : line;
    return { ...line, arrival: arrivalOf(origin), lastDrawn: lastDrawn ?? time };
  }
}
