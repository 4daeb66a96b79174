import { readSync, writeSync } from 'node:fs';
import { reasonOf } from '../../system/errors';
import { closeQuietly } from '../../system/files/descriptors';
import { openAnonymousFile, temporaryFolder } from '../../system/files/temporary-file';
import { deferred, delay, yieldToEventLoop } from '../../system/waiting';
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

/** A record's header has one byte for the index of its output, and four for its length. */
const HEADER_SIZE = 5;
/** Records are stored in pages. A header with a length of zero marks the end of a page. */
const PAGE_SIZE = 256 * 1024;

interface SpooledBytes {
  readonly outputIndex: number;
  readonly bytes: Buffer;
}

/**
 * Stores the writes to several outputs, in order. The latest page is in memory, and earlier ones
 * are in an unlinked temporary file.
 */
class Spool {
  private readonly page = Buffer.allocUnsafeSlow(PAGE_SIZE + HEADER_SIZE);
  private length = 0;
  private lastRecord: number | undefined;
  private fd: number | undefined;
  private storedPages = 0;
  /** The error that stopped the spool from growing. What it already holds can still be read. */
  failure: unknown;

  constructor(private readonly folder: string) {}

  /** Returns the bytes that could not be stored. */
  append(outputIndex: number, bytes: Buffer): Buffer {
    let taken = 0;
    while (taken < bytes.length && (this.length + HEADER_SIZE < PAGE_SIZE || this.storePage())) {
      if (this.lastRecord === undefined || this.page[this.lastRecord] !== outputIndex) {
        this.page[(this.lastRecord = this.length)] = outputIndex;
        this.length += HEADER_SIZE;
      }
      const copied = bytes.copy(this.page, this.length, taken, taken + PAGE_SIZE - this.length);
      taken += copied;
      this.length += copied;
      this.page.writeUInt32LE(this.length - this.lastRecord - HEADER_SIZE, this.lastRecord + 1);
    }
    return bytes.subarray(taken);
  }

  /** Each record's bytes are valid only until the next record is requested. */
  *records(): Generator<SpooledBytes> {
    const stored = Buffer.allocUnsafeSlow(this.storedPages > 0 ? this.page.length : 0);
    for (let index = 0; index < this.storedPages; index++) {
      const count = readSync(this.fd!, stored, 0, stored.length, index * stored.length);
      if (count < stored.length) throw new Error('its temporary file was cut short');
      yield* recordsOf(stored);
    }
    yield* recordsOf(this.terminatedPage());
  }

  discard(): void {
    if (this.fd !== undefined) closeQuietly(this.fd);
    this.fd = this.lastRecord = undefined;
    this.storedPages = this.length = 0;
  }

  private storePage(): boolean {
    if (this.failure) return false;
    try {
      this.fd ??= openAnonymousFile(this.folder);
      const page = this.terminatedPage();
      for (let done = 0; done < page.length;) done += writeSync(this.fd, page, done);
    } catch (error) {
      this.failure = error;
      return false;
    }
    this.storedPages++;
    this.length = 0;
    this.lastRecord = undefined;
    return true;
  }

  private terminatedPage(): Buffer {
    return this.page.fill(0, this.length);
  }
}

function* recordsOf(page: Buffer): Generator<SpooledBytes> {
  for (let at = 0, length; (length = page.readUInt32LE(at + 1)) > 0; at += HEADER_SIZE + length) {
    yield {
      outputIndex: page[at]!,
      bytes: page.subarray(at + HEADER_SIZE, at + HEADER_SIZE + length),
    };
  }
}
