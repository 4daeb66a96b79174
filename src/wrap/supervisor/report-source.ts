import { newlineOf } from '../../filters/encode/decode-text';
import { layoutOf, requireIconv, withByteOrder } from '../../filters/encode/encodings';
import { endsLine } from '../../filters/line-ends';
import type { Source } from '../../sources/source';
import { Condition, deferred, yieldToEventLoop } from '../../system/waiting';

const WIDE_ENCODINGS = ['utf16le', 'utf16be', 'utf32le', 'utf32be'];

/**
 * One of a command's streams, into which a report can be inserted between two lines. The report
 * then passes every filter as the command's own text does. If the command closes the stream early,
 * the end is held back until `finished`, since a report may still come.
 */
export class ReportSource implements Source {
  readonly screenSize: Source['screenSize'];
  /** Whether the last byte given was something other than a line end. */
  isMidLine = false;
  /** Whether `read` has returned the end, so that nothing more can be inserted. */
  hasEnded = false;
  private report: { make: () => string; onTaken: () => void } | undefined;
  private isReading = false;
  /** Bytes that were read ahead and not yet returned, or `null` at the end of the stream. */
  private next: Buffer | null | undefined;
  private failure: { error: unknown } | undefined;
  /** A line end in the stream's encoding, known from its first bytes. */
  private newline: Buffer | undefined;
  private mayEnd = false;
  private readonly changed = new Condition();

  constructor(
    private readonly source: Source,
    finished: Promise<void>,
    private readonly fromEncoding: string | undefined,
  ) {
    this.screenSize = source.screenSize?.bind(source);
    void finished.then(() => this.allowEnd());
  }

  /** Queues a report. When it is read, `make` supplies its text and the promise resolves. */
  insert(make: () => string): Promise<void> {
    const { promise, resolve: onTaken } = deferred();
    this.report = { make, onTaken };
    this.changed.notify();
    return promise;
  }

  async read(): Promise<Buffer | null> {
    for (;;) {
      if (this.next === undefined && !this.isReading) void this.readAhead();
      if (this.report) return this.finishLineOrReport(this.report);
      if (this.next) return this.take(this.next, this.next.length);
      if (this.next === null && this.mayEnd) break;
      await this.changed.wait();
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

  /**
   * Returns the rest of the current line if it has arrived, and otherwise the report. A report in
   * the middle of a line could split a secret, which would then not be masked.
   */
  private async finishLineOrReport(report: NonNullable<typeof this.report>): Promise<Buffer> {
    if (this.isMidLine && this.next === undefined) await yieldToEventLoop();
    const { next } = this;
    if (this.isMidLine && next && this.newline) {
      const index = next.indexOf(this.newline);
      return this.take(next, index === -1 ? next.length : index + this.newline.length);
    }
    this.report = undefined;
    const bytes = this.encode(report.make());
    this.isMidLine = false;
    report.onTaken();
    return bytes;
  }

  private take(chunk: Buffer, count: number): Buffer {
    this.next = count < chunk.length ? chunk.subarray(count) : undefined;
    const taken = chunk.subarray(0, count);
    this.newline ??= newlineOf(chunk, this.fromEncoding);
    this.isMidLine = !endsLine(taken, this.newline);
    return taken;
  }

  /**
   * Encodes the report in the stream's encoding, since both are decoded together. The stream's
   * byte-order mark overrides `fromEncoding`.
   */
  private encode(text: string): Buffer {
    const { newline, fromEncoding = 'binary' } = this;
    const hasOurNewline = (name: string): boolean => !!newline?.equals(layoutOf(name).newline);
    const isWide = newline !== undefined && newline.length > 1;
    const encoding = (isWide && WIDE_ENCODINGS.find(hasOurNewline)) || withByteOrder(fromEncoding);
    return encoding === 'binary' ? Buffer.from(text) : requireIconv().encode(text, encoding);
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
    this.changed.notify();
  }

  private allowEnd(): void {
    this.mayEnd = true;
    this.changed.notify();
  }
}
