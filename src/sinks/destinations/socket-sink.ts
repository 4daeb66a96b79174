import type { Socket } from 'node:net';
import { delay } from '../../system/waiting';
import { requireNet } from '../../system/files/descriptors';
import { reasonOf, systemError } from '../../system/errors';
import { tcpQueues, unixQueues } from '../../system/files/socket-queues';
import { lookUp } from '../../system/host-names';
import type { Destination, OnError } from '../sink';
import { awaitDelivery } from './delivery';
import { SocketLedger } from './socket-receipt';
import { handleOf, writeToStream } from './stream-sink';
import { explainTls, startTls } from './tls';

export type SocketAddress =
  | { readonly host: string; readonly port: number; readonly isTls?: boolean }
  | { readonly path: string };

const CONNECT_TIMEOUT = 10_000;

/** Where the queues cannot be seen, how long to listen for the reset of a peer that has left. */
const RESET_WAIT = 300;

/** Most peers end within this, and then nothing need be asked of the system. */
const PROMPT_END = 20;

/** For a socket that will be connected again. Its peer's close is a failure, and it keeps a receipt. */
export interface SocketWatch {
  /** Ends the wait for a connection. */
  readonly signal: AbortSignal;
}

export async function connectSocket(
  address: SocketAddress,
  onError: OnError,
  watch?: SocketWatch,
): Promise<Destination> {
  const socket = await connect(address, watch?.signal);
  const kind = 'path' in address ? 'unix' : address.isTls ? 'tls' : 'tcp';
  const ledger = watch && new SocketLedger(socket, kind);
  let lost: Error | undefined;
  let isClosing = false;
  // Without its code: a lost peer is a failure to report, never a quiet SIGPIPE.
  const toLoss = (error: Error): Error =>
    (lost ??= new Error(reasonOf(explain(error, socket, address))));
  const write = (bytes: Buffer): Promise<void> =>
    writeToStream(socket, bytes).then(
      () => ledger?.noteWritten(bytes.length),
      (error: Error) => Promise.reject(toLoss(error)),
    );
  socket.on('error', (error) => onError(toLoss(error)));
  socket.on('end', () => {
    if (!ledger || isClosing) return;
    ledger.settle('closed');
    onError(new Error('the peer closed the connection'));
  });
  // Replies are dropped. Left unread, they would turn our close into a reset.
  socket.resume();
  return {
    write,
    async close() {
      const isTcp = kind !== 'unix';
      isClosing = true;
      try {
        if (isTcp) {
          await awaitAcknowledgement(socket);
          // Once the peer has stopped sending, only a write can show that it has gone.
          await write(Buffer.alloc(0));
        }
        await endAndAwaitPeer(socket, isTcp ? tcpQueues : unixQueues);
      } finally {
        socket.destroy();
      }
      if (lost) throw lost;
    },
    abort() {
      ledger?.settle('left');
      socket.destroy();
    },
    receipt: () => ledger?.receipt ?? { arrived: 0, isCertain: false },
  };
}

function connect(address: SocketAddress, signal: AbortSignal | undefined): Promise<Socket> {
  return new Promise((resolve, reject) => {
    const options = { allowHalfOpen: true, noDelay: true, keepAlive: true, lookup: lookUp };
    const isTls = 'host' in address && address.isTls;
    const socket = isTls
      ? startTls(address.host, address.port)
      : requireNet().connect({ ...address, ...options });
    const timer = setTimeout(() => socket.destroy(systemError('ETIMEDOUT')), CONNECT_TIMEOUT);
    signal?.addEventListener('abort', () => socket.destroy());
    socket.on('error', (error) => reject(explain(error, socket, address)));
    socket.on('close', () => clearTimeout(timer));
    socket.on(isTls ? 'secureConnect' : 'connect', () => {
      clearTimeout(timer);
      resolve(socket);
    });
  });
}

function explain(error: Error, socket: Socket, address: SocketAddress): Error {
  return 'host' in address && address.isTls ? explainTls(error, socket, address.host) : error;
}

/** It comes before our end: Node closes a socket once both sides have ended, and misses a reset. */
async function awaitAcknowledgement(socket: Socket): Promise<void> {
  let isSeen = false;
  await awaitDelivery(() => {
    const queues = socket.destroyed ? undefined : tcpQueues(descriptorOf(socket));
    isSeen = queues !== undefined;
    return queues?.unsent ? { ...queues, replies: socket.bytesRead } : undefined;
  });
  if (!isSeen && socket.readableEnded) await delay(RESET_WAIT);
}

async function endAndAwaitPeer(socket: Socket, queuesOf: typeof tcpQueues): Promise<void> {
  if (socket.closed) return;
  const closed = new Promise((resolve) => socket.end().once('close', resolve));
  await Promise.race([closed, delay(PROMPT_END)]);
  await awaitDelivery(() =>
    socket.closed ? undefined : { ...queuesOf(descriptorOf(socket)), replies: socket.bytesRead },
  );
}

function descriptorOf(socket: Socket): number {
  return handleOf(socket)?.fd ?? -1;
}
