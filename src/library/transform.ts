import { Transform } from 'node:stream';
import type { TransformCallback } from 'node:stream';
import { after } from '../system/pending';
import { Condition } from '../system/waiting';
import { LibraryPipeline } from './library-pipeline';
import { describeSink } from './sinks';
import type { Filter } from './types';

/** Returns a Node stream that applies the filters in the order given. */
export function createTransform(filters: readonly Filter[]): Transform {
  return new ChainTransform(filters);
}

class ChainTransform extends Transform {
  private readonly pipeline = new LibraryPipeline();
  private readonly readRequested = new Condition();

  constructor(filters: readonly Filter[]) {
    super();
    this.pipeline.add(describeSink((bytes) => this.pushAndWait(bytes), filters));
  }

  override _transform(chunk: Buffer, _: BufferEncoding, done: TransformCallback): void {
    if (chunk.length === 0) return done();
    void after(
      this.pipeline.write(chunk),
      () => void done(this.pipeline.isLive ? null : this.failure),
    );
  }

  override _flush(done: TransformCallback): void {
    void Promise.allSettled([this.pipeline.close()]).then(() => done(this.failure));
  }

  override _read(size: number): void {
    this.readRequested.notify();
    super._read(size);
  }

  override _destroy(error: Error | null, done: (error: Error | null) => void): void {
    // This closes the sink, which stops a compressor's timer and its child process.
    for (const output of this.pipeline.outputs) output.failChain(error);
    this.pipeline.close().catch(() => undefined);
    this.readRequested.notify();
    done(error);
  }

  /** One input chunk can produce any amount of output, so back-pressure applies to each push. */
  private async pushAndWait(bytes: Buffer): Promise<void> {
    if (this.destroyed) return;
    // `push` may call `_read` before it returns, so the wait has to begin first.
    const requested = this.readRequested.wait();
    if (this.push(bytes)) this.readRequested.notify();
    await requested;
  }

  private get failure(): Error | undefined {
    return this.pipeline.failures.all[0] as Error | undefined;
  }
}
