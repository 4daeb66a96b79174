import { Writable } from 'node:stream';
import { failAtExit } from './exit-hooks';

type Done = (failure?: Error) => void;

/** A subclass runs the filters and the target, in a worker thread or in this one. */
export abstract class TargetWritable extends Writable {
  /** It is set once the target has been closed, or given up. */
  protected outcome: { failure: Error | undefined } | undefined;
  private readonly closeCallbacks: Done[] = [];
  private exitState: 'running' | 'finished' | 'lossReported' = 'running';

  constructor(readonly targetName: string) {
    super({ decodeStrings: false });
  }

  /**
   * A string is written as UTF-8. A failure destroys the stream and does not go to `done`, because a
   * `Console` hides an error that comes through the callback of a write.
   */
  protected abstract writeData(data: Buffer | string, done: () => void): void;
  /** Finishes the filters and closes the target, and then calls `settle`. */
  protected abstract startClosing(): void;
  /** Does the same without the event loop, and returns the failure if there was one. */
  protected abstract closeNow(): Error | undefined;

  /** Blocks until a worker has taken all that was written. pino calls this after `fatal`. */
  flushSync(): void {}

  onIdle(): void {
    this.uncorkFully();
  }

  finishNow(): Error | undefined {
    this.uncorkFully();
    this.exitState = 'finished';
    return this.outcome ? this.outcome.failure : this.closeNow();
  }

  override _write(chunk: Buffer | string, encoding: BufferEncoding, done: () => void): void {
    // An `exit` listener that was added at the last moment runs after the target has been closed.
    if (this.exitState === 'finished') {
      this.exitState = 'lossReported';
      failAtExit(this.targetName, 'written to after it was closed at the exit; output is lost');
    }
    const needsDecoding = typeof chunk === 'string' && encoding !== 'utf8';
    this.writeData(needsDecoding ? Buffer.from(chunk, encoding) : chunk, done);
  }

  override _final(done: Done): void {
    if (this.outcome) return done(this.outcome.failure);
    this.closeCallbacks.push(done);
    this.startClosing();
  }

  /** What was written before is still delivered, because its writes were reported as done. */
  override _destroy(error: Error | null, done: Done): void {
    this._final((failure) => done(error ?? failure));
  }

  protected settle(failure: Error | undefined): void {
    if (this.outcome) return;
    this.outcome = { failure };
    for (const done of this.closeCallbacks.splice(0)) done(failure);
    // The first failure may come from within a constructor, before the stream can be destroyed.
    if (failure) process.nextTick(() => this.destroy(failure));
  }

  private uncorkFully(): void {
    while (this.writableCorked > 0) this.uncork();
  }
}
