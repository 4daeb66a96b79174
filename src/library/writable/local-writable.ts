import { WINDOW_SIZE } from '../../kernels/workspace';
import type { OutputPlan } from '../../pipeline/plan/spec';
import type { Moment } from '../../system/clock';
import { LibraryPipeline } from '../library-pipeline';
import { TargetWritable } from './target-writable';

/** Beyond this, a write is done only once it has been delivered, which is the back-pressure. */
const MAX_PENDING_BYTES = 1024 * 1024;

const UNFINISHED = 'the process exited before this writable had finished; output may be lost';
const WRITTEN_LATE = 'written to after the process had run out of work; output is lost';

/** Runs the engine in this thread. It needs the event loop, so it cannot finish at a sudden exit. */
export class LocalWritable extends TargetWritable {
  private readonly sinks: LibraryPipeline = new LibraryPipeline({
    onFailure: () => this.sinks.isLive || this.startClosing(),
  });
  private readonly hasFilters: boolean;
  private writing: Promise<void> = Promise.resolve();
  private pendingBytes = 0;
  private closing: Promise<void> | undefined;
  private lateWrite: Error | undefined;

  constructor(name: string, plan: OutputPlan) {
    super(name);
    this.sinks.add(plan);
    this.hasFilters = plan.stages.length > 0 || plan.compression !== undefined;
  }

  override onIdle(): void {
    super.onIdle();
    this.startClosing();
  }

  protected writeData(data: Buffer | string, done: () => void): void {
    if (this.closing) {
      this.lateWrite ??= new Error(WRITTEN_LATE);
      if (this.outcome) this.destroy((this.outcome.failure ??= this.lateWrite));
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

  protected startClosing(): void {
    // After a failure, the target's own error is the one to report, and not a late write.
    this.closing ??= this.writing
      .then(() => this.sinks.close())
      .then(
        () => this.settle(this.lateWrite),
        (error: Error) => this.settle(error),
      );
  }

  protected closeNow(): Error | undefined {
    // Any filter may be holding text back, and there is no way to ask.
    const mayHoldText = this.hasFilters && this.sinks.hasBeenWritten;
    const mayLose = this.pendingBytes > 0 || mayHoldText || !this.sinks.isLive;
    return mayLose ? new Error(UNFINISHED) : undefined;
  }

  private async deliver(bytes: Buffer, time: Moment): Promise<void> {
    for (let at = 0; at < bytes.length; at += WINDOW_SIZE) {
      await this.sinks.write(bytes.subarray(at, at + WINDOW_SIZE), time);
    }
    this.pendingBytes -= bytes.length;
  }
}
