import { Condition } from '../../system/waiting';

const MIN_PAUSE_MS = 100;
const MAX_PAUSE_MS = 5000;
const MAX_PAUSE_AT_END_MS = 400;

/** Exponential back-off between retries. A pause does not keep the process running. */
export class BackOff {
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
