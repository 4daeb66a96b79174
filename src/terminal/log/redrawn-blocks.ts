import { ByteBuilder } from '../../text/byte-builder';
import type { Row } from '../model/row';
import { RowEncoder } from './row-encoder';

/**
 * Decides whether rows that are already in the log must be written again.
 *
 * A block is the rows from the highest one that the cursor went back to, down to the last. If any
 * of its lines has changed, all are written again. For example, when `a 1`, `b 1` and `c 1` are
 * redrawn as `a 1`, `b 2` and `c 1`, a log that added only `b 2` would end in the wrong order.
 */
export class RedrawnBlocks {
  private readonly scratch = new ByteBuilder();
  private readonly text = new RowEncoder(this.scratch);

  /** Marks every row of the block as not yet written, if the log no longer matches it. */
  reopenIfChanged(block: readonly Row[]): void {
    if (!this.hasChanged(block)) return;
    for (const row of block) {
      row.isChanged ||= row.written !== undefined;
      row.written = undefined;
    }
  }

  private hasChanged(block: readonly Row[]): boolean {
    const writtenEnd = block.findLastIndex((row) => row.written !== undefined) + 1;
    for (let start = 0, end; start < writtenEnd; start = end) {
      const { written } = block[start]!;
      // A new line has been inserted above one that is in the log.
      if (written === undefined) return true;
      let isChanged = block[start]!.isChanged;
      for (end = start + 1; block[end]?.isContinuation; end++) isChanged ||= block[end]!.isChanged;
      if (!isChanged) continue;
      const line = block.slice(start, end);
      if (this.textOf(line) !== written) return true;
      // The line was redrawn with the same text, so it need not be compared again.
      for (const row of line) row.isChanged = false;
    }
    return false;
  }

  private textOf(line: readonly Row[]): string {
    this.text.addLine(line);
    return this.scratch.take().toString('latin1');
  }
}
