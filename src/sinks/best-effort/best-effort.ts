// A best-effort output never fails the run and never slows it by much. When it cannot keep up, its
// oldest lines are dropped, and the user is told how many.
//
// Text that cannot be written yet goes into an `OutputBacklog` of fixed size. `BestEffortSink`
// writes the backlog to a `Link`, which is the output while it is open, and opens a new link after
// each failure. The backlog keeps a copy of the latest writes in a `ResendBuffer`, since a write can
// succeed and still not arrive. An `OutageReporter` prints the warnings.
//
// For example, lines 1 to 5 are written to a TCP collector, which then closes the connection. The
// link's receipt shows that lines 1 to 3 and half of line 4 arrived, so lines 4 and 5 return to the
// backlog. Lines 6 to 9 come in while we reconnect. If the backlog holds only five lines, line 4 is
// dropped. The new connection gets lines 5 to 9, and we print "is back; 1 line dropped".
import { monotonicMilliseconds } from '../../system/clock';
import { Condition, delay, waitAtMost, yieldToEventLoop } from '../../system/waiting';
import { RoutineClose } from '../destinations/socket-sink';
import { CertificateError } from '../destinations/tls';
import type { Sink } from '../sink';
import { OutputBacklog } from './backlog';
import type { Link, LinkSetup } from './link';
import { OutageReporter } from './outage-reporter';
import { WaitBudget } from './wait-budget';

/** How long an output has to take its backlog once the input has ended. */
const CLOSE_TIMEOUT_MS = 2000;

/**
 * After a failure, a new link must stay open this long before we write to it. A proxy whose server
 * is down accepts a connection and then closes it, and the backlog would be lost there.
 */
const RECONNECT_CHECK_MS = 100;

/** The pause doubles with each retry. It is kept short at the end, where little time is left. */
const PAUSE_MS = { first: 100, max: 5000, maxAtEnd: 400 };

/**
 * Each write has a cost, so one holds a full input chunk with its labels. During a replay, a slow
 * write counts as a stall, so the writes are kept small.
 */
const MAX_WRITE_BYTES = { live: 640 * 1024, replay: 64 * 1024 };

interface BestEffortSetup {
  readonly warn: (message: string) => void;
  readonly explain: (error: unknown) => string;
  /** Opens the output. It is called again after each failure. */
  readonly open: (setup: LinkSetup) => Promise<Link>;
  /** The capacity of the backlog, in bytes. */
  readonly backlogSize: number;
  /** A newline in the output's encoding. */
  readonly newline: Buffer;
  /** Whether `close` keeps waiting while writes progress, since a file has no slow reader. */
  readonly isRegularFile: boolean;
  /**
   * Whether the input is text that `--on-failure` held back. Waiting then blocks no program, so we
   * wait for as long as the output makes progress.
   */
  readonly isReplay: () => boolean;
}

/**
 * One attempt to use the output, from opening it until it fails or is closed. A callback can come
 * after its attempt has ended, so each one first checks that its attempt is the current one.
 */
interface Attempt {
  /** Aborted when the attempt fails, even if the link is still opening. */
  readonly cancel: AbortController;
  link?: Link;
  /** Whether the link is ready, with nothing to do. */
  isIdle?: boolean;
}

export class BestEffortSink implements Sink {
  /** Resolves when the first attempt to open the output has succeeded or failed. */
  readonly firstAttempt: Promise<void>;
  private readonly backlog: OutputBacklog;
  private readonly outage: OutageReporter;
  private readonly waitBudget = new WaitBudget();
  private readonly inputEnded = new Condition();
  private attempt: Attempt | undefined;
  private hasInputEnded = false;
  private hasEnded = false;
  /** Whether the output has failed, and is not working again yet. */
  private isDown = false;
  /** Whether a wait has timed out. We do not wait again until the output has made progress. */
  private isStalled = false;
  private closeDeadline = Infinity;
  private signalDeadline = Infinity;
  /** Called after progress, after a failure and at the end. */
  private onChange = (): void => undefined;

  constructor(private readonly setup: BestEffortSetup) {
    this.outage = new OutageReporter(setup.warn);
    this.backlog = new OutputBacklog(setup.backlogSize, setup.newline, (lines) => {
      this.outage.dropped += lines;
      if (!this.hasEnded) this.outage.begin('is behind, so its oldest lines are being dropped');
    });
    this.firstAttempt = this.connect();
  }

  async write(bytes: Buffer): Promise<void> {
    const { backlog } = this;
    for (let rest = bytes; rest.length > 0 && !this.hasEnded;) {
      if (this.attempt?.isIdle) {
        const passed = backlog.passThrough(rest, this.maxWrite);
        void this.drain(this.attempt, passed.taken);
        rest = passed.rest;
      } else if (rest.length > backlog.room && this.isProgressing && this.maxWait >= 1) {
        const { room } = backlog;
        backlog.push(rest.subarray(0, room));
        rest = rest.subarray(room);
        this.isStalled = !(await this.waitBudget.spend(this.maxWait, this.nextChange()));
        continue;
      } else {
        backlog.push(rest);
        rest = rest.subarray(rest.length);
      }
      // Fast input rarely yields to the event loop, without which a pending write cannot finish.
      if (!this.attempt?.isIdle && this.isProgressing) {
        await Promise.race([this.nextChange(), yieldToEventLoop()]);
      }
    }
  }

  async close(): Promise<void> {
    this.hasInputEnded = true;
    this.closeDeadline = monotonicMilliseconds() + CLOSE_TIMEOUT_MS;
    this.inputEnded.notify();
    if (this.attempt?.isIdle) void this.drain(this.attempt);
    else if (!this.hasEnded && !this.attempt && this.hasNothingLeft) this.end(false);
    while (!this.hasEnded) {
      const left = Math.min(this.closeDeadline, this.signalDeadline) - monotonicMilliseconds();
      if (left <= 0) return this.giveUp({ finishesArchive: true });
      await waitAtMost(left, this.nextChange());
    }
  }

  abort(): void {
    if (!this.hasEnded) void this.giveUp({ finishesArchive: false });
  }

  /** Sets the latest time at which `close` gives up. It is called after a signal. */
  giveUpAt(time: number): void {
    this.signalDeadline = time;
    this.onChange();
  }

  private get isProgressing(): boolean {
    return !this.isDown && !this.isStalled;
  }

  private get hasNothingLeft(): boolean {
    return this.hasInputEnded && this.backlog.isEmpty;
  }

  private get maxWrite(): number {
    return this.setup.isReplay() ? MAX_WRITE_BYTES.replay : MAX_WRITE_BYTES.live;
  }

  private get maxWait(): number {
    if (!this.setup.isReplay()) return this.waitBudget.available;
    return Math.min(CLOSE_TIMEOUT_MS, this.signalDeadline - monotonicMilliseconds());
  }

  private nextChange(): Promise<void> {
    return new Promise((resolve) => (this.onChange = resolve));
  }

  /** Starts an attempt. Resolves once its link has opened or failed to open. */
  private async connect(): Promise<void> {
    if (this.hasEnded) return;
    const attempt: Attempt = (this.attempt = { cancel: new AbortController() });
    const { signal } = attempt.cancel;
    const onError = (error: unknown): void => this.fail(attempt, error);
    const waitToRetry = async (error: unknown): Promise<void> => {
      if (attempt === this.attempt) await this.pauseAfter(error);
      signal.throwIfAborted();
      this.isDown = false;
      this.outage.noteSuccess();
    };
    try {
      attempt.link = await this.setup.open({ onError, waitToRetry, signal, isRetry: this.isDown });
    } catch (error) {
      return onError(error);
    }
    if (attempt !== this.attempt) return attempt.link.abort();
    if (this.isDown) await delay(RECONNECT_CHECK_MS, { unref: true });
    if (attempt !== this.attempt) return;
    this.isDown = false;
    this.noteProgress();
    void this.drain(attempt);
  }

  /** Writes `bytes` and then the backlog. If the input has ended, it then closes the link. */
  private async drain(attempt: Attempt, bytes = this.backlog.take(this.maxWrite)): Promise<void> {
    attempt.isIdle = false;
    try {
      for (; bytes.length > 0; bytes = this.backlog.take(this.maxWrite)) {
        await attempt.link!.write(bytes);
        if (attempt !== this.attempt) return;
        this.noteProgress();
        if (this.setup.isRegularFile || this.setup.isReplay()) {
          this.closeDeadline = monotonicMilliseconds() + CLOSE_TIMEOUT_MS;
        }
      }
      attempt.isIdle = !this.hasInputEnded;
      if (attempt.isIdle) return;
      await attempt.link!.close();
      if (attempt === this.attempt) this.end(true);
    } catch (error) {
      this.fail(attempt, error);
    }
  }

  private noteProgress(): void {
    this.isStalled = false;
    if (!this.isDown) this.outage.noteSuccess();
    this.onChange();
  }

  private fail(attempt: Attempt, error: unknown): void {
    if (attempt !== this.attempt) return;
    const isRoutine = error instanceof RoutineClose;
    if (!isRoutine) this.reportFailure(error);
    const isCertain = this.abortAndRequeue();
    this.outage.isCountCertain &&= isCertain;
    if (this.hasNothingLeft) this.end(isRoutine && isCertain);
    else if (isRoutine && isCertain) void this.connect();
    else void this.pauseAfter(error).then(() => this.connect());
  }

  private reportFailure(error: unknown): void {
    // Retrying will not fix a bad certificate, so that is reported even during an outage.
    this.outage.begin(`${this.setup.explain(error)}; retrying`, error instanceof CertificateError);
  }

  /** The pause does not keep the process running, and is over when the input ends. */
  private async pauseAfter(error: unknown): Promise<void> {
    this.isDown = true;
    this.reportFailure(error);
    this.onChange();
    const max = this.hasInputEnded ? PAUSE_MS.maxAtEnd : PAUSE_MS.max;
    const pause = Math.min(PAUSE_MS.first * 2 ** this.outage.retries++, max);
    await this.inputEnded.wait(pause, { unref: true });
  }

  /**
   * Ends the attempt, and puts what did not arrive back in the backlog. Returns false if other text
   * may have been lost.
   */
  private abortAndRequeue(): boolean {
    const { attempt, backlog } = this;
    this.attempt = undefined;
    attempt?.link?.abort();
    attempt?.cancel.abort();
    if (!attempt?.link || backlog.sent.total === 0) return true;
    const { arrived, isCertain } = attempt.link.receipt();
    // After the end of the input, a last line with no newline is complete and is not sent again.
    if (this.hasNothingLeft && arrived >= backlog.sent.total) return isCertain;
    return backlog.requeue(arrived) && isCertain;
  }

  /** Ends at once, and reports all that has not been delivered as dropped. */
  private async giveUp({ finishesArchive }: { finishesArchive: boolean }): Promise<void> {
    this.hasEnded = true;
    const link = this.attempt?.link;
    const isCertain = this.abortAndRequeue();
    this.backlog.dropAll();
    const missing = finishesArchive && link?.finishArchive ? await link.finishArchive() : undefined;
    this.outage.dropped += missing ?? 0;
    this.outage.isCountCertain &&= isCertain || missing !== undefined;
    this.end(false);
  }

  private end(hasFinished: boolean): void {
    this.hasEnded = true;
    this.attempt = undefined;
    this.outage.finish(hasFinished);
    this.onChange();
  }
}
