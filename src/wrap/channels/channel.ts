// A channel carries one of a command's output streams to us. It is a pipe or a pseudo-terminal. On
// Windows it is a named pipe, and on Unix without the native part it is a FIFO.
import { allocateReadBuffer } from '../../kernels/workspace';
import type { Source } from '../../sources/source';
import { closeQuietly } from '../../system/files/descriptors';
import { createFifo, createNamedPipe, createPipe, makeNonBlocking } from '../../system/files/pipes';
import { libc } from '../../system/libc';
import type { Libc } from '../../system/libc';
import { processes } from '../../system/processes/processes';
import { createTerminal } from '../../system/terminals/terminals';
import { Timer } from '../../system/waiting';
import type { StreamName } from '../../text/events';
import { TerminalSource } from '../terminal/terminal-source';
import { ChannelSource } from './channel-source';
import { SocketSource } from './socket-source';

export type ChannelKind = 'pipe' | 'terminal';

export interface Channel {
  /** The descriptor that the command writes to. */
  readonly commandEnd: number;
  /** Reads what the command has written. */
  readonly source: Source;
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

export function handOverChannels(
  channels: Map<StreamName, Channel>,
  commandEnded: Promise<unknown>,
): void {
  const ended = commandEnded.catch(() => undefined);
  for (const channel of channels.values()) channel.handOver(ended);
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

function pipeChannel(commandEnd: number, source: Source): Channel {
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
