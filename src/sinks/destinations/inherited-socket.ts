import { writeSync } from 'node:fs';
import { isUnixSocket, tcpQueues } from '../../system/files/socket-queues';
import { awaitDelivery, timeoutsFor } from './delivery';
import type { DeliveryTimeouts, PeerState } from './delivery';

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
