import { monotonicMilliseconds } from '../../system/clock';
import { waitAtMost } from '../../system/waiting';

/** The most waiting time that can be saved up. Even a healthy peer can pause for this long. */
const MAX_BALANCE_MS = 50;
/** A single wait is kept short, because all of it is wasted if the output has stalled. */
const MAX_WAIT_MS = 25;
/** The input spends at most this fraction of its time waiting. */
const REFILL_RATE = 0.1;

/**
 * A token bucket of the milliseconds that the input may wait for a full backlog before lines are
 * dropped. It covers a short pause, but does not let a slow output set the pace of the run.
 */
export class WaitBudget {
  private balance = MAX_BALANCE_MS;
  private refilledAt = monotonicMilliseconds();

  get available(): number {
    const now = monotonicMilliseconds();
    this.balance = Math.min(this.balance + (now - this.refilledAt) * REFILL_RATE, MAX_BALANCE_MS);
    this.refilledAt = now;
    return Math.min(this.balance, MAX_WAIT_MS);
  }

  /** Does `waitAtMost`, and deducts the time that it took. */
  async spend(milliseconds: number, change: Promise<void>): Promise<boolean> {
    const began = monotonicMilliseconds();
    const hasChanged = await waitAtMost(milliseconds, change);
    this.balance = Math.max(this.balance - (monotonicMilliseconds() - began), -MAX_BALANCE_MS);
    return hasChanged;
  }
}
