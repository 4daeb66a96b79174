import { encode } from 'iconv-lite' with { load: 'late' };
import { newlineOf } from '../../filters/decode-text';
import type { Source, SourceChunk, Take } from '../../sources/source';
import { runCoroutine, SerialQueue } from '../../system/pending';
import type { Coroutine, Pending } from '../../system/pending';
import { deferred, deliverPendingEvents } from '../../system/waiting';
import { layoutOf, withByteOrder } from '../../text/encodings';
import { endsLine, firstLineEnd } from '../../text/lines';

const WIDE_ENCODINGS = ['utf16le', 'utf16be', 'utf32le', 'utf32be'];

/**
 * One of a command's streams, into which a report can be inserted between two lines. The report
 * then passes every filter as the command's own text does. If the command closes the stream early,
 * the end is held back until `finished`, since a report may still come.
 */
export class ReportSource implements Source {
  /** Whether the last byte given was something other than a line end. */
  isMidLine = false;
  /** Whether the stream has ended, so that nothing more can be inserted. */
  hasEnded = false;
  private report: { make: () => string; onTaken: () => void } | undefined;
  private readonly started = deferred<Take>();
  private readonly queue = new SerialQueue();
  /** A line end in the stream's encoding, known from its first bytes. */
  private newline: Buffer | undefined;
  private readonly stopped = deferred();

  constructor(
    private readonly source: Source,
    private readonly finished: Promise<void>,
    private readonly fromEncoding: string | undefined,
  ) {}

  /** Queues a report. When its turn comes, `make` supplies its text and the promise resolves. */
  insert(make: () => string): Promise<void> {
    const { promise, resolve: onTaken } = deferred();
    this.report = { make, onTaken };
    void this.started.promise.then(async (take) => {
      await this.queue.run(() => undefined);
      // A report in the middle of a line could split a secret, which would then not be masked. So
      // the rest of the line is let through first, if it is already on its way.
      if (this.isMidLine) await deliverPendingEvents();
      if (!this.hasEnded) await this.queue.run(() => this.passReport(take));
    });
    return promise;
  }

  async run(take: Take): Promise<void> {
    this.started.resolve(take);
    try {
      await this.source.run((chunk) => this.queue.run(() => runCoroutine(this.pass(chunk, take))));
    } finally {
      this.source.close();
      await Promise.race([this.finished, this.stopped.promise]);
      this.hasEnded = true;
      await this.queue.run(() => this.passReport(take));
    }
  }

  stop(): void {
    this.source.stop();
    this.stopped.resolve();
  }

  close(): void {
    this.hasEnded = true;
    this.source.close();
  }

  /** A report that is waiting goes in at the first end of a line. */
  private *pass(chunk: SourceChunk, take: Take): Coroutine {
    const newline = (this.newline ??= newlineOf(chunk.bytes, this.fromEncoding));
    const passText = (bytes: Buffer): Pending => {
      this.isMidLine = !endsLine(bytes, newline);
      return take({ ...chunk, bytes });
    };
    let rest = chunk.bytes;
    if (this.report && this.isMidLine) {
      const end = firstLineEnd(rest, newline) || rest.length;
      yield passText(rest.subarray(0, end));
      rest = rest.subarray(end);
    }
    if (!this.isMidLine) yield this.passReport(take);
    if (rest.length > 0) yield passText(rest);
  }

  private passReport(take: Take): Pending {
    const { report } = this;
    if (!report) return undefined;
    this.report = undefined;
    const bytes = this.encode(report.make());
    this.isMidLine = false;
    report.onTaken();
    return take({ bytes });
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
    return encoding === 'binary' ? Buffer.from(text) : encode(text, encoding);
  }
}
