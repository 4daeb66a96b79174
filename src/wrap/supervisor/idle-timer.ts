import { monotonicMilliseconds } from '../../system/clock';
import type { WatchedSource } from './watched-source';

const STEP_RANGE = { least: 10, most: 1000 };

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
  const step = Math.min(Math.max(limit / 10, STEP_RANGE.least), STEP_RANGE.most);
  let idleTime = 0;
  let lastLook = monotonicMilliseconds();
  let isCancelled = false;
  let timer: NodeJS.Timeout;
  const wait = (): void => {
    // Node runs timers before it polls, so the look is put off until waiting bytes have been read.
    timer = setTimeout(() => setImmediate(look), Math.min(step, limit - idleTime));
  };
  const look = (): void => {
    if (isCancelled) return;
    const now = monotonicMilliseconds();
    const quietSince = Math.max(0, ...streams.map(({ waitingSince }) => waitingSince));
    const isDelivering = streams.some(({ state }) => state === 'delivering');
    const elapsed = Math.min(now - lastLook, 2 * step);
    idleTime = isDelivering ? 0 : Math.min(idleTime + elapsed, now - quietSince);
    lastLook = now;
    if (idleTime >= limit) onIdle();
    else wait();
  };
  wait();
  return () => {
    isCancelled = true;
    clearTimeout(timer);
  };
}
