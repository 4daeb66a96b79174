// A channel carries one of a command's output streams to us. It is a pipe or a pseudo-terminal. On
// Windows it is a named pipe, and on Unix without the native part it is a FIFO.
import type { Socket } from 'node:net';
import { allocateReadBuffer } from '../kernels/workspace';
import { takeAll } from '../sources/source';
import type { SourceChunk, Take } from '../sources/source';
import { closeQuietly } from '../system/files/descriptors';
import {
  createFifo,
  createNamedPipe,
  createPipe,
  LARGE_PIPE_SIZE,
  makeNonBlocking,
} from '../system/files/pipes';
import { libc } from '../system/libc';
import type { Libc } from '../system/libc';
import { after } from '../system/pending';
import { processes } from '../system/processes/processes';
import { createTerminal } from '../system/terminals/terminals';
import { Condition, deferred, Timer, yieldToEventLoop } from '../system/waiting';
import type { StreamName } from '../text/events';
import { ChannelSource } from './channel-source';
import type { CommandSource } from './channel-source';
import { TerminalSource } from './terminal/terminal-source';

export type ChannelKind = 'pipe' | 'terminal';

export interface Channel {
  /** The descriptor that the command writes to. */
  readonly commandEnd: number;
  /** Reads what the command has written. */
  readonly source: CommandSource;
  /**
   * Closes our copy of `commandEnd` once the command has it, or the end of file would never come.
   */
  handOver(commandEnded: Promise<unknown>): void;
}

/** How often a FIFO is read once the command has ended. */
const FIFO_POLL_INTERVAL_MS = 25;

/** Opens a channel for each stream, or none at all. */
export function openChannels(
  streams: readonly StreamName[],
  kind: ChannelKind,
  isForKernels: boolean,
): Map<StreamName, Channel> {
  const channels = new Map<StreamName, Channel>();
  try {
    for (const stream of streams) {
      channels.set(stream, openChannel(kind, allocateReadBuffer(isForKernels)));
    }
    return channels;
  } catch (error) {
    for (const { commandEnd, source } of channels.values()) {
      closeQuietly(commandEnd);
      source.close();
    }
    throw error;
  }
}

function openChannel(kind: ChannelKind, buffer: Buffer): Channel {
  if (!processes.isUnix) {
    const { readEnd, writeEnd } = createNamedPipe();
    return pipeChannel(writeEnd, new SocketSource(readEnd, buffer));
  }
  const c = libc();
  if (!c) return fifoChannel(buffer);
  if (kind === 'terminal') return terminalChannel(c, buffer);
  const { readEnd, writeEnd } = createPipe(c);
  return pipeChannel(writeEnd, new ChannelSource(makeNonBlocking(c, readEnd), buffer));
}

function pipeChannel(commandEnd: number, source: CommandSource): Channel {
  return { commandEnd, source, handOver: () => closeQuietly(commandEnd) };
}

/**
 * macOS discards unread output when a terminal's last writer closes, so we close only after reading
 * it.
 */
function terminalChannel(c: Libc, buffer: Buffer): Channel {
  const { readEnd, writeEnd: commandEnd } = createTerminal(c);
  const source = new TerminalSource(makeNonBlocking(c, readEnd), buffer);
  const release = (): void => void source.drained().then(() => closeQuietly(commandEnd));
  return { commandEnd, source, handOver: (ended) => void ended.then(release) };
}

/** On macOS, polling does not report the end of a FIFO. Only a read finds it. */
function fifoChannel(buffer: Buffer): Channel {
  const { readEnd, writeEnd: commandEnd } = createFifo();
  const source = new ChannelSource(readEnd, buffer);
  const timer = new Timer(poll, { unref: true });
  function poll(): void {
    source.pollAgain();
    if (source.isOpen) timer.start(FIFO_POLL_INTERVAL_MS);
  }
  return {
    commandEnd,
    source,
    handOver(ended) {
      closeQuietly(commandEnd);
      void ended.then(poll);
    },
  };
}

/** After `stop`, a pipe that gives nothing for this long is taken to be empty. */
const DRAIN_TIMEOUT_MS = 20;

/** Our side of a command's pipe on Windows, where only Node's streams can read it. */
class SocketSource implements CommandSource {
  state: CommandSource['state'] = 'delivering';
  onWait: (() => void) | undefined;
  private readonly end = deferred();
  readonly ended = this.end.promise;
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

  async run(take: Take): Promise<void> {
    const wait = (): undefined => {
      this.state = 'waiting';
      this.onWait?.();
    };
    wait();
    await takeAll(
      () => this.read(),
      (chunk) => {
        this.state = 'delivering';
        return after(take(chunk), wait);
      },
    );
    this.finish();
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
    this.finish();
  }

  private finish(): void {
    this.state = 'ended';
    this.end.resolve();
  }

  private async nextEvent(): Promise<void> {
    const wasNotified = await this.changed.wait(this.isStopped ? DRAIN_TIMEOUT_MS : undefined);
    // On a busy machine the timer may fire before the pipe was polled, so allow one more poll.
    if (!wasNotified) await yieldToEventLoop();
  }

  private watch(socket: Socket): Socket {
    const settle = (outcome: 'end' | Error): void => {
      this.outcome ??= outcome;
      this.changed.notify();
    };
    if (socket.errored || socket.readableEnded) settle(socket.errored ?? 'end');
    return socket
      .on('readable', () => this.changed.notify())
      .on('end', () => settle('end'))
      .on('error', settle);
  }
}
