import { LF } from '../filters/filter';
import type { Origin } from '../filters/filter';
import { Fork } from './inlet';

/**
 * Passes the rest of an open line on by itself, with the origin of that line's first byte. So a
 * line has one time on every output, however long a filter holds it and whatever it removes.
 */
export class LineTimes extends Fork {
  private openLine: Origin | undefined;

  override async write(bytes: Buffer, origin: Origin): Promise<void> {
    let rest = bytes;
    if (this.openLine) {
      const lineEnd = bytes.indexOf(LF) + 1;
      await super.write(lineEnd > 0 ? bytes.subarray(0, lineEnd) : bytes, this.openLine);
      if (lineEnd === 0) return;
      rest = bytes.subarray(lineEnd);
    }
    this.openLine = bytes.at(-1) === LF ? undefined : origin;
    if (rest.length > 0) await super.write(rest, origin);
  }

  override end(origin: Origin): Promise<void> {
    return super.end(this.openLine ?? origin);
  }
}
