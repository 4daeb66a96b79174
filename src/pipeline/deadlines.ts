// A signal is answered within 2 s. These are the steps by which outputs that would prevent that are
// given up; all times are in milliseconds.
import { monotonicMilliseconds } from '../system/clock';
import type { Output } from './output';

/** After a signal, how long one write may hold up the other outputs. */
const LONGEST_STALL = 900;
const STALL_WATCH = 2000;

/** After a signal, when every output has to be finished. */
export const LAST_CALL = 1600;

/** After the last call, a wait shorter than this is still taken for progress. */
const MOMENT = 150;
const CHECK_INTERVAL = 25;

/** For a while from now, gives up each output that keeps the others waiting. */
export function dropStalled(outputs: readonly Output[]): void {
  const began = monotonicMilliseconds();
  const timer = setInterval(() => {
    dropWaiting(
      outputs.filter((output) => !output.isClosing),
      LONGEST_STALL,
      began,
    );
    if (monotonicMilliseconds() - began > STALL_WATCH) clearInterval(timer);
  }, CHECK_INTERVAL);
}

/** After `wait`, gives up each output that is still waiting for anything. */
export function dropUnfinished(outputs: readonly Output[], wait: number): void {
  setTimeout(() => setInterval(() => dropWaiting(outputs, MOMENT, 0), CHECK_INTERVAL), wait);
}

function dropWaiting(outputs: readonly Output[], patience: number, countedFrom: number): void {
  for (const output of outputs) {
    const since = Math.max(output.waitingSince ?? Infinity, countedFrom);
    if (monotonicMilliseconds() - since < patience) continue;
    output.fail(new Error('stalled after a signal, so the rest was not written'));
  }
}
