import { Timer } from '../../system/waiting';
import { CertificateError } from '../destinations/tls';

/** An output must work this long to count as recovered, so rapid failures are one outage. */
const RECOVERY_MS = 500;

export interface OutageReporterSetup {
  readonly warn: (message: string) => void;
  readonly explain: (error: unknown) => string;
}

/** Warns once when an outage begins, and once when it ends, with the number of lines dropped. */
export class OutageReporter {
  private readonly reportedReasons = new Set<string>();
  private dropped = 0;
  private isCountCertain = true;
  private readonly recoveryTimer = new Timer(() => this.end('is back'), { unref: true });

  constructor(
    private readonly setup: OutageReporterSetup,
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
