import type { StreamName } from '../../filters/filter';
import { allocateReadBuffer } from '../../kernels/workspace';
import type { Source } from '../../sources/source';
import { closeQuietly } from '../../system/files/descriptors';
import { createNamedPipe } from '../../system/files/named-pipe';
import { createFifo, createPipe, makeNonBlocking } from '../../system/files/pipes';
import { libc } from '../../system/libc';
import type { Libc } from '../../system/libc';
import { processes } from '../../system/processes/processes';
import { createTerminal } from '../../system/terminals/terminals';
import { TerminalSource } from '../terminal/terminal-source';
import { ChannelSource } from './channel-source';
import { SocketSource } from './socket-source';

export type ChannelKind = 'pipe' | 'terminal';

/** Carries one of a command's output streams to us. */
export interface Channel {
  readonly commandEnd: number;
  readonly source: Source;
  /** Once the command has its end, ours must go, or the end of its output would never come. */
  handOver(commandEnded: Promise<unknown>): void;
}

/** How often a FIFO is tried once the command has ended, in milliseconds. */
const FIFO_LOOK = 25;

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

/** macOS discards what is unread when a terminal's last writer closes, so ours is the last. */
function terminalChannel(c: Libc, buffer: Buffer): Channel {
  const { readEnd, writeEnd: commandEnd } = createTerminal(c);
  const source = new TerminalSource(makeNonBlocking(c, readEnd), buffer);
  const release = (): void => void source.drained().then(() => closeQuietly(commandEnd));
  return { commandEnd, source, handOver: (ended) => void ended.then(release) };
}

/** macOS announces no end of a FIFO. Only a read finds it. */
function fifoChannel(buffer: Buffer): Channel {
  const { readEnd, writeEnd: commandEnd } = createFifo();
  const source = new ChannelSource(readEnd, buffer);
  const look = (): void => {
    source.lookAgain();
    if (source.isOpen) setTimeout(look, FIFO_LOOK).unref();
  };
  return {
    commandEnd,
    source,
    handOver(ended) {
      closeQuietly(commandEnd);
      void ended.then(look);
    },
  };
}
