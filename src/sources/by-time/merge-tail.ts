import { LF } from '../../filters/filter';
import type { Batch } from './merge-lines';

/** Keeps the last lines of the merged text, for `--last`. */
export class MergedTail {
  private readonly kept: { readonly batch: Batch; readonly newlines: number }[] = [];
  private newlines = 0;

  constructor(private readonly count: number) {}

  add({ bytes, runs }: Batch): void {
    const { kept } = this;
    let newlines = 0;
    for (let at = 0; (at = bytes.indexOf(LF, at) + 1) > 0;) newlines++;
    kept.push({ batch: { bytes: Buffer.from(bytes), runs }, newlines });
    this.newlines += newlines;
    // The newline before the first wanted line is kept too, since a line may span batches.
    while (this.newlines - kept[0]!.newlines > this.count) this.newlines -= kept.shift()!.newlines;
  }

  *batches(): Generator<Batch> {
    const isLineOpen = this.kept.at(-1)?.batch.bytes.at(-1) !== LF;
    let unwanted = this.newlines + (isLineOpen ? 1 : 0) - this.count;
    for (const { batch } of this.kept) {
      const { bytes, runs } = batch;
      let start = 0;
      while (unwanted > 0 && start < bytes.length) {
        const lineEnd = bytes.indexOf(LF, start) + 1;
        if (lineEnd > 0) unwanted--;
        start = lineEnd || bytes.length;
      }
      if (start === bytes.length) continue;
      yield {
        bytes: bytes.subarray(start),
        runs: runs.flatMap(({ end, file }) => (end > start ? { end: end - start, file } : [])),
      };
    }
  }
}
