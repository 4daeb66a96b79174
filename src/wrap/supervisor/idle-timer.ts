import { monotonicMilliseconds } from '../../system/clock';
import { Timer, yieldToEventLoop } from '../../system/waiting';
import type { WatchedSource } from './watched-source';

const STEP_MS = { min: 10, max: 1000 };

/**
 * Calls `onIdle` once no stream has had a byte for `limit` milliseconds, and returns a function
 * that cancels it. While any output is busy the command may be blocked by it, so that time does
 * not count. Time is added up in steps, and a step that comes very late is not counted in full:
 * this process was stopped, as by Ctrl-Z, or too busy to read.
 */
export function startIdleTimer(
  limit: number,
  streams: readonly WatchedSource[],
  onIdle: () => void,
): () => void {
  const step = Math.min(Math.max(limit / 10, STEP_MS.min), STEP_MS.max);
  let idleTime = 0;
  let lastCheck = monotonicMilliseconds();
  let isCancelled = false;
  // Node runs timers before it polls, so the check yields first, to let waiting bytes be read.
  const timer = new Timer(() => void yieldToEventLoop().then(check));
  const wait = (): void => void timer.start(Math.min(step, limit - idleTime));
  const check = (): void => {
    if (isCancelled) return;
    const now = monotonicMilliseconds();
    const quietSince = Math.max(0, ...streams.map(({ waitingSince }) => waitingSince));
    const isDelivering = streams.some(({ state }) => state === 'delivering');
    const elapsed = Math.min(now - lastCheck, 2 * step);
    idleTime = isDelivering ? 0 : Math.min(idleTime + elapsed, now - quietSince);
    lastCheck = now;
    if (idleTime >= limit) onIdle();
    else wait();
  };
  wait();
  return () => {
    isCancelled = true;
    timer.cancel();
  };
}
