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
import { processes } from '../system/processes/processes';
import { createTerminal } from '../system/terminals/terminals';
import { Condition, Timer, yieldToEventLoop } from '../system/waiting';
import type { StreamName } from '../text/events';
import { ChannelSource, StreamActivity } from './channel-source';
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
    return pipeChannel(writeEnd, socketSource(readEnd, buffer));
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
  function poll(): void {
    source.pollAgain();
    if (source.isOpen) new Timer(poll, { unref: true }).start(FIFO_POLL_INTERVAL_MS);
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
function socketSource(connected: Promise<Socket>, buffer: Buffer): CommandSource {
  const activity = new StreamActivity();
  const changed = new Condition();
  const notify = (): void => changed.notify();
  let isStopped = false;
  // After `stop` we read at most one full pipe, since a writer may never fall silent.
  let leftToDrain = LARGE_PIPE_SIZE;

  async function read(socket: Socket): Promise<SourceChunk | null> {
    for (let isLastTry = false; leftToDrain > 0;) {
      const most = Math.min(socket.readableLength, buffer.length);
      const count = (socket.read(most || undefined) as Buffer | null)?.copy(buffer);
      if (count && isStopped) leftToDrain -= count;
      if (count) return { bytes: buffer.subarray(0, count) };
      if (socket.readableEnded) break;
      if (socket.errored) throw socket.errored;
      if (isLastTry) break;
      isLastTry = isStopped;
      const wasNotified = await changed.wait(isStopped ? DRAIN_TIMEOUT_MS : undefined);
      // On a busy machine the timer may fire before the pipe was polled, so allow one more poll.
      if (!wasNotified) await yieldToEventLoop();
    }
    return null;
  }

  async function run(take: Take): Promise<void> {
    const socket = (await connected).on('readable', notify).on('end', notify).on('error', notify);
    await takeAll(() => read(socket), take);
  }

  return {
    activity,
    run: (take) => activity.follow(run, take),
    stop() {
      isStopped = true;
      notify();
    },
    close() {
      connected.then((socket) => socket.destroy()).catch(() => undefined);
      activity.finish();
    },
  };
}
