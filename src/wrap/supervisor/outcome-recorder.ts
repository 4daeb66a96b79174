import type { Outcome } from '../../formats/run-record';
import { monotonicMilliseconds } from '../../system/clock';
import { reasonOf } from '../../system/errors';
import type { ExitStatus } from '../../system/processes/process-rules';
import { deferred } from '../../system/waiting';
import { describeKill } from './kill-reason';
import type { SupervisedCommand } from './supervisor';
import type { Watchdog } from './watchdog';

/** Times a command from now, and works out how it ended. Only the first ending counts. */
export class OutcomeRecorder {
  private readonly startTime = monotonicMilliseconds();
  private readonly result = deferred<Outcome>();
  readonly outcome = this.result.promise;

  constructor(
    private readonly watchdog: Watchdog | undefined,
    private readonly explain: (startError: unknown) => string = reasonOf,
  ) {}

  async follow({ ended, finished }: Pick<SupervisedCommand, 'ended' | 'finished'>): Promise<void> {
    try {
      const status = await ended;
      const endTime = monotonicMilliseconds();
      // A process that still holds the streams can yet make the run time out.
      await finished;
      this.end(status, this.watchdog?.cause ? undefined : endTime);
    } catch (error) {
      this.failToStart(error);
    }
  }

  end(status: ExitStatus | undefined, time = monotonicMilliseconds()): void {
    const { watchdog } = this;
    const reason = watchdog?.cause && describeKill(watchdog.cause, watchdog.settings);
    const hasFailed = reason !== undefined || status !== 0;
    this.result.resolve({ hasFailed, status, reason, milliseconds: time - this.startTime });
  }

  failToStart(error: unknown): void {
    const milliseconds = monotonicMilliseconds() - this.startTime;
    const reason = `could not start: ${this.explain(error)}`;
    this.result.resolve({ hasFailed: true, reason, milliseconds });
  }
}
