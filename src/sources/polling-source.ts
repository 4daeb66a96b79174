// Reads a pipe, socket or terminal, in one of two ways.
//
// While input arrives in bulk, it calls read(2) in a loop, and the event loop is not involved. Once
// nothing is waiting, it lets libuv poll the descriptor, and each live line is then passed on from
// within libuv's callback. That goes on until an output has to wait, or a large read shows that
// bulk has begun again. So a live line costs no promise, no failed read and no change to the poll.
import { readSync } from 'node:fs';
import { Socket } from 'node:net' with { load: 'late' };
import { ReadStream } from 'node:tty' with { load: 'late' };
import { errorCode } from '../system/errors';
import { closeQuietly, descriptorKind } from '../system/files/descriptors';
import { BulkPipeTuner, LARGE_PIPE_SIZE } from '../system/files/pipes';
import { C } from '../system/libc';
import type { Pending } from '../system/pending';
import { deferred } from '../system/waiting';
import type { Deferred } from '../system/waiting';
import { takeAll } from './source';
import type { Reader, Source, Take } from './source';

export interface PollingMode {
  /** Whether the descriptor blocks, and must go on doing so for others who share it. */
  readonly isBlocking: boolean;
  /** Whether `stop` still takes what is waiting in the pipe, since nobody else ever will. */
  readonly drainsOnStop: boolean;
}

/** A read of at least this many bytes is a sign that more are waiting. */
const BULK_READ_SIZE = 2048;

export class PollingSource implements Source {
  private readonly isTerminal: boolean;
  private readonly flow: BulkPipeTuner | undefined;
  private socket: Socket | undefined;
  private take!: Take;
  /** It is set while libuv polls, and resolves with whether to read again before the next poll. */
  private polling: Deferred<boolean> | undefined;
  /** What the socket reported, perhaps while it was paused. */
  private outcome: 'end' | Error | undefined;
  private isStopped = false;
  private leftToDrain: number;
  private isClosed = false;

  constructor(
    readonly fd: number,
    protected readonly buffer: Buffer,
    private readonly mode: PollingMode,
  ) {
    const kind = descriptorKind(fd);
    this.isTerminal = kind === 'terminal';
    this.flow = kind === 'pipe' ? new BulkPipeTuner(fd, C.POLLIN) : undefined;
    this.leftToDrain = mode.drainsOnStop ? LARGE_PIPE_SIZE : 0;
  }

  get isOpen(): boolean {
    return !this.isClosed && !this.socket?.destroyed;
  }

  async run(take: Take): Promise<void> {
    this.take = take;
    try {
      for (let mayHaveMore = true; ; mayHaveMore = await this.poll()) {
        if ((mayHaveMore || this.isStopped || this.outcome) && !(await this.readWaiting())) return;
      }
    } catch (error) {
      // That is how Linux says that a terminal's other side has closed.
      if (!this.isTerminal || errorCode(error) !== 'EIO') throw error;
    }
  }

  stop(): void {
    this.isStopped = true;
    this.pollAgain();
  }

  /** Makes it try the descriptor again, without waiting for the event loop. */
  pollAgain(): void {
    if (!this.polling) return;
    this.socket?.pause();
    this.endPolling()?.resolve(true);
  }

  close(): void {
    if (this.socket) this.socket.destroy();
    else if (!this.isClosed && this.fd > 2) closeQuietly(this.fd);
    this.isClosed = true;
  }

  /** Passes on the bytes that one read has put into the buffer. */
  protected deliver(bytes: Buffer, take: Take): Pending {
    return take({ bytes });
  }

  /** Reads until nothing is waiting, and returns whether more may come. */
  private async readWaiting(): Promise<boolean> {
    let count: number | undefined;
    const read: Reader = async () => {
      count = this.readNow();
      return count ? { bytes: this.filled(count) } : null;
    };
    await takeAll(read, ({ bytes }) => this.deliver(bytes, this.take));
    return count === undefined && !this.isStopped;
  }

  private filled(count: number): Buffer {
    this.flow?.note(count);
    return this.buffer.subarray(0, count);
  }

  /** Reading before polling also finds the end of a FIFO whose writer left before we opened it. */
  private readNow(): number | undefined {
    if (this.outcome instanceof Error) throw this.outcome;
    if (this.outcome === 'end' || (this.isStopped && this.leftToDrain <= 0)) return 0;
    if (this.mode.isBlocking) return undefined;
    this.flow?.waitBriefly();
    try {
      const count = readSync(this.fd, this.buffer, 0, this.buffer.length, null);
      if (this.isStopped) this.leftToDrain -= count;
      return count;
    } catch (error) {
      if (errorCode(error) === 'EAGAIN') return undefined;
      throw error;
    }
  }

  private async poll(): Promise<boolean> {
    // The source may have been stopped since its last read.
    if (this.isStopped || this.outcome) return true;
    const { promise } = (this.polling = deferred<boolean>());
    (this.socket ??= this.watch()).resume();
    return promise;
  }

  /** Returns whether libuv may go on reading into the buffer. */
  private onRead(count: number): boolean {
    // It is taken away during the call, so that a `stop` from within does not end the poll too soon.
    const polling = this.endPolling()!;
    try {
      const pending = this.deliver(this.filled(count), this.take);
      const isBulk = count >= BULK_READ_SIZE;
      // Unless it is paused, libuv takes a short read after a hangup for the end. That would lose
      // the rest of a terminal's output.
      if (!pending && !isBulk && !this.isStopped && !this.isTerminal) {
        this.polling = polling;
        return true;
      }
      Promise.resolve(pending).then(() => polling.resolve(isBulk), polling.reject);
    } catch (error) {
      polling.reject(error);
    }
    return false;
  }

  private watch(): Socket {
    const callback = (count: number): boolean => this.onRead(count);
    const options = { onread: { buffer: this.buffer, callback }, allowHalfOpen: true };
    const socket = this.isTerminal
      ? new ReadStream(this.fd, options)
      : new Socket({ ...options, fd: this.fd, writable: false });
    // libuv has just set O_NONBLOCK. It reads only after a poll, so it does not need that flag.
    if (this.mode.isBlocking) (socket as WithHandle)._handle?.setBlocking?.(true);
    const finish = (outcome: 'end' | Error): void => {
      this.outcome ??= outcome;
      this.endPolling()?.resolve(true);
    };
    return socket.on('end', () => finish('end')).on('error', finish);
  }

  private endPolling(): Deferred<boolean> | undefined {
    const { polling } = this;
    this.polling = undefined;
    return polling;
  }
}

type WithHandle = Socket & { _handle?: { setBlocking?(isBlocking: boolean): void } };
