import type { LineRange } from '../../text/line-ranges';
import { WINDOW_SIZE, Workspace } from '../workspace';

/**
 * A copy of some lines without their escape sequences. Stripping keeps every newline, so counting
 * newlines leads from a line of the copy back to the original.
 */
export class StrippedLines {
  private readonly workspace = new Workspace(WINDOW_SIZE);
  private source = 0;

  /** Takes terminated lines of at most `WINDOW_SIZE` bytes. The copy is valid until the next call. */
  read(lines: Buffer): Buffer {
    const { kernels, memory, start: copy } = this.workspace;
    const start = (this.source = this.workspace.addressOf(lines));
    return memory.subarray(copy, kernels.stripEscapes(start, start + lines.length, copy, 0));
  }

  /** Maps ranges of the copy, which must be in order, to ranges of the original lines. */
  originalsOf(ranges: readonly LineRange[]): LineRange[] {
    const { kernels, start: copy } = this.workspace;
    let [done, end] = [0, this.source];
    return ranges.map((range) => {
      const start = kernels.skipSameLines(copy + done, copy + range[0], end);
      done = range[1];
      end = kernels.skipSameLines(copy + range[0], copy + done, start);
      return [start - this.source, end - this.source];
    });
  }
}
