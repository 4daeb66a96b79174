import { reasonOf } from '../../system/errors';
import { temporaryFolder } from '../../system/files/temporary-file';
import { deferred, delay, yieldToEventLoop } from '../../system/waiting';
import type { OnError, Sink } from '../sink';
import { Spool } from './hold-spool';

/**
 * Once the text is known to be wanted, we wait this long for the sinks to close before writing it.
 * A background child of the command may keep them open for ever.
 */
const LAST_WRITES_WAIT_MS = 2000;
const BYTES_BETWEEN_YIELDS = 4 * 1024 * 1024;

/** An output that is opened only if the held text turns out to be wanted. */
export interface HeldTarget {
  readonly open: () => Promise<Sink>;
  readonly onError: OnError;
  readonly warn: (reason: string) => void;
}

/**
 * Holds back output until `isWanted` resolves, as `--on-failure` needs, and then writes or discards
 * it. All of its sinks share one spool, so stdout and stderr are replayed in their original order.
 */
export class Hold {
  /** Whether it is writing what it has spooled. */
  isReplaying = false;
  private readonly folder = temporaryFolder();
  private readonly spool = new Spool(this.folder);
  /** Takes new writes during an early replay of `spool`, so that the writer need not wait. */
  private lateSpool: Spool | undefined;
  private readonly outputs: HeldOutput[] = [];
  /** Set when the replay starts, and resolves when it is complete. */
  private released: Promise<void> | undefined;
  private isUnwanted = false;

  constructor(private readonly isWanted: Promise<boolean>) {
    void isWanted.then((wanted) => {
      if (wanted) void delay(LAST_WRITES_WAIT_MS, { unref: true }).then(() => this.release());
      else if (!this.released) this.drop();
    });
  }

  /** Starts writing without waiting for `isWanted`. */
  releaseEarly(): void {
    if (this.released || this.isUnwanted) return;
    this.lateSpool = new Spool(this.folder);
    void this.release();
  }

  /** The sink's `close` waits for `isWanted`, and for the other sinks of this hold to close. */
  sinkFor(target: HeldTarget): Sink {
    const output = new HeldOutput(target);
    const index = this.outputs.push(output) - 1;
    return {
      write: (bytes) => {
        if (this.isUnwanted) return undefined;
        const spool = this.released ? this.lateSpool : this.spool;
        const rest = spool ? spool.append(index, bytes) : bytes;
        return rest.length > 0 ? this.overflow(target).then(() => output.write(rest)) : undefined;
      },
      close: async () => {
        output.ended.resolve();
        await Promise.all(this.outputs.map(({ ended }) => ended.promise));
        if ((await this.isWanted) || this.released) await this.release();
        await output.close();
      },
      abort: () => {
        output.abort();
        if (this.outputs.every(({ isAborted }) => isAborted)) this.drop();
      },
    };
  }

  /** When the spool is full we stop holding, since unwanted output is better than lost output. */
  private overflow({ warn }: HeldTarget): Promise<void> {
    if (!this.released) {
      const reason = `cannot be held in ${this.folder} (${reasonOf(this.spool.failure)})`;
      warn(`${reason}, so it is written now; TMPDIR names another folder`);
    }
    return this.release();
  }

  private drop(): void {
    this.isUnwanted = true;
    this.spool.discard();
  }

  private release(): Promise<void> {
    return (this.released ??= this.replayAll());
  }

  private async replayAll(): Promise<void> {
    const { spool, lateSpool } = this;
    this.isReplaying = true;
    try {
      await Promise.all(this.outputs.map((output) => output.open()));
      await this.replay(spool);
      // From here on writers wait, or a fast one could keep the replay from ever ending.
      this.lateSpool = undefined;
      if (lateSpool) await this.replay(lateSpool);
    } catch (error) {
      for (const output of this.outputs) output.fail(error);
    } finally {
      this.isReplaying = false;
      this.lateSpool = undefined;
      spool.discard();
      lateSpool?.discard();
    }
  }

  private async replay(spool: Spool): Promise<void> {
    let sinceYield = 0;
    for (const { outputIndex, bytes } of spool.records()) {
      await this.outputs[outputIndex]!.write(bytes);
      if (this.isUnwanted) return;
      if ((sinceYield += bytes.length) < BYTES_BETWEEN_YIELDS) continue;
      // Writes to a file are synchronous, so signals and timers would otherwise never run.
      await yieldToEventLoop();
      sinceYield = 0;
    }
  }
}

/** One output of a hold. If it fails or is aborted, the others carry on without waiting for it. */
class HeldOutput {
  /** Resolves when this output will get no more writes. */
  readonly ended = deferred();
  isAborted = false;
  private sink: Sink | undefined;
  /** `abort` resolves this, because a call to an aborted sink may never settle. */
  private currentCall = deferred();

  constructor(private readonly target: HeldTarget) {}

  open(): Promise<void> {
    return this.runUnlessAborted(async () => {
      this.sink = await this.target.open();
      if (this.isAborted) this.sink.abort();
    });
  }

  write(bytes: Buffer): Promise<void> {
    return this.runUnlessAborted(async () => this.sink?.write(bytes));
  }

  close(): Promise<void> {
    return this.runUnlessAborted(async () => this.sink?.close());
  }

  fail(error: unknown): void {
    if (!this.isAborted) this.target.onError(error);
    this.abort();
  }

  abort(): void {
    this.isAborted = true;
    this.sink?.abort();
    this.ended.resolve();
    this.currentCall.resolve();
  }

  private async runUnlessAborted(call: () => Promise<void>): Promise<void> {
    if (this.isAborted) return;
    this.currentCall = deferred();
    call().then(this.currentCall.resolve, (error: unknown) => this.fail(error));
    await this.currentCall.promise;
  }
}
