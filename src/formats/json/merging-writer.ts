// `--json=merge` copies an object's own bytes, and inserts the missing fields before its closing
// brace. So `{"n":1.0,"time":5}` becomes `{"n":1.0,"time":5,"stream":"stdin","line":1}`. The values
// are never parsed and printed again, which would round long numbers and drop repeated keys.
import { isUtf8 } from 'node:buffer';
import { limitYoungHeap } from '../../system/v8-flags';
import { OUTPUT_CHUNK_SIZE } from '../../text/byte-builder';
import { LF, lineAt } from '../../text/lines';
import { MergeKernel } from './merge-kernel';
import { RecordWriter } from './record-writer';
import type { ChunkFields } from './record-writer';

/** Each switch between objects and other lines leaves garbage, so the heap is checked this often. */
const RUNS_PER_HEAP_CHECK = 4096;
const OPEN_BRACE = 0x7b;
/** The brace of an object follows at most a byte-order mark and white space. */
const BEFORE_OBJECT = new Set(Buffer.from('\ufeff \t\r\n'));

/** Adds fields to lines that are JSON objects, and leaves other lines to `RecordWriter`. */
export class MergingWriter extends RecordWriter {
  private merger = new MergeKernel(this.settings, this.next);
  private runCount = 0;

  protected override *writeWindow(lines: Buffer, head: ChunkFields): Generator<Buffer, void> {
    for (const { bytes, isMerged } of this.merger.mergeLines(lines, head)) {
      if (++this.runCount % RUNS_PER_HEAP_CHECK === 0) limitYoungHeap();
      yield* isMerged ? this.emit(bytes) : super.writeWindow(bytes, head);
    }
  }

  /** An object that is followed by other lines, such as the trace of a crash, stays an object. */
  protected override *writeText(text: Buffer, head: ChunkFields): Generator<Buffer, void> {
    const whole = this.merge(text, head);
    if (whole) return yield* this.emitInSlices(whole);
    if (!text.includes(LF)) return yield* super.writeText(text, head);
    let start = 0;
    for (;;) {
      const { textEnd, end } = lineAt(text, start);
      const merged = this.merge(text.subarray(start, textEnd), head);
      if (!merged) break;
      yield* this.emitInSlices(merged);
      if (textEnd === text.length) return;
      start = end;
    }
    yield* super.writeText(text.subarray(start), head);
  }

  private *emitInSlices(bytes: Buffer): Generator<Buffer, void> {
    for (let at = 0; at < bytes.length; at += OUTPUT_CHUNK_SIZE) {
      yield* this.emit(bytes.subarray(at, at + OUTPUT_CHUNK_SIZE));
    }
  }

  private merge(text: Buffer, head: ChunkFields): Buffer | undefined {
    // This check spares a long line of other text the copy into the kernel's memory.
    const first = text.find((byte) => !BEFORE_OBJECT.has(byte));
    if (first !== OPEN_BRACE || !isUtf8(text)) return undefined;
    if (text.length > this.merger.capacity) {
      this.merger = new MergeKernel(this.settings, this.next, 2 * text.length);
    }
    return this.merger.mergeText(text, head);
  }
}
