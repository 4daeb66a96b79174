import { LAST_CALL } from '../pipeline/deadlines';
import type { Pipeline } from '../pipeline/pipeline';
import { monotonicMilliseconds } from '../system/clock';
import type { ExitStatus } from '../system/processes/exit';
import { processes } from '../system/processes/processes';
import { wasStartedByNohup } from '../system/processes/unix/nohup';
import { mayComeFromOwnWrite, RELAYED_SIGNALS } from '../system/processes/unix/signals';

/** After a signal, how long the command's children may go on writing once it has ended. */
const STRAGGLER_WAIT = 1000;
/** The least time for reading, and again for closing, after a command that was slow to end. */
const LEAST_WAIT = 300;
/** A command that ends this soon after a signal is taken to have ended because of it. */
const CAUSE_WINDOW = 2000;

/** The signals that ask any program to stop. SIGKILL often follows them. */
const STOP_REQUESTS: readonly NodeJS.Signals[] = ['SIGTERM', 'SIGINT', 'SIGQUIT', 'SIGBREAK'];
/** These are meant for the command alone, so they are dropped while there is none. */
const NOTIFICATIONS: readonly NodeJS.Signals[] = ['SIGUSR1', 'SIGUSR2', 'SIGWINCH'];

/**
 * What signals mean for the wrapper itself. The command decides whether one ends the run, so
 * nothing is closed until the command has ended.
 */
export class StopSignals {
  /** The signal that came while there was no command to take it. */
  unanswered: NodeJS.Signals | undefined;
  private readonly received = new Map<NodeJS.Signals, number>();
  private relay: ((signal: NodeJS.Signals) => unknown) | undefined;
  private stopReading = (): void => undefined;
  private hasStarted = false;
  private isWindingUp = false;
  /** A signal that comes before this time may be the one that the command has already answered. */
  private answeredUntil = 0;

  constructor(private readonly pipeline: Pipeline) {
    const reopensOnHangup = processes.reopensOnHangup();
    const ignoresHangup = wasStartedByNohup();
    const onSignal = (signal: NodeJS.Signals): void => {
      const isHangup = signal === 'SIGHUP';
      const isReopen = isHangup && reopensOnHangup;
      if (isReopen) pipeline.reopenFiles();
      if (mayComeFromOwnWrite(signal)) return;
      // The command ignores it too, unless it has set a handler, as servers do for a reload.
      if (isHangup && ignoresHangup) return void this.relay?.(signal);
      const now = monotonicMilliseconds();
      const isStopRequest = STOP_REQUESTS.includes(signal);
      this.received.set(signal, now);
      if (isStopRequest && this.hasStarted) pipeline.held.release();
      if (this.relay) {
        this.relay(signal);
        // A command that is blocked on a full pipe could not even say goodbye.
        if (isStopRequest || (isHangup && !isReopen)) pipeline.hurry();
      } else if (!isReopen && !NOTIFICATIONS.includes(signal)) {
        if (now >= this.answeredUntil) this.unanswered ??= signal;
        this.windUp(now);
      }
    };
    const signals = processes.isUnix ? RELAYED_SIGNALS : processes.endingSignals;
    for (const signal of signals) process.on(signal, onSignal);
  }

  commandStarted(relay: (signal: NodeJS.Signals) => unknown, stopReading: () => void): void {
    this.hasStarted = true;
    this.relay = relay;
    this.stopReading = stopReading;
  }

  commandEnded(ending: ExitStatus): void {
    this.relay = undefined;
    this.answeredUntil = monotonicMilliseconds() + processes.signalLag;
    for (const [signal, time] of this.received) {
      const isRecent = monotonicMilliseconds() - time < CAUSE_WINDOW;
      const mayMeanStop = STOP_REQUESTS.includes(signal) || signal === 'SIGHUP';
      const isCause = signal === ending || signal === 'SIGTERM' || (isRecent && mayMeanStop);
      if (isCause) return this.windUp(time);
    }
  }

  private windUp(signalTime: number): void {
    if (this.isWindingUp) return;
    this.isWindingUp = true;
    const elapsed = monotonicMilliseconds() - signalTime;
    const readingTime = Math.max(STRAGGLER_WAIT - elapsed, LEAST_WAIT);
    setTimeout(this.stopReading, readingTime);
    this.pipeline.hurry();
    this.pipeline.finishWithin(Math.max(LAST_CALL - elapsed, readingTime + LEAST_WAIT));
  }
}
