import { localZone } from '../../system/zones/local-zone';
import { endOfPeriod } from '../../system/zones/periods';
import type { Period } from '../../system/zones/periods';
import { UTC } from '../../system/zones/zone';

/** The hour, day or week that the live file belongs to. */
export class CurrentPeriod {
  private knownTime = 0;
  private end = Infinity;

  constructor(
    private readonly period: Period,
    private readonly utc: boolean | undefined,
  ) {}

  /** Selects the period that holds this time, in milliseconds since the epoch. */
  setTo(time: number): void {
    this.knownTime = time;
    this.end = endOfPeriod(this.period, Math.floor(time), this.utc ? UTC : localZone());
  }

  millisecondsLeft(): number {
    const now = Date.now();
    // If the clock was set back, the old end could be years away.
    if (now < this.knownTime) this.setTo(now);
    return this.end - now;
  }
}
