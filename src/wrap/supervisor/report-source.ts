import { LF } from '../../filters/filter';
import type { Source } from '../../sources/source';

/**
 * One of a command's streams, into which a report can be inserted between two lines. The report
 * then passes every filter as the command's own text does. If the command closes the stream early,
 * the end is held back until `finished`, since a report may still come.
 */
export class ReportSource implements Source {
  readonly screenSize: Source['screenSize'];
  /** Whether the last byte given was something other than a line end. */
  isMidLine = false;
  /** Whether it has given its end, so that nothing more can be inserted. */
  hasEnded = false;
  private report: { make: () => Buffer; onTaken: () => void } | undefined;
  private isReading = false;
  /** What the stream gave and we have not passed on. `null` is its end. */
  private next: Buffer | null | undefined;
  private failure: { error: unknown } | undefined;
  private mayEnd = false;
  private wake = (): void => undefined;

  constructor(
    private readonly source: Source,
    finished: Promise<void>,
  ) {
    this.screenSize = source.screenSize?.bind(source);
    void finished.then(() => this.allowEnd());
  }

  /** `make` is called when the report's turn has come, and the result resolves then. */
  insert(make: () => Buffer): Promise<void> {
    return new Promise((onTaken) => {
      this.report = { make, onTaken };
      this.wake();
    });
  }

  async read(): Promise<Buffer | null> {
    for (;;) {
      if (this.next === undefined && !this.isReading) void this.readAhead();
      if (this.report) return this.readTowardsReport(this.report);
      if (this.next) return this.take(this.next, this.next.length);
      if (this.next === null && this.mayEnd) break;
      await new Promise<void>((resolve) => (this.wake = resolve));
    }
    this.hasEnded = true;
    if (this.failure) throw this.failure.error;
    return null;
  }

  stop(): void {
    this.source.stop();
    this.allowEnd();
  }

  close(): void {
    this.hasEnded = true;
    this.source.close();
  }

  /** A line whose rest is already in the pipe is finished first: a secret cut in two is not masked. */
  private async readTowardsReport(report: NonNullable<typeof this.report>): Promise<Buffer> {
    if (this.isMidLine && this.next === undefined) await new Promise(setImmediate);
    const { next } = this;
    if (this.isMidLine && next) return this.take(next, next.indexOf(LF) + 1 || next.length);
    this.report = undefined;
    const bytes = report.make();
    this.isMidLine = false;
    report.onTaken();
    return bytes;
  }

  private take(chunk: Buffer, count: number): Buffer {
    this.next = count < chunk.length ? chunk.subarray(count) : undefined;
    this.isMidLine = chunk[count - 1] !== LF;
    return chunk.subarray(0, count);
  }

  private async readAhead(): Promise<void> {
    this.isReading = true;
    try {
      this.next = await this.source.read();
    } catch (error) {
      this.failure = { error };
      this.next = null;
    }
    if (!this.next) this.source.close();
    this.isReading = false;
    this.wake();
  }

  private allowEnd(): void {
    this.mayEnd = true;
    this.wake();
  }
}
