import { reasonOf } from '../../system/errors';
import { temporaryFolder } from '../../system/files/temporary-file';
import type { OnError, Sink } from '../sink';
import { Spool } from './hold-spool';

/** After the verdict, how long to wait for the end: a child that was left behind may never close. */
const LAST_WRITES_WAIT = 2000;
const BYTES_BETWEEN_YIELDS = 4 * 1024 * 1024;

/** A sink that is opened only once it is wanted. */
export interface HeldTarget {
  readonly open: () => Promise<Sink>;
  readonly onError: OnError;
  readonly warn: (reason: string) => void;
}

/** Keeps what is written until it is known to be wanted. Its sinks' bytes stay in one order. */
export class Hold {
  /** Whether it is writing what it has spooled. */
  isReplaying = false;
  private readonly folder = temporaryFolder();
  private readonly spool = new Spool(this.folder);
  /** Takes what is written while `spool` is replayed early, so that the writer need not wait. */
  private lateSpool: Spool | undefined;
  private readonly lanes: Lane[] = [];
  private released: Promise<void> | undefined;
  private isUnwanted = false;

  constructor(private readonly isWanted: Promise<boolean>) {
    void isWanted.then((wanted) => {
      if (wanted) setTimeout(() => void this.release(), LAST_WRITES_WAIT).unref();
      else if (!this.released) this.drop();
    });
  }

  /** Stops holding without waiting for the verdict. */
  releaseEarly(): void {
    if (this.released || this.isUnwanted) return;
    this.lateSpool = new Spool(this.folder);
    void this.release();
  }

  /** Its `close` waits for the verdict, and for the other sinks of this hold. */
  sinkFor(target: HeldTarget): Sink {
    const lane = new Lane(target);
    const index = this.lanes.push(lane) - 1;
    return {
      write: async (bytes) => {
        if (this.isUnwanted) return;
        const spool = this.released ? this.lateSpool : this.spool;
        const rest = spool ? spool.append(index, bytes) : bytes;
        if (rest.length === 0) return;
        await this.overflow(target);
        await lane.write(rest);
      },
      close: async () => {
        lane.end();
        await Promise.all(this.lanes.map(({ ended }) => ended));
        if ((await this.isWanted) || this.released) await this.release();
        await lane.close();
      },
      abort: () => {
        lane.abort();
        if (this.lanes.every(({ isAborted }) => isAborted)) this.drop();
      },
    };
  }

  /** Output that may not be wanted is a smaller harm than output lost. */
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
      await Promise.all(this.lanes.map((lane) => lane.open()));
      await this.replay(spool);
      // From here on writers wait, or a fast one could keep the replay from ever ending.
      this.lateSpool = undefined;
      if (lateSpool) await this.replay(lateSpool);
    } catch (error) {
      for (const lane of this.lanes) lane.fail(error);
    } finally {
      this.isReplaying = false;
      this.lateSpool = undefined;
      spool.discard();
      lateSpool?.discard();
    }
  }

  private async replay(spool: Spool): Promise<void> {
    let sinceYield = 0;
    for (const { lane, bytes } of spool.records()) {
      await this.lanes[lane]!.write(bytes);
      if (this.isUnwanted) return;
      if ((sinceYield += bytes.length) < BYTES_BETWEEN_YIELDS) continue;
      // Writing to a file never waits, and signals and timers need their turn.
      await new Promise(setImmediate);
      sinceYield = 0;
    }
  }
}

/** One target of a hold. Neither its failure nor its being given up keeps the others waiting. */
class Lane {
  end = (): void => undefined;
  readonly ended = new Promise<void>((resolve) => (this.end = resolve));
  isAborted = false;
  private sink: Sink | undefined;
  private letGo = (): void => undefined;

  constructor(private readonly target: HeldTarget) {}

  open(): Promise<void> {
    return this.guard(async () => {
      this.sink = await this.target.open();
      if (this.isAborted) this.sink.abort();
    });
  }

  write(bytes: Buffer): Promise<void> {
    return this.guard(async () => this.sink?.write(bytes));
  }

  close(): Promise<void> {
    return this.guard(async () => this.sink?.close());
  }

  fail(error: unknown): void {
    if (!this.isAborted) this.target.onError(error);
    this.abort();
  }

  abort(): void {
    this.isAborted = true;
    this.sink?.abort();
    this.end();
    this.letGo();
  }

  private async guard(call: () => Promise<void>): Promise<void> {
    if (this.isAborted) return;
    await new Promise<void>((resolve) => {
      this.letGo = resolve;
      call().then(resolve, (error: unknown) => this.fail(error));
    });
  }
}
