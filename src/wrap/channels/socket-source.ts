import type { Socket } from 'node:net';
import { takeAll } from '../../sources/source';
import type { Source, SourceChunk, Take } from '../../sources/source';
import { LARGE_PIPE_SIZE } from '../../system/files/pipes';
import { Condition, yieldToEventLoop } from '../../system/waiting';

/** After `stop`, a pipe that gives nothing for this long is taken to be empty. */
const DRAIN_TIMEOUT_MS = 20;

/** Our side of a command's pipe on Windows, where only Node's streams can read it. */
export class SocketSource implements Source {
  private socket: Socket | undefined;
  private outcome: 'end' | Error | undefined;
  private readonly changed = new Condition();
  private isStopped = false;
  /** After `stop` we read at most one full pipe, since a writer may never fall silent. */
  private leftToDrain = LARGE_PIPE_SIZE;

  constructor(
    private readonly connected: Promise<Socket>,
    private readonly buffer: Buffer,
  ) {}

  run(take: Take): Promise<void> {
    return takeAll(() => this.read(), take);
  }

  private async read(): Promise<SourceChunk | null> {
    const socket = (this.socket ??= this.watch(await this.connected));
    for (let isLastTry = false; this.leftToDrain > 0;) {
      const most = Math.min(socket.readableLength, this.buffer.length);
      const count = (socket.read(most || undefined) as Buffer | null)?.copy(this.buffer);
      if (count && this.isStopped) this.leftToDrain -= count;
      if (count) return { bytes: this.buffer.subarray(0, count) };
      if (this.outcome instanceof Error) throw this.outcome;
      if (this.outcome || isLastTry) break;
      isLastTry = this.isStopped;
      await this.nextEvent();
    }
    return null;
  }

  stop(): void {
    this.isStopped = true;
    this.changed.notify();
  }

  close(): void {
    this.connected.then((socket) => socket.destroy()).catch(() => undefined);
  }

  private async nextEvent(): Promise<void> {
    const wasNotified = await this.changed.wait(this.isStopped ? DRAIN_TIMEOUT_MS : undefined);
    // On a busy machine the timer may fire before the pipe was polled, so allow one more poll.
    if (!wasNotified) await yieldToEventLoop();
  }

  private watch(socket: Socket): Socket {
    const finish = (outcome: 'end' | Error): void => {
      this.outcome ??= outcome;
      this.changed.notify();
    };
    if (socket.errored || socket.readableEnded) finish(socket.errored ?? 'end');
    return socket
      .on('readable', () => this.changed.notify())
      .on('end', () => finish('end'))
      .on('error', finish);
  }
}
