// Combines files that grow at the same time into one series of chunks, switching at line ends.
import { detectEncoding } from '../../filters/decode-text';
import type { Pending } from '../../system/pending';
import { Condition } from '../../system/waiting';
import { layoutOf } from '../../text/encodings';
import type { FileOrigin, TextEncoding } from '../../text/events';
import { endsLine, firstLineEnd } from '../../text/lines';
import type { FileChunk, FileChunks } from '../files/input-file';
import { LineMerger } from '../line-merger';
import { Scheduler } from '../scheduler';

const MAX_BOM_SIZE = 4;

/** 'end line' asks for a newline, if the chunk before it left a line unfinished. */
export type FollowedChunks = AsyncGenerator<FileChunk | 'end line', void>;

/** Feeds the files to a `LineMerger`, and yields what comes out of it. */
export class MergedFiles {
  private readonly merger: LineMerger<FileOrigin>;
  private readonly scheduler = new Scheduler();
  /** What the first chunk of each file has shown. */
  private readonly layouts = new WeakMap<FileOrigin, { encoding: TextEncoding; newline: Buffer }>();
  /** The chunk that the merger has written and the consumer has not finished with. */
  private pending: FileChunk | undefined;
  private hasEnded = false;
  private readonly consumed = new Condition();

  constructor(private readonly encoding: string | undefined) {
    this.merger = new LineMerger({
      newlineOf: (file) => this.newlineOf(file),
      // The files keep what has not been read, so no reader needs to run ahead of the output.
      maxQueuedBytes: 1,
      whenFull: 'block',
    });
  }

  /**
   * Resolves when all the chunks have been consumed. A failure is thrown by `chunks` instead. If
   * `heldUntil` returns a promise, new lines wait for it, but an unfinished one may be finished.
   */
  async add(chunks: FollowedChunks, heldUntil?: () => Promise<void> | undefined): Promise<void> {
    const write = (bytes: Buffer, file: FileOrigin): Pending => this.handOver({ bytes, file });
    const input = this.merger.addInput({ write, breakLine: write, end: async () => undefined });
    // The file of the last chunk, if that left a line unfinished.
    let openLine: FileOrigin | undefined;
    await this.scheduler.read(chunks, async (chunk) => {
      if (chunk === 'end line') {
        if (openLine) await input.write(this.newlineOf(openLine), openLine);
        openLine = undefined;
        return;
      }
      const { bytes, file } = chunk;
      if (!this.layouts.has(file)) {
        const encoding =
          file.encoding ?? detectEncoding(bytes.subarray(0, MAX_BOM_SIZE), this.encoding);
        this.layouts.set(file, { encoding, newline: layoutOf(encoding.name).newline });
      }
      const newline = this.newlineOf(file);
      const hold = heldUntil?.();
      const heldFrom = hold && openLine ? firstLineEnd(bytes, newline) || bytes.length : 0;
      if (heldFrom > 0) await input.write(bytes.subarray(0, heldFrom), file);
      openLine = endsLine(bytes, newline) ? undefined : file;
      if (heldFrom === bytes.length) return;
      await hold;
      await input.write(bytes.subarray(heldFrom), file);
    });
    await input.end();
  }

  /** Lets the other files go on at once, if this FILE has left a line unfinished. */
  stopWaitingFor(operand: FileOrigin['operand']): void {
    this.merger.stopWaitingFor((file) => file.operand === operand);
  }

  /** Makes `chunks` end, instead of waiting for more. */
  end(): void {
    this.hasEnded = true;
    this.scheduler.wake();
  }

  async *chunks(): FileChunks {
    const started = new WeakSet<FileOrigin>();
    let previous: FileOrigin | undefined;
    let origin!: FileOrigin;
    for (;;) {
      while (!this.pending && !this.hasEnded) await this.scheduler.wait();
      this.scheduler.throwIfFailed();
      if (!this.pending) return;
      const { bytes, file } = this.pending;
      if (file !== previous) {
        // The decoder starts afresh at each change of file, and a resumed one has no mark to show.
        const { encoding } = this.layouts.get(file)!;
        const resumed = { ...file, encoding, startsMidway: true, isInterleaved: true };
        origin = started.has(file) ? resumed : file;
        started.add(file);
        previous = file;
      }
      yield { bytes, file: origin };
      this.pending = undefined;
      this.consumed.notify();
    }
  }

  private newlineOf(file: FileOrigin): Buffer {
    return this.layouts.get(file)!.newline;
  }

  private handOver(chunk: FileChunk): Promise<void> {
    this.pending = chunk;
    this.scheduler.wake();
    return this.consumed.until(() => !this.pending);
  }
}
