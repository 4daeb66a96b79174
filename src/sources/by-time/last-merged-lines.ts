import { LF } from '../../text/lines';
import type { MergedChunk } from './time-merger';

/** Keeps the last lines of the merged text, for `--last`. */
export class LastMergedLines {
  private readonly kept: { readonly chunk: MergedChunk; readonly newlines: number }[] = [];
  private newlines = 0;

  constructor(private readonly count: number) {}

  add({ bytes, runs }: MergedChunk): void {
    const { kept } = this;
    const newlines = countNewlines(bytes);
    const listed = runs();
    kept.push({ chunk: { bytes: Buffer.from(bytes), runs: () => listed }, newlines });
    this.newlines += newlines;
    // The newline before the first wanted line is kept too, since a line may span chunks.
    while (this.newlines - kept[0]!.newlines > this.count) this.newlines -= kept.shift()!.newlines;
  }

  *chunks(): Generator<MergedChunk> {
    const isLineOpen = this.kept.at(-1)?.chunk.bytes.at(-1) !== LF;
    let unwanted = this.newlines + (isLineOpen ? 1 : 0) - this.count;
    for (const { chunk } of this.kept) {
      const { bytes, runs } = chunk;
      let start = 0;
      while (unwanted > 0 && start < bytes.length) {
        const lineEnd = bytes.indexOf(LF, start) + 1;
        if (lineEnd > 0) unwanted--;
        start = lineEnd || bytes.length;
      }
      if (start === bytes.length) continue;
      yield {
        bytes: bytes.subarray(start),
        runs: () =>
          runs().flatMap(({ end, file }) => (end > start ? { end: end - start, file } : [])),
      };
    }
  }
}

export function countNewlines(bytes: Buffer): number {
  let count = 0;
  for (let at = 0; (at = bytes.indexOf(LF, at) + 1) > 0;) count++;
  return count;
}
