import { readSync } from 'node:fs';
import type { Socket } from 'node:net';
import { closeQuietly, descriptorKind, requireNet, requireTty } from '../system/files/descriptors';
import { errorCode } from '../system/errors';
import { C } from '../system/libc';
import { LARGE_PIPE_SIZE, BulkPipeTuner } from '../system/files/pipes';
import { deferred } from '../system/waiting';
import type { Deferred } from '../system/waiting';
import type { Source } from './source';

export interface PollingMode {
  /** Whether the descriptor blocks, and must go on doing so for others who share it. */
  readonly isBlocking: boolean;
  /** Whether `stop` still takes what is waiting in the pipe, since nobody else ever will. */
  readonly drainsOnStop: boolean;
}

/** Reads a pipe, socket or terminal. The event loop is called on only when there is nothing to read. */
export class PollingSource implements Source {
  private readonly isTerminal: boolean;
  private readonly flow: BulkPipeTuner | undefined;
  private socket: Socket | undefined;
  private waiting: Deferred<number> | undefined;
  /** What the socket reported, perhaps while no read was waiting. */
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

  async read(): Promise<Buffer | null> {
    try {
      const count = this.readNow() ?? (this.isStopped ? 0 : await this.readWhenReady());
      if (count > 0) this.flow?.note(count);
      return count > 0 ? this.buffer.subarray(0, count) : null;
    } catch (error) {
      // That is how Linux says that a terminal's other side has closed.
      if (this.isTerminal && errorCode(error) === 'EIO') return null;
      throw error;
    }
  }

  stop(): void {
    this.isStopped = true;
    this.pollAgain();
  }

  /** Makes a pending read try the descriptor again, without waiting for the event loop. */
  pollAgain(): void {
    if (!this.waiting) return;
    this.socket?.pause();
    this.settle(0);
  }

  close(): void {
    if (this.socket) this.socket.destroy();
    else if (!this.isClosed && this.fd > 2) closeQuietly(this.fd);
    this.isClosed = true;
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

  private async readWhenReady(): Promise<number> {
    for (;;) {
      const { promise } = (this.waiting = deferred<number>());
      (this.socket ??= this.watch()).resume();
      const reported = await promise;
      const count = reported || this.readNow();
      if (count !== undefined || this.isStopped) return count ?? 0;
    }
  }

  private watch(): Socket {
    const callback = (count: number): boolean => {
      this.settle(count);
      return false; // Pause: the buffer is lent out.
    };
    const options = { onread: { buffer: this.buffer, callback }, allowHalfOpen: true };
    const socket = this.isTerminal
      ? new (requireTty().ReadStream)(this.fd, options)
      : new (requireNet().Socket)({ ...options, fd: this.fd, writable: false });
    // libuv has just set O_NONBLOCK. It reads only once a poll says so, and can do without.
    if (this.mode.isBlocking) (socket as WithHandle)._handle?.setBlocking?.(true);
    const finish = (outcome: 'end' | Error): void => {
      this.outcome ??= outcome;
      this.settle(0);
    };
    return socket.on('end', () => finish('end')).on('error', finish);
  }

  private settle(count: number): void {
    this.waiting?.resolve(count);
    this.waiting = undefined;
  }
}

type WithHandle = Socket & { _handle?: { setBlocking?(isBlocking: boolean): void } };
