import { PollingSource } from '../sources/polling-source';
import type { Take } from '../sources/source';
import { after } from '../system/pending';
import { hasInput } from '../system/terminals/terminals';
import { deferred } from '../system/waiting';
import type { Deferred } from '../system/waiting';

/** Our side of the pipe or terminal that a command writes to. */
export class ChannelSource extends PollingSource {
  private isReading = false;
  private nextDrain: Deferred<void> | undefined;

  constructor(fd: number, buffer: Buffer) {
    super(fd, buffer, { isBlocking: false, drainsOnStop: true });
  }

  /** Whether every output has taken all that the command has printed. */
  get isDrained(): boolean {
    return !this.isOpen || (this.isReading && !hasInput(this.fd));
  }

  /** Resolves as soon as `isDrained` is true. */
  drained(): Promise<void> {
    return this.isDrained ? Promise.resolve() : (this.nextDrain ??= deferred()).promise;
  }

  override run(take: Take): Promise<void> {
    this.resumeReading();
    return super.run((chunk) => {
      this.isReading = false;
      return after(take(chunk), this.resumeReading);
    });
  }

  override close(): void {
    super.close();
    this.actIfDrained();
  }

  protected readonly resumeReading = (): undefined => {
    this.isReading = true;
    this.actIfDrained();
  };

  private actIfDrained(): void {
    if (!this.nextDrain || !this.isDrained) return;
    this.nextDrain.resolve();
    this.nextDrain = undefined;
  }
}
