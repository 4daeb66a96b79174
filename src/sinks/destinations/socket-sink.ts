// Writes to a TCP, TLS or Unix socket. It connects, and at the end waits until the peer has the
// last bytes.
import { createConnection } from 'node:net' with { load: 'late' };
import type { Socket } from 'node:net';
import { monotonicMilliseconds } from '../../system/clock';
import { reasonOf, systemError } from '../../system/errors';
import { tcpQueues, unixQueues } from '../../system/files/socket-queues';
import { addressesOf } from '../../system/host-names';
import { Condition, delay, Timer } from '../../system/waiting';
import { NO_BYTES } from '../../text/lines';
import type { DestinationSink, OnError } from '../sink';
import { awaitDelivery } from './delivery';
import { SocketReceiptTracker } from './socket-receipt';
import { handleOf, writeToStream } from './node-streams';
import { explainTls, onceAccepted, startTls } from './tls';
import type { CertificateFiles } from './tls';

interface HostAddress {
  readonly host: string;
  readonly port: number;
  readonly isTls?: boolean;
  readonly certificate?: CertificateFiles;
}

export type SocketAddress = HostAddress | { readonly path: string };

const CONNECT_TIMEOUT_MS = 10_000;

/** An idle connection is probed after this time, well before a NAT or a firewall forgets it. */
const KEEP_ALIVE_MS = 60_000;

/** How long to wait for a reset from a departed peer, where the system does not show its queues. */
const RESET_WAIT_MS = 300;

/** Most peers close within this time, which saves us from querying the socket's queues. */
const QUICK_CLOSE_MS = 20;

/**
 * A peer that stops sending this soon after it accepted is a proxy whose server is down, or only has
 * nothing to say. The first time, that is a failure. After that, a write shows which it is.
 */
const HALF_CLOSE_MS = 100;
/** Such a socket is no longer read, so only a write shows a reset. It gets an empty one this often. */
const PROBE_INTERVAL_MS = 200;

/** The peer ended a connection that had been working, as a collector does with an idle one. */
export class RoutineClose extends Error {}

const PEER_CLOSED = 'the peer closed the connection';

/** Given for a best-effort socket, which keeps a receipt and fails when its peer closes. */
interface ReconnectOptions {
  /** Cancels the attempt to connect. */
  readonly signal: AbortSignal;
  /** Whether the last attempt failed. */
  readonly isRetry: boolean;
}

export async function connectSocket(
  address: SocketAddress,
  onError: OnError,
  reconnect?: ReconnectOptions,
): Promise<DestinationSink> {
  const socket = await connect(address, reconnect?.signal);
  const kind = 'path' in address ? 'unix' : address.isTls ? 'tls' : 'tcp';
  const tracker = reconnect && new SocketReceiptTracker(socket, kind);
  let failure: Error | undefined;
  let isClosing = false;
  // The error's code is removed, because EPIPE would end the run silently, as SIGPIPE does.
  const recordFailure = (error: Error): Error => {
    const isClosed = tracker && socket.readableEnded;
    const reason = isClosed ? PEER_CLOSED : reasonOf(explain(error, socket, address));
    return (failure ??= new Error(reason));
  };
  /** It is set once nothing more is to be written, and always rejects. */
  let leaving: Promise<never> | undefined;
  let writing: Promise<void> | undefined;
  const write = (bytes: Buffer): Promise<void> =>
    leaving ??
    (writing = writeToStream(socket, bytes).then(
      () => tracker?.noteWritten(bytes.length),
      (error: Error) => Promise.reject(recordFailure(error)),
    ));
  const probe = async (): Promise<void> => {
    while (!isClosing) await write(NO_BYTES).then(() => delay(PROBE_INTERVAL_MS, { unref: true }));
  };
  // The peer may still be reading. What is on its way must arrive first, or it would be sent twice.
  const leave = async (reason: Error): Promise<never> => {
    failure ??= reason;
    await writing;
    if (kind !== 'unix') await awaitAcknowledgement(socket);
    tracker?.recordEnd('closed');
    throw failure;
  };
  const connectedAt = monotonicMilliseconds();
  socket.on('error', (error) => onError(recordFailure(error)));
  socket.on('end', () => {
    if (!tracker || isClosing) return;
    const isEarly = monotonicMilliseconds() - connectedAt < HALF_CLOSE_MS;
    if (isEarly && reconnect.isRetry && tracker.isExact) return void probe().catch(onError);
    leaving = leave(new (isEarly ? Error : RoutineClose)(PEER_CLOSED));
    leaving.catch(onError);
  });
  // Replies are read and discarded, because unread data would turn our close into a reset.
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
          await write(NO_BYTES);
        }
        await endAndAwaitPeer(socket, isTcp ? tcpQueues : unixQueues);
      } finally {
        socket.destroy();
      }
      if (failure) throw failure;
    },
    abort() {
      tracker?.recordEnd('aborted');
      socket.destroy();
    },
    receipt: () => tracker?.receipt ?? { arrived: 0, isCertain: false },
  };
}

function connect(address: SocketAddress, signal: AbortSignal | undefined): Promise<Socket> {
  return new Promise((resolve, reject) => {
    const connecting = new AbortController();
    let socket: Socket | undefined;
    const fail = (error: Error): void => {
      timer.cancel();
      connecting.abort(error);
      socket?.destroy();
      reject(error);
    };
    const timer = new Timer(() => fail(systemError('ETIMEDOUT'))).start(CONNECT_TIMEOUT_MS);
    signal?.addEventListener('abort', () => fail(systemError('ECANCELED')));
    const onConnected = (connected: Socket): void => {
      socket = connected.setNoDelay().setKeepAlive(true, KEEP_ALIVE_MS);
      const succeed = (): void => {
        timer.cancel();
        connected.off('error', onError);
        resolve(connected);
      };
      const onError = (error: Error): void => fail(explain(error, connected, address));
      if ('path' in address || !address.isTls) succeed();
      else onceAccepted(connected.on('error', onError), Boolean(address.certificate), succeed);
    };
    attemptsFor(address)
      .then((attempts) => firstConnection(attempts, connecting.signal))
      .then(onConnected, fail);
  });
}

async function attemptsFor(address: SocketAddress): Promise<(() => Socket)[]> {
  if ('path' in address) {
    return [() => createConnection({ path: address.path, allowHalfOpen: true })];
  }
  const { host, port, isTls, certificate } = address;
  return (await addressesOf(host)).map(
    (ipAddress) => () =>
      isTls
        ? startTls(host, ipAddress, port, certificate)
        : createConnection({ host: ipAddress, port, allowHalfOpen: true }),
  );
}

/** How long an attempt runs alone, before the next one starts beside it. */
const ATTEMPT_DELAY_MS = 250;

/**
 * Resolves with the first socket that connects, and destroys the others, as RFC 8305 (Happy
 * Eyeballs) describes. If all of them fail, it rejects with the first failure. Node's own way
 * abandons each attempt when it starts the next, so a slow address could never succeed.
 */
export async function firstConnection(
  attempts: readonly (() => Socket)[],
  signal: AbortSignal,
): Promise<Socket> {
  const changed = new Condition();
  const sockets: Socket[] = [];
  const failures: Error[] = [];
  let first: Socket | undefined;
  const isDecided = (): boolean => !!first || signal.aborted || failures.length >= attempts.length;
  signal.addEventListener('abort', () => changed.notify());
  for (const start of attempts) {
    if (isDecided()) break;
    const socket = start();
    sockets.push(socket);
    socket.once('connect', () => (first ??= socket)).on('error', (error) => failures.push(error));
    for (const event of ['connect', 'error']) socket.once(event, () => changed.notify());
    await changed.wait(ATTEMPT_DELAY_MS);
  }
  await changed.until(isDecided);
  for (const socket of sockets) if (socket !== first) socket.destroy();
  if (first) return first;
  throw signal.aborted ? signal.reason : failures[0];
}

function explain(error: Error, socket: Socket, address: SocketAddress): Error {
  return 'host' in address && address.isTls ? explainTls(error, socket, address.host) : error;
}

/** This must precede `end`, as Node closes a socket when both sides end, and would miss a reset. */
async function awaitAcknowledgement(socket: Socket): Promise<void> {
  let areQueuesVisible = false;
  await awaitDelivery(() => {
    const queues = socket.destroyed ? undefined : tcpQueues(descriptorOf(socket));
    areQueuesVisible = queues !== undefined;
    return queues?.unsent ? { ...queues, replies: socket.bytesRead } : undefined;
  });
  if (!areQueuesVisible && socket.readableEnded) await delay(RESET_WAIT_MS);
}

async function endAndAwaitPeer(socket: Socket, queuesOf: typeof tcpQueues): Promise<void> {
  if (socket.closed) return;
  const closed = new Promise((resolve) => socket.end().once('close', resolve));
  await Promise.race([closed, delay(QUICK_CLOSE_MS)]);
  await awaitDelivery(() =>
    socket.closed ? undefined : { ...queuesOf(descriptorOf(socket)), replies: socket.bytesRead },
  );
}

function descriptorOf(socket: Socket): number {
  return handleOf(socket)?.fd ?? -1;
}
