import { Timer } from '../../system/waiting';

/** An output must work this long to count as recovered, so rapid failures are one outage. */
const RECOVERY_MS = 500;

/** Warns once when an outage begins, and once when it ends, with the number of lines dropped. */
export class OutageReporter {
  dropped = 0;
  /** It is false if some lines may have been lost in transit, and cannot be counted. */
  isCountCertain = true;
  /** How often the output has been retried in this outage. */
  retries = 0;
  private readonly reportedReasons = new Set<string>();
  private readonly recoveryTimer = new Timer(() => this.end('is back'), { unref: true });

  constructor(private readonly warn: (message: string) => void) {}

  begin(reason: string, isAlwaysReported = false): void {
    this.recoveryTimer.cancel();
    const { reportedReasons } = this;
    if (reportedReasons.size > 0 && (!isAlwaysReported || reportedReasons.has(reason))) return;
    reportedReasons.add(reason);
    this.warn(reason);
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

  private end(state: string): void {
    const count = `${this.dropped} line${this.dropped === 1 ? '' : 's'} dropped`;
    const caveat = this.isCountCertain ? '' : ', and perhaps some that were on their way';
    this.warn(`${state}; ${count}${caveat}`);
    this.recoveryTimer.cancel();
    this.reportedReasons.clear();
    this.dropped = this.retries = 0;
    this.isCountCertain = true;
  }
}
