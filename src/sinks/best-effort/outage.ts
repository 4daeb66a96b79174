import { CertificateError } from '../destinations/tls';

/** An output is back once it has worked for this long, so one that flaps is one outage. */
const CALM = 500;

export interface OutageSetup {
  readonly say: (news: string) => void;
  readonly explain: (error: unknown) => string;
  readonly onOver: () => void;
}

/** What is said of an output's troubles: once when they begin, and once when they are over. */
export class Outage {
  private readonly reasonsGiven = new Set<string>();
  private dropped = 0;
  private isCountCertain = true;
  private calmTimer: NodeJS.Timeout | undefined;

  constructor(private readonly setup: OutageSetup) {}

  noteFailure(error: unknown): void {
    // Waiting will not mend a certificate, so that is news even in an outage.
    this.begin(`${this.setup.explain(error)}; retrying`, error instanceof CertificateError);
  }

  noteDropped(lines: number): void {
    this.dropped += lines;
    this.begin('is behind, so its oldest lines are being dropped');
  }

  /** As `noteDropped`, at the end, when one message says it all. */
  noteAbandoned(lines: number): void {
    this.dropped += lines;
  }

  /** Lines that left here may not have arrived, and they cannot be counted. */
  noteDoubt(): void {
    this.isCountCertain = false;
  }

  noteSuccess(): void {
    if (this.reasonsGiven.size === 0) return;
    this.calmTimer ??= setTimeout(() => this.end('is back'), CALM).unref();
  }

  /** `hasFinished`: whether the output took the last line, and closed. */
  finish(hasFinished: boolean): void {
    if (!hasFinished) this.end('given up at the end');
    else if (this.reasonsGiven.size > 0) this.end('is back');
  }

  private begin(reason: string, isNews = false): void {
    this.disturb();
    const { reasonsGiven } = this;
    if (reasonsGiven.size > 0 && (!isNews || reasonsGiven.has(reason))) return;
    reasonsGiven.add(reason);
    this.setup.say(reason);
  }

  private end(state: string): void {
    const count = `${this.dropped} line${this.dropped === 1 ? '' : 's'} dropped`;
    const doubt = this.isCountCertain ? '' : ', and perhaps some that were on their way';
    this.setup.say(`${state}; ${count}${doubt}`);
    this.disturb();
    this.reasonsGiven.clear();
    this.dropped = 0;
    this.isCountCertain = true;
    this.setup.onOver();
  }

  private disturb(): void {
    clearTimeout(this.calmTimer);
    this.calmTimer = undefined;
  }
}
