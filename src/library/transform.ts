import { Transform } from 'node:stream';
import type { TransformCallback } from 'node:stream';
import type { Origin } from '../filters/filter';
import { SecretSet } from '../filters/secrets/secret-set';
import { checkOutput } from '../pipeline/plan/preflight';
import { startClock } from '../system/clock';
import { Condition } from '../system/waiting';
import { secretsOf } from './filter-stages';
import { maskError } from './mask-error';
import { describeSink } from './sinks';
import { StandaloneOutput } from './standalone-output';
import type { Filter } from './types';

/** Returns a Node stream that applies the filters in the order given. */
export function createTransform(filters: readonly Filter[]): Transform {
  return new ChainTransform(filters);
}

class ChainTransform extends Transform {
  private readonly clock = startClock();
  private readonly output: StandaloneOutput;
  private failure: unknown;
  private readonly readRequested = new Condition();

  constructor(filters: readonly Filter[]) {
    super();
    const secrets = new SecretSet();
    secrets.add(secretsOf(filters));
    const onError = (error: unknown): void => void (this.failure ??= maskError(error, secrets));
    const complain = (subject: string, reason: string): void =>
      onError(new Error(`${subject}: ${reason}`));
    const checked = checkOutput(describeSink((bytes) => this.pushAndWait(bytes), filters));
    const notices = { warn: () => undefined, complain };
    this.output = new StandaloneOutput(checked, this.clock, { notices, onError }, secrets);
  }

  override _transform(chunk: Buffer, _: BufferEncoding, done: TransformCallback): void {
    if (chunk.length === 0) return done();
    void this.output
      .write(chunk, this.now())
      .then(() => done(this.output.isLive ? null : (this.failure as Error)));
  }

  override _flush(done: TransformCallback): void {
    void this.output.end(this.now()).then(() => done(this.failure as Error | undefined));
  }

  override _read(size: number): void {
    this.readRequested.notify();
    super._read(size);
  }

  override _destroy(error: Error | null, done: (error: Error | null) => void): void {
    // This closes the sink, which stops a compressor's timer and its child process.
    this.output.failChain(error);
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

  private now(): Origin {
    return { stream: 'stdin', time: this.clock() };
  }
}
