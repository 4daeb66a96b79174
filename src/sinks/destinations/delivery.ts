// The wait for a socket's last bytes. Once we have closed, any reply from the peer resets the
// connection, and what it had not read by then is lost. All times are in milliseconds.
import { monotonicMilliseconds } from '../../system/clock';
import { delay } from '../../system/waiting';
import type { SocketQueues } from '../../system/files/socket-queues';

/** What can be seen of a peer at one moment. `replies` is a count that grows as it answers. */
export type Sight = Partial<SocketQueues>;

export interface Patience {
  /** How long to wait with no sign of life. */
  readonly quiet: number;
  /** How long replies alone prolong the wait. They may be a heartbeat that never ends. */
  readonly longest: number;
  /** Whether giving up leaves bytes at risk. */
  readonly isLoss?: boolean;
}

const STALL = 10_000;
const UNSEEN_READING = 30_000;

export function patienceFor({ unsent = 0, unread, replies = 0 }: Sight): Patience {
  const answers = replies > 0;
  if (unsent > 0 || (unread && answers)) {
    return { quiet: STALL, longest: unread === undefined ? UNSEEN_READING : STALL, isLoss: true };
  }
  if (unread === undefined) return { quiet: answers ? 3000 : 1000, longest: UNSEEN_READING };
  // A peer that never answers can still read the rest after we have gone.
  if (unread > 0) return { quiet: 5000, longest: 5000 };
  return { quiet: answers ? 1000 : 300, longest: 5000 };
}

const LONGEST_PAUSE = 100;

/**
 * Waits until `look` has nothing more to show, or patience runs out; every byte that the peer takes
 * renews it. Throws if bytes are then at risk.
 */
export async function awaitDelivery(
  look: () => Sight | undefined,
  patience: (sight: Sight) => Patience = patienceFor,
): Promise<void> {
  let before: Sight = {};
  let tookAt = monotonicMilliseconds();
  let stirredAt = tookAt;
  for (let pause = 2, sight; (sight = look()); pause = Math.min(pause * 2, LONGEST_PAUSE)) {
    const now = monotonicMilliseconds();
    if (sight.unsent !== before.unsent || sight.unread !== before.unread) tookAt = stirredAt = now;
    if (sight.replies !== before.replies) stirredAt = now;
    before = sight;
    const { quiet, longest, isLoss } = patience(sight);
    if (now - stirredAt >= quiet || now - tookAt >= longest) {
      if (isLoss) throw new Error('the peer stopped reading, so the last bytes may be lost');
      return;
    }
    await delay(pause);
  }
}
