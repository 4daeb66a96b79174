// Waits for a socket's last bytes to be delivered. After we close, any reply from the peer resets
// the connection, and the peer loses what it has not read yet.
import { writeSync } from 'node:fs';
import { monotonicMilliseconds } from '../../system/clock';
import { isUnixSocket, tcpQueues } from '../../system/files/socket-queues';
import type { SocketQueues } from '../../system/files/socket-queues';
import { delay } from '../../system/waiting';

/** What the system shows of a peer at one moment. `replies` grows as the peer sends data. */
type PeerState = Partial<SocketQueues>;

interface DeliveryTimeouts {
  /** How long to wait while the peer neither reads nor replies. */
  readonly idleMs: number;
  /** How long to wait while it replies but does not read. Replies may be an endless heartbeat. */
  readonly noProgressMs: number;
  /** Whether bytes may be lost if we stop waiting. */
  readonly isLoss?: boolean;
}

const STALL_TIMEOUT_MS = 10_000;
/** This applies when we cannot see how much the peer has read, as on another host. */
const UNKNOWN_PROGRESS_TIMEOUT_MS = 30_000;

export function timeoutsFor({ unsent = 0, unread, replies = 0 }: PeerState): DeliveryTimeouts {
  const hasReplied = replies > 0;
  if (unsent > 0 || (unread && hasReplied)) {
    return {
      idleMs: STALL_TIMEOUT_MS,
      noProgressMs: unread === undefined ? UNKNOWN_PROGRESS_TIMEOUT_MS : STALL_TIMEOUT_MS,
      isLoss: true,
    };
  }
  if (unread === undefined) {
    return { idleMs: hasReplied ? 3000 : 1000, noProgressMs: UNKNOWN_PROGRESS_TIMEOUT_MS };
  }
  // A peer that never replies causes no reset, so it can read the rest after we have closed.
  if (unread > 0) return { idleMs: 5000, noProgressMs: 5000 };
  return { idleMs: hasReplied ? 1000 : 300, noProgressMs: 5000 };
}

const MAX_POLL_INTERVAL_MS = 100;

/**
 * Waits until `poll` returns undefined or a timeout passes. The timeouts restart whenever the peer
 * takes more bytes. Throws if a timeout leaves bytes at risk.
 */
export async function awaitDelivery(
  poll: () => PeerState | undefined,
  timeouts: (state: PeerState) => DeliveryTimeouts = timeoutsFor,
): Promise<void> {
  let before: PeerState = {};
  let lastProgressAt = monotonicMilliseconds();
  let lastActivityAt = lastProgressAt;
  for (let pause = 2, state; (state = poll()); pause = Math.min(pause * 2, MAX_POLL_INTERVAL_MS)) {
    const now = monotonicMilliseconds();
    if (state.unsent !== before.unsent || state.unread !== before.unread) {
      lastProgressAt = lastActivityAt = now;
    }
    if (state.replies !== before.replies) lastActivityAt = now;
    before = state;
    const { idleMs, noProgressMs, isLoss } = timeouts(state);
    if (now - lastActivityAt >= idleMs || now - lastProgressAt >= noProgressMs) {
      if (isLoss) throw new Error('the peer stopped reading, so the last bytes may be lost');
      return;
    }
    await delay(pause);
  }
}

/**
 * Waits for a TCP peer to take what was written, because our exit may close the socket for good.
 * Other processes may share it, so we neither shut it down nor read its replies.
 */
export async function drainInheritedSocket(fd: number): Promise<void> {
  if (isUnixSocket(fd)) return;
  let wasWaiting = false;
  await awaitDelivery(() => {
    const queues = tcpQueues(fd);
    // If the connection has gone, an empty write throws the error that ended it.
    if (!queues && wasWaiting) writeSync(fd, Buffer.alloc(0));
    wasWaiting = Boolean(queues?.unsent || queues?.unread);
    return wasWaiting ? queues : undefined;
  }, sharedSocketTimeouts);
}

/** With no unread reply, a close causes no reset and the kernel sends the rest, so we wait less. */
function sharedSocketTimeouts(state: PeerState): DeliveryTimeouts {
  return state.replies ? timeoutsFor(state) : { idleMs: 1000, noProgressMs: 1000 };
}
