import { WIDE_WINDOW_SIZE, Workspace } from './workspace';
import { CR, LF } from '../text/lines';

/** Line ends are listed for this many bytes at a time. */
const BATCH_SIZE = 4096;
/** Each byte may be a line end, and the kernel looks a little past the batch. */
const TABLE_SIZE = 4 * (BATCH_SIZE + 256);

/** Turns each CRLF into an LF, several times as fast as a string's `replaceAll`. */
export class CrlfConverter {
  private readonly workspace = new Workspace(TABLE_SIZE + WIDE_WINDOW_SIZE, WIDE_WINDOW_SIZE);
  private readonly lineEnds = new Uint32Array(
    this.workspace.memory.buffer,
    this.workspace.start,
    TABLE_SIZE / 4,
  );

  /** The lines must end with an LF. It returns nothing if they are more than one window. */
  convert(lines: Buffer): Buffer | undefined {
    if (lines.length > WIDE_WINDOW_SIZE) return undefined;
    const { lineEnds, workspace } = this;
    const { kernels, memory, start: table } = workspace;
    let target = table + TABLE_SIZE;
    const start = workspace.addressOf(lines);
    const end = start + lines.length;
    for (let batch = start, at = start; batch < end; batch += BATCH_SIZE) {
      const batchEnd = Math.min(batch + BATCH_SIZE, end);
      kernels.listLineEnds(batch, batchEnd, table);
      for (let entry = 0, lineEnd; (lineEnd = lineEnds[entry]!) <= batchEnd; entry++) {
        const length = lineEnd - at;
        kernels.copyLine(at, length, target);
        target += length > 1 && memory[lineEnd - 2] === CR ? length - 1 : length;
        memory[target - 1] = LF;
        at = lineEnd;
      }
    }
    return memory.subarray(table + TABLE_SIZE, target);
  }
}
