import { readSync, writeSync } from 'node:fs';
import { reasonOf } from '../../system/errors';
import { closeQuietly } from '../../system/files/descriptors';
import { openAnonymousFile, temporaryFolder } from '../../system/files/temporary-file';
import { deferred, delay, yieldToEventLoop } from '../../system/waiting';
import { ByteBuilder } from '../../text/byte-builder';
import type { OnError, Sink } from '../sink';

/**
 * Once the text is known to be wanted, we wait this long for the sinks to close before writing it.
 * A background child of the command may keep them open for ever.
 */
const LAST_WRITES_WAIT_MS = 2000;
const BYTES_BETWEEN_YIELDS = 4 * 1024 * 1024;

/** An output that is opened only if the held text turns out to be wanted. */
interface HeldTarget {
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
  /** It takes the writes. Without one, a write waits for the end of the replay. */
  private spool: Spool | undefined = new Spool(this.folder);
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

  /** Starts writing without waiting for `isWanted`. A second spool spares the writer a wait. */
  releaseEarly(): void {
    if (!this.isUnwanted) this.released ??= this.replayAll(new Spool(this.folder));
  }

  /** The sink's `close` waits for `isWanted`, and for the other sinks of this hold to close. */
  sinkFor(target: HeldTarget): Sink {
    const output = new HeldOutput(target);
    const index = this.outputs.push(output) - 1;
    return {
      write: (bytes) => {
        if (this.isUnwanted) return undefined;
        if (!this.spool) return this.release().then(() => output.write(bytes));
        try {
          return void this.spool.append(index, bytes);
        } catch (error) {
          return this.overflow(target, error);
        }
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
  private overflow({ warn }: HeldTarget, error: unknown): Promise<void> {
    if (!this.released) {
      const reason = `cannot be held in ${this.folder} (${reasonOf(error)})`;
      warn(`${reason}, so it is written now; TMPDIR names another folder`);
    }
    return this.release();
  }

  private drop(): void {
    this.isUnwanted = true;
    this.spool?.discard();
  }

  private release(): Promise<void> {
    return (this.released ??= this.replayAll());
  }

  private async replayAll(lateSpool?: Spool): Promise<void> {
    const spool = this.spool!;
    this.spool = lateSpool;
    this.isReplaying = true;
    try {
      await Promise.all(this.outputs.map((output) => output.open()));
      await this.replay(spool);
      // From here on writers wait, or a fast one could keep the replay from ever ending.
      this.spool = undefined;
      if (lateSpool) await this.replay(lateSpool);
    } catch (error) {
      for (const output of this.outputs) output.fail(error);
    } finally {
      this.isReplaying = false;
      this.spool = undefined;
      spool.discard();
      lateSpool?.discard();
    }
  }

  private async replay(spool: Spool): Promise<void> {
    let sinceYield = 0;
    for (const [outputIndex, bytes] of spool.records()) {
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

/** A record's header has one byte for the index of its output, and four for its length. */
const HEADER_SIZE = 5;
const PAGE_SIZE = 256 * 1024;

/**
 * Stores the writes to several outputs as records, in order. The latest page of records is in
 * memory, and earlier ones are in an unlinked temporary file.
 */
class Spool {
  private readonly page = new ByteBuilder();
  private lastRecord = 0;
  private fd: number | undefined;
  private readonly storedLengths: number[] = [];
  private fileSize = 0;

  constructor(private readonly folder: string) {}

  /** If the file cannot grow, this throws. All the bytes can still be read, these included. */
  append(outputIndex: number, bytes: Buffer): void {
    const { page } = this;
    if (page.length === 0 || page.bytes[this.lastRecord] !== outputIndex) {
      this.lastRecord = page.length;
      page.reserve(HEADER_SIZE)[this.lastRecord] = outputIndex;
      page.length += HEADER_SIZE;
    }
    page.append(bytes);
    page.bytes.writeUInt32LE(page.length - this.lastRecord - HEADER_SIZE, this.lastRecord + 1);
    if (page.length < PAGE_SIZE) return;
    this.fd ??= openAnonymousFile(this.folder);
    for (let done = 0; done < page.length;) {
      done += writeSync(this.fd, page.bytes, done, page.length - done, this.fileSize + done);
    }
    this.fileSize += page.length;
    this.storedLengths.push(page.take().length);
  }

  /** Each record's bytes are valid only until the next record is requested. */
  *records(): Generator<[outputIndex: number, bytes: Buffer]> {
    const stored = new ByteBuilder();
    let position = 0;
    for (const length of this.storedLengths) {
      stored.length = readSync(this.fd!, stored.reserve(length), 0, length, position);
      if (stored.length < length) throw new Error('its temporary file was cut short');
      position += length;
      yield* recordsOf(stored.take());
    }
    yield* recordsOf(this.page.take());
  }

  discard(): void {
    if (this.fd !== undefined) closeQuietly(this.fd);
    this.fd = undefined;
    this.storedLengths.length = this.page.length = 0;
  }
}

function* recordsOf(page: Buffer): Generator<[outputIndex: number, bytes: Buffer]> {
  for (let at = 0, end; at < page.length; at = end) {
    end = at + HEADER_SIZE + page.readUInt32LE(at + 1);
    yield [page[at]!, page.subarray(at + HEADER_SIZE, end)];
  }
}
