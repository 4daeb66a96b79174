import { LONGEST_TIMER } from '../../system/waiting';

/** All are in milliseconds. A timeout of 0 is no limit. */
export interface Limits {
  readonly timeout?: number | undefined;
  readonly idleTimeout?: number | undefined;
  /** The time between SIGTERM and SIGKILL. */
  readonly killAfter?: number | undefined;
  /** Once the command has ended, how long to wait for other processes that hold its streams. */
  readonly linger?: number | undefined;
}

export function hasTimeout({ timeout, idleTimeout }: Limits): boolean {
  return Boolean(timeout || idleTimeout);
}

/** `setTimeout` for a delay of any length. Returns a function that cancels it. */
export function startTimer(milliseconds: number, act: () => void): () => void {
  let timer: NodeJS.Timeout;
  const wait = (left: number): void => {
    const next = left > LONGEST_TIMER ? () => wait(left - LONGEST_TIMER) : act;
    timer = setTimeout(next, Math.min(left, LONGEST_TIMER));
  };
  wait(milliseconds);
  return () => clearTimeout(timer);
}
