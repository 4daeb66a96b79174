// A source pushes its chunks to the graph, so that a live line needs no promise. Code that has to
// pull bytes, such as a decompressor, uses a `Reader`, and the two convert into each other.
import { monotonicMilliseconds } from '../system/clock';
import type { Pending } from '../system/pending';
import { deferred, yieldToEventLoop } from '../system/waiting';
import type { Deferred } from '../system/waiting';
import type { Origin } from '../text/events';

/** Some bytes, and what the source knows of their origin. */
export interface SourceChunk extends Pick<Origin, 'screen' | 'file' | 'runs'> {
  readonly bytes: Buffer;
}

/** Takes a chunk, which is never empty. The source reuses its buffer once the call is done. */
export type Take = (chunk: SourceChunk) => Pending;

export interface Source {
  /** Passes each chunk to `take`, one at a time. It resolves at the end, and is called only once. */
  run(take: Take): Promise<void>;
  /** Ends the input early, even during a read. Bytes that were already read are not lost. */
  stop(): void;
  /** Releases what the source opened. */
  close(): void;
}

/** Returns a non-empty chunk that is valid until the next call, or `null` at the end. */
export type Reader = () => Promise<SourceChunk | null>;

/** Input that is always ready never lets timers and signals run, so a source yields this often. */
const YIELD_INTERVAL_MS = 10;

export async function takeAll(read: Reader, take: Take): Promise<void> {
  let lastYield = monotonicMilliseconds();
  for (let chunk; (chunk = await read());) {
    await take(chunk);
    if (monotonicMilliseconds() - lastYield < YIELD_INTERVAL_MS) continue;
    await yieldToEventLoop();
    lastYield = monotonicMilliseconds();
  }
}

/** Makes a source of reads that cannot be cancelled. On `stop`, a pending one is abandoned. */
export function sourceOf(read: Reader, close: () => void = () => undefined): Source {
  let isStopped = false;
  let abandonRead = (): void => undefined;
  const readUnlessStopped: Reader = () =>
    new Promise((resolve, reject) => {
      abandonRead = () => resolve(null);
      if (isStopped) abandonRead();
      else read().then(resolve, reject);
    });
  return {
    run: (take) => takeAll(readUnlessStopped, take),
    stop() {
      isStopped = true;
      abandonRead();
    },
    close,
  };
}

/** Runs the source, and keeps it waiting from each chunk until the next is requested. */
export function readerOf(source: Source): Reader {
  let request: Deferred<SourceChunk | null> | undefined;
  let released = deferred();
  let hasEnded = false;
  const start = async (): Promise<void> => {
    try {
      await source.run((chunk) => {
        request!.resolve(chunk);
        return (released = deferred()).promise;
      });
      request!.resolve(null);
    } catch (error) {
      request!.reject(error);
    }
    hasEnded = true;
  };
  return async () => {
    if (hasEnded) return null;
    const isFirst = !request;
    request = deferred();
    if (isFirst) void start();
    else released.resolve();
    return request.promise;
  };
}

/** A source whose first chunk can be looked at without taking it. */
export class PeekableSource implements Source {
  private readonly first = deferred<Buffer | null>();
  private readonly started = deferred<Take>();
  private take: Take | undefined;
  private running: Promise<void> | undefined;

  constructor(private readonly source: Source) {}

  /** Returns a copy. Call it before `run`. An error gives null here, and is thrown by `run`. */
  peek(): Promise<Buffer | null> {
    if (this.running) return this.first.promise;
    this.running = this.source.run((chunk) =>
      this.take ? this.take(chunk) : this.holdFirst(chunk),
    );
    const onEnd = (): void => this.first.resolve(null);
    this.running.then(onEnd, onEnd);
    return this.first.promise;
  }

  run(take: Take): Promise<void> {
    this.started.resolve(take);
    return this.running ?? this.source.run(take);
  }

  stop(): void {
    this.source.stop();
  }

  close(): void {
    this.source.close();
  }

  private async holdFirst(chunk: SourceChunk): Promise<void> {
    this.first.resolve(Buffer.from(chunk.bytes));
    this.take = await this.started.promise;
    await this.take(chunk);
  }
}
