import { newlineOf } from '../../filters/decode-text';
import type { Pending } from '../../system/pending';
import { Condition } from '../../system/waiting';
import type { FileOrigin } from '../../text/events';
import { endsLine, firstLineEnd } from '../../text/lines';
import type { FileChunk, FileChunks } from '../files/input-file';
import { LineMerger } from '../line-merger';

const MAX_BOM_SIZE = 4;

/** 'end line' asks for a newline, if the chunk before it left a line unfinished. */
export type FollowedChunks = AsyncGenerator<FileChunk | 'end line', void>;

/** Feeds files that grow at the same time to a `LineMerger`, and yields what comes out of it. */
export class MergedFiles {
  private readonly merger: LineMerger<FileOrigin>;
  /** The first bytes of each file, which show its encoding. */
  private readonly heads = new WeakMap<FileOrigin, Buffer>();
  /** The chunk that the merger has written and the consumer has not finished with. */
  private pending: FileChunk | undefined;
  private failure: { error: unknown } | undefined;
  private hasEnded = false;
  private readonly changed = new Condition();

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
    let file: FileOrigin = { name: '', operand: { path: '' } };
    let isLineOpen = false;
    try {
      for await (const chunk of chunks) {
        if (chunk === 'end line') {
          if (isLineOpen) await input.write(this.newlineOf(file), file);
          isLineOpen = false;
          continue;
        }
        file = chunk.file;
        if (!this.heads.has(file)) {
          this.heads.set(
            file,
            file.skippedHead ?? Buffer.from(chunk.bytes.subarray(0, MAX_BOM_SIZE)),
          );
        }
        let { bytes } = chunk;
        const newline = this.newlineOf(file);
        const hold = heldUntil?.();
        if (hold && isLineOpen) {
          const lineEnd = firstLineEnd(bytes, newline) || bytes.length;
          await input.write(bytes.subarray(0, lineEnd), file);
          bytes = bytes.subarray(lineEnd);
        }
        isLineOpen = !endsLine(chunk.bytes, newline);
        if (bytes.length === 0) continue;
        await hold;
        await input.write(bytes, file);
      }
      await input.end();
    } catch (error) {
      this.failure ??= { error };
      this.changed.notify();
    }
  }

  /** Lets the other files go on at once, if this FILE has left a line unfinished. */
  stopWaitingFor(operand: FileOrigin['operand']): void {
    this.merger.stopWaitingFor((file) => file.operand === operand);
  }

  /** Makes `chunks` end, instead of waiting for more. */
  end(): void {
    this.hasEnded = true;
    this.changed.notify();
  }

  async *chunks(): FileChunks {
    const started = new WeakSet<FileOrigin>();
    let previous: FileOrigin | undefined;
    let origin!: FileOrigin;
    for (;;) {
      while (!this.pending && !this.failure && !this.hasEnded) await this.changed.wait();
      if (this.failure) throw this.failure.error;
      if (!this.pending) return;
      const { bytes, file } = this.pending;
      if (file !== previous) {
        // The decoder starts afresh at each change of file, so it needs a resumed file's head again.
        origin = started.has(file)
          ? { ...file, skippedHead: this.heads.get(file), isInterleaved: true }
          : file;
        started.add(file);
        previous = file;
      }
      yield { bytes, file: origin };
      this.pending = undefined;
      this.changed.notify();
    }
  }

  private newlineOf(file: FileOrigin): Buffer {
    return newlineOf(this.heads.get(file)!, this.encoding);
  }

  private handOver(chunk: FileChunk): Promise<void> {
    this.pending = chunk;
    this.changed.notify();
    return this.changed.until(() => !this.pending);
  }
}
