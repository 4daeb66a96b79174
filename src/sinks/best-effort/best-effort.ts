// A best-effort output never fails the run and never slows it by much. When it cannot keep up, its
// oldest lines are dropped, and the user is told how many.
//
// `BestEffortSink` decides how long the input may wait. Text that cannot be written yet goes into
// an `OutputBacklog` of fixed size. A `RetryingWriter` writes the backlog to a `Link`, which is the
// output while it is open, and opens a new link after each failure. It keeps a copy of the latest
// writes in a `ResendBuffer`, since a write can succeed and still not arrive. An `OutageReporter`
// prints the warnings.
//
// For example, lines 1 to 5 are written to a TCP collector, which then closes the connection. The
// link's receipt shows that lines 1 to 3 and half of line 4 arrived, so lines 4 and 5 return to the
// backlog. Lines 6 to 9 come in while we reconnect. If the backlog holds only five lines, line 4 is
// dropped. The new connection gets lines 5 to 9, and we print "is back; 1 line dropped".
import { monotonicMilliseconds } from '../../system/clock';
import { deferred, waitAtMost, yieldToEventLoop } from '../../system/waiting';
import type { Sink } from '../sink';
import { RetryingWriter } from './retrying-writer';
import type { RetryingWriterSetup } from './retrying-writer';

/** How long an output has to take its backlog once the input has ended. */
const CLOSE_TIMEOUT_MS = 2000;

interface BestEffortSetup extends RetryingWriterSetup {
  /** Whether `close` keeps waiting while writes progress, since a file has no slow reader. */
  readonly isRegularFile: boolean;
}

export class BestEffortSink implements Sink {
  /** Resolves when the first attempt to open the output has succeeded or failed. */
  readonly firstAttempt: Promise<void>;
  private readonly writer: RetryingWriter;
  private readonly waitBudget = new WaitBudget();
  /** The progress count when a wait last timed out. We do not wait again until it changes. */
  private stalledAt: number | undefined;
  private signalDeadline = Infinity;

  constructor(private readonly setup: BestEffortSetup) {
    this.writer = new RetryingWriter(setup);
    this.firstAttempt = this.writer.connect();
  }

  async write(bytes: Buffer): Promise<void> {
    const { writer } = this;
    for (let rest = bytes; rest.length > 0 && !writer.hasEnded;) {
      if (writer.isIdle) {
        rest = writer.sendDirectly(rest);
      } else if (rest.length <= writer.backlog.room || !this.isWorthWaiting) {
        writer.backlog.push(rest);
        rest = rest.subarray(rest.length);
      } else {
        const { room } = writer.backlog;
        writer.backlog.push(rest.subarray(0, room));
        rest = rest.subarray(room);
        await this.awaitProgress();
        continue;
      }
      // Fast input rarely yields to the event loop, without which a pending write cannot finish.
      if (!writer.isIdle && this.isProgressing) {
        await Promise.race([this.nextChange(), yieldToEventLoop()]);
      }
    }
  }

  async close(): Promise<void> {
    const { writer, setup } = this;
    let deadline = monotonicMilliseconds() + CLOSE_TIMEOUT_MS;
    writer.finish();
    while (!writer.hasEnded) {
      const left = Math.min(deadline, this.signalDeadline) - monotonicMilliseconds();
      if (left <= 0) return writer.giveUp({ finishesArchive: true });
      const { progressCount, isWriting } = writer;
      await waitAtMost(left, this.nextChange());
      const hasProgressed = isWriting && writer.progressCount > progressCount;
      if (hasProgressed && (setup.isRegularFile || setup.isReplay())) {
        deadline = monotonicMilliseconds() + CLOSE_TIMEOUT_MS;
      }
    }
  }

  abort(): void {
    void this.writer.giveUp({ finishesArchive: false });
  }

  /** Sets the latest time at which `close` gives up. It is called after a signal. */
  giveUpAt(time: number): void {
    this.signalDeadline = time;
    this.writer.onChange();
  }

  private get isProgressing(): boolean {
    return !this.writer.isDown && this.writer.progressCount !== this.stalledAt;
  }

  private get isWorthWaiting(): boolean {
    return this.isProgressing && this.maxWait >= 1;
  }

  private get maxWait(): number {
    if (!this.setup.isReplay()) return this.waitBudget.available;
    return Math.min(CLOSE_TIMEOUT_MS, this.signalDeadline - monotonicMilliseconds());
  }

  private async awaitProgress(): Promise<void> {
    const { progressCount } = this.writer;
    const began = monotonicMilliseconds();
    await waitAtMost(this.maxWait, this.nextChange());
    this.waitBudget.spend(monotonicMilliseconds() - began);
    if (this.writer.progressCount === progressCount) this.stalledAt = progressCount;
  }

  private nextChange(): Promise<void> {
    const change = deferred();
    this.writer.onChange = change.resolve;
    return change.promise;
  }
}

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
class WaitBudget {
  private balance = MAX_BALANCE_MS;
  private refilledAt = monotonicMilliseconds();

  get available(): number {
    const now = monotonicMilliseconds();
    this.balance = Math.min(this.balance + (now - this.refilledAt) * REFILL_RATE, MAX_BALANCE_MS);
    this.refilledAt = now;
    return Math.min(this.balance, MAX_WAIT_MS);
  }

  spend(milliseconds: number): void {
    this.balance = Math.max(this.balance - milliseconds, -MAX_BALANCE_MS);
  }
}
