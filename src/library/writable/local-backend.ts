import { WINDOW_SIZE } from '../../kernels/workspace';
import type { OutputPlan } from '../../pipeline/plan/spec';
import type { Moment } from '../../system/clock';
import { LibraryPipeline } from '../library-pipeline';
import type { Backend, Done, OnFailure } from './backend';

/** Beyond this, a write is done only once it has been delivered, which is the back-pressure. */
const MAX_PENDING_BYTES = 1024 * 1024;

const UNFINISHED = 'the process exited before this writable had finished; output may be lost';
const WRITTEN_LATE = 'written to after the process had run out of work; output is lost';

/** Runs the engine in this thread. It needs the event loop, so it cannot finish at a sudden exit. */
export class LocalBackend implements Backend {
  private readonly sinks: LibraryPipeline;
  private readonly hasFilters: boolean;
  private writing: Promise<void> = Promise.resolve();
  private pendingBytes = 0;
  private closing: Promise<void> | undefined;
  private isClosed = false;
  private failure: Error | undefined;

  constructor(
    plan: OutputPlan,
    private readonly onFailure: OnFailure,
  ) {
    const closeIfFailed = (): void => void (this.sinks.isLive || this.finish());
    this.sinks = new LibraryPipeline({ onFailure: closeIfFailed });
    this.sinks.add(plan);
    this.hasFilters = plan.stages.length > 0 || plan.compression !== undefined;
  }

  write(data: Buffer | string, done: () => void): void {
    if (this.closing) {
      // While closing after a failure, the target's own error is the one to report.
      if (this.isClosed) this.onFailure((this.failure ??= new Error(WRITTEN_LATE)));
      else this.failure ??= this.sinks.isLive ? new Error(WRITTEN_LATE) : undefined;
      return done();
    }
    // The bytes are copied, because the caller may reuse its buffer once the write is done.
    const bytes = Buffer.from(data);
    const time = this.sinks.clock();
    this.pendingBytes += bytes.length;
    this.writing = this.writing.then(() => this.deliver(bytes, time));
    if (this.pendingBytes < MAX_PENDING_BYTES) done();
    else void this.writing.then(done);
  }

  close(done: Done): void {
    if (this.isClosed) done(this.failure);
    else void this.finish().then(() => done(this.failure));
  }

  closeNow(): Error | undefined {
    if (this.isClosed) return this.failure;
    // Any filter may be holding text back, and there is no way to ask.
    const mayHoldText = this.hasFilters && this.sinks.hasBeenWritten;
    const mayLose = this.pendingBytes > 0 || mayHoldText || !this.sinks.isLive;
    return mayLose ? new Error(UNFINISHED) : undefined;
  }

  onIdle(): void {
    void this.finish();
  }

  private async deliver(bytes: Buffer, time: Moment): Promise<void> {
    for (let at = 0; at < bytes.length; at += WINDOW_SIZE) {
      await this.sinks.write(bytes.subarray(at, at + WINDOW_SIZE), time);
    }
    this.pendingBytes -= bytes.length;
  }

  private finish(): Promise<void> {
    return (this.closing ??= this.writing.then(async () => {
      try {
        await this.sinks.close();
        this.sinks.failures.throwAny();
      } catch (error) {
        this.failure = error as Error;
      }
      this.isClosed = true;
      if (this.failure) this.onFailure(this.failure);
    }));
  }
}
