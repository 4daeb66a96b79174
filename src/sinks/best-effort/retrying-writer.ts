// Keeps a best-effort output open: it retries after each failure, and tells the user of each
// outage.
import { Condition, delay, Timer } from '../../system/waiting';
import { RoutineClose } from '../destinations/socket-sink';
import { CertificateError } from '../destinations/tls';
import { OutputBacklog } from './backlog';
import type { Link, OpenLink } from './link';
import { ResendBuffer } from './resend-buffer';

/**
 * After a failure, a new link must stay open this long before we write to it. A proxy whose server
 * is down accepts a connection and then closes it, and the backlog would be lost there.
 */
const RECONNECT_CHECK_MS = 100;

/** Every write has at least this much space, which fits the backlog's `MAX_LINE_REMAINDER`. */
const MIN_WRITE_SPACE = 64 * 1024;

export interface RetryingWriterSetup {
  readonly warn: (message: string) => void;
  readonly explain: (error: unknown) => string;
  /** Opens the output. It is called again after each failure. */
  readonly open: OpenLink;
  /** The capacity of the backlog, in bytes. */
  readonly backlogSize: number;
  /** A newline in the output's encoding. */
  readonly newline: Buffer;
  /** Whether much of what was written can still be in transit when a link fails. */
  readonly hasLongQueue: boolean;
  /**
   * Whether the input is text that `--on-failure` held back. Waiting then blocks no program, so we
   * wait for as long as the output makes progress.
   */
  readonly isReplay: () => boolean;
}

/** One attempt to use the output, from opening it until it fails or is closed. */
interface Attempt {
  /** Aborted when the attempt ends, even if the link is still opening. */
  readonly cancel: AbortController;
  readonly sent: ResendBuffer;
  link?: Link;
  state: 'opening' | 'idle' | 'writing' | 'closing';
}

/**
 * Writes a backlog to an output, and opens the output again whenever it fails. A callback can come
 * after its attempt has ended, so each one first checks that its attempt is the current one.
 */
export class RetryingWriter {
  readonly backlog: OutputBacklog;
  /** Whether the output has failed, and is not working again yet. */
  isDown = false;
  /** Increases each time that the output opens or completes a write. */
  progressCount = 0;
  /** Called after progress, after a failure and at the end. */
  onChange = (): void => undefined;
  hasEnded = false;
  private hasInputEnded = false;
  private attempt: Attempt | undefined;
  private readonly backOff = new BackOff();
  private readonly outage: OutageReporter;

  constructor(private readonly setup: RetryingWriterSetup) {
    this.outage = new OutageReporter(setup, () => this.backOff.reset());
    this.backlog = new OutputBacklog(setup.backlogSize, setup.newline, (lines) =>
      this.hasEnded ? this.outage.noteAbandoned(lines) : this.outage.noteDropped(lines),
    );
  }

  /** Whether the output is ready, with nothing to do. */
  get isIdle(): boolean {
    return this.attempt?.state === 'idle';
  }

  get isWriting(): boolean {
    return this.attempt?.state === 'writing' && !this.isDown;
  }

  /** Starts an attempt. Resolves once its link has opened or failed to open. */
  async connect(): Promise<void> {
    if (this.hasEnded) return;
    const { open, newline, hasLongQueue } = this.setup;
    const sent = new ResendBuffer(newline, hasLongQueue);
    const attempt: Attempt = { cancel: new AbortController(), sent, state: 'opening' };
    this.attempt = attempt;
    const onError = (error: unknown): void => this.fail(attempt, error);
    const waitToRetry = (error: unknown): Promise<void> => this.waitToRetry(attempt, error);
    try {
      const { signal } = attempt.cancel;
      attempt.link = await open({ onError, waitToRetry, signal, isRetry: this.isDown });
    } catch (error) {
      return onError(error);
    }
    if (attempt !== this.attempt) return attempt.link.abort();
    if (this.isDown) await delay(RECONNECT_CHECK_MS, { unref: true });
    if (attempt !== this.attempt) return;
    this.isDown = false;
    this.writeNext(attempt);
  }

  /** Writes the start of `bytes` without queueing it, and returns the rest. Requires `isIdle`. */
  sendDirectly(bytes: Buffer): Buffer {
    let rest = bytes;
    this.send(this.attempt!, bytes.length, (space) => {
      const passed = this.backlog.passThrough(bytes, space);
      rest = passed.rest;
      return passed.length;
    });
    return rest;
  }

  /** Marks the end of the input. The writer then writes its backlog, closes the link and ends. */
  finish(): void {
    this.hasInputEnded = true;
    if (this.isIdle) this.writeNext(this.attempt!);
    else if (this.isDown && !this.attempt && this.backlog.isEmpty) this.end(false);
    else this.backOff.shortenPauses();
  }

  /** Ends at once, and reports all that has not been delivered as dropped. */
  async giveUp({ finishesArchive }: { finishesArchive: boolean }): Promise<void> {
    if (this.hasEnded) return;
    this.hasEnded = true;
    const link = this.attempt?.link;
    const isCertain = this.abortAndRequeue();
    this.backlog.dropAll();
    const missing = finishesArchive && link?.finishArchive ? await link.finishArchive() : undefined;
    if (missing !== undefined) this.outage.noteAbandoned(missing);
    else if (!isCertain) this.outage.noteUncertainLoss();
    this.end(false);
  }

  private writeNext(attempt: Attempt): void {
    if (attempt !== this.attempt) return;
    attempt.state = 'idle';
    this.progressCount++;
    if (!this.isDown) this.outage.noteSuccess();
    const { backlog } = this;
    if (!backlog.isEmpty) this.send(attempt, backlog.length, (space) => backlog.take(space));
    else if (this.hasInputEnded) this.close(attempt);
    this.onChange();
  }

  private send(attempt: Attempt, wanted: number, fill: (space: Buffer) => number): void {
    // During a replay, a slow write counts as a stall, so the writes are kept small.
    const bytes = attempt.sent.add(MIN_WRITE_SPACE + (this.setup.isReplay() ? 0 : wanted), fill);
    if (bytes.length === 0) return;
    attempt.state = 'writing';
    (async () => attempt.link!.write(bytes))().then(
      () => this.writeNext(attempt),
      (error: unknown) => this.fail(attempt, error),
    );
  }

  private close(attempt: Attempt): void {
    attempt.state = 'closing';
    attempt.link!.close().then(
      () => attempt === this.attempt && this.end(true),
      (error: unknown) => this.fail(attempt, error),
    );
  }

  /** Pauses after a failure that leaves the link usable, such as a full disk. */
  private async waitToRetry(attempt: Attempt, error: unknown): Promise<void> {
    if (attempt === this.attempt) await this.pauseAfter(error);
    attempt.cancel.signal.throwIfAborted();
    this.isDown = false;
    this.outage.noteSuccess();
  }

  private fail(attempt: Attempt, error: unknown): void {
    if (attempt !== this.attempt) return;
    const isRoutine = error instanceof RoutineClose;
    if (!isRoutine) this.outage.noteFailure(error);
    const isCertain = this.abortAndRequeue();
    if (isRoutine && isCertain) {
      return this.hasInputEnded && this.backlog.isEmpty ? this.end(true) : void this.connect();
    }
    if (!isCertain) this.outage.noteUncertainLoss();
    if (this.hasInputEnded && this.backlog.isEmpty) return this.end(false);
    void this.pauseAfter(error).then(() => this.connect());
  }

  private pauseAfter(error: unknown): Promise<void> {
    this.isDown = true;
    this.outage.noteFailure(error);
    this.onChange();
    return this.backOff.wait();
  }

  /**
   * Ends the attempt, and puts what did not arrive back in the backlog. Returns false if other text
   * may have been lost.
   */
  private abortAndRequeue(): boolean {
    const { attempt } = this;
    this.attempt = undefined;
    attempt?.link?.abort();
    attempt?.cancel.abort();
    if (!attempt?.link || attempt.sent.total === 0) return true;
    const { arrived, isCertain } = attempt.link.receipt();
    // After the end of the input, a last line with no newline is complete and is not sent again.
    if (this.hasInputEnded && arrived >= attempt.sent.total && this.backlog.isEmpty) {
      return isCertain;
    }
    const { bytes, startsLine, isComplete } = attempt.sent.linesAfter(arrived);
    this.backlog.requeue(bytes, startsLine);
    return isCertain && isComplete;
  }

  private end(hasFinished: boolean): void {
    this.hasEnded = true;
    this.attempt = undefined;
    this.outage.finish(hasFinished);
    this.onChange();
  }
}

const MIN_PAUSE_MS = 100;
const MAX_PAUSE_MS = 5000;
const MAX_PAUSE_AT_END_MS = 400;

/** Exponential back-off between retries. A pause does not keep the process running. */
class BackOff {
  private pause = MIN_PAUSE_MS;
  private maxPause = MAX_PAUSE_MS;
  private readonly hurried = new Condition();

  async wait(): Promise<void> {
    const pause = Math.min(this.pause, this.maxPause);
    this.pause = pause * 2;
    await this.hurried.wait(pause, { unref: true });
  }

  reset(): void {
    this.pause = MIN_PAUSE_MS;
  }

  /** Ends the current pause and shortens later ones, because little time is left at the end. */
  shortenPauses(): void {
    this.maxPause = MAX_PAUSE_AT_END_MS;
    this.hurried.notify();
  }
}

/** An output must work this long to count as recovered, so rapid failures are one outage. */
const RECOVERY_MS = 500;

/** Warns once when an outage begins, and once when it ends, with the number of lines dropped. */
class OutageReporter {
  private readonly reportedReasons = new Set<string>();
  private dropped = 0;
  private isCountCertain = true;
  private readonly recoveryTimer = new Timer(() => this.end('is back'), { unref: true });

  constructor(
    private readonly setup: RetryingWriterSetup,
    private readonly onOutageEnd: () => void,
  ) {}

  noteFailure(error: unknown): void {
    // Retrying will not fix a bad certificate, so that is reported even during an outage.
    this.begin(`${this.setup.explain(error)}; retrying`, error instanceof CertificateError);
  }

  noteDropped(lines: number): void {
    this.dropped += lines;
    this.begin('is behind, so its oldest lines are being dropped');
  }

  /** Counts lines that are dropped at the end. It is silent, because `finish` reports them. */
  noteAbandoned(lines: number): void {
    this.dropped += lines;
  }

  /** Records that some lines may have been lost in transit, and cannot be counted. */
  noteUncertainLoss(): void {
    this.isCountCertain = false;
  }

  noteSuccess(): void {
    if (this.reportedReasons.size > 0 && !this.recoveryTimer.isRunning) {
      this.recoveryTimer.start(RECOVERY_MS);
    }
  }

  /** Gives the final report. `hasFinished` means that the output took its last line and closed. */
  finish(hasFinished: boolean): void {
    if (!hasFinished) this.end('given up at the end');
    else if (this.reportedReasons.size > 0) this.end('is back');
  }

  private begin(reason: string, isAlwaysReported = false): void {
    this.recoveryTimer.cancel();
    const { reportedReasons } = this;
    if (reportedReasons.size > 0 && (!isAlwaysReported || reportedReasons.has(reason))) return;
    reportedReasons.add(reason);
    this.setup.warn(reason);
  }

  private end(state: string): void {
    const count = `${this.dropped} line${this.dropped === 1 ? '' : 's'} dropped`;
    const caveat = this.isCountCertain ? '' : ', and perhaps some that were on their way';
    this.setup.warn(`${state}; ${count}${caveat}`);
    this.recoveryTimer.cancel();
    this.reportedReasons.clear();
    this.dropped = 0;
    this.isCountCertain = true;
    this.onOutageEnd();
  }
}
