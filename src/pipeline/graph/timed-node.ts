import type { Filter, Origin, StreamName } from '../../filters/filter';
import { LONGEST_TIMER } from '../../system/waiting';
import type { Clock } from '../../system/clock';
import { SerialQueue } from '../../system/serial-queue';
import { FilterNode } from './inlet';

/** Runs a filter that also acts when time passes. No timer runs while it has nothing due. */
export class TimedNode extends FilterNode {
  private readonly queue = new SerialQueue();
  private alarm: { readonly due: bigint; readonly timer: NodeJS.Timeout } | undefined;

  constructor(
    filter: Filter,
    private readonly clock: Clock,
  ) {
    super(filter);
  }

  override write(bytes: Buffer, origin: Origin): Promise<void> {
    return this.queue.run(async () => {
      await super.write(bytes, origin);
      this.setAlarm(origin.stream);
    });
  }

  override end(origin: Origin): Promise<void> {
    return this.queue.run(async () => {
      this.clearAlarm();
      await super.end(origin);
    });
  }

  override failChain(error: unknown): void {
    this.clearAlarm();
    super.failChain(error);
  }

  /** An alarm that is too early is left to ring, which costs less than a new timer for each chunk. */
  private setAlarm(stream: StreamName): void {
    const { due } = this.filter;
    if (due === undefined || !this.isLive || (this.alarm && this.alarm.due <= due)) return;
    this.clearAlarm();
    const ring = async (): Promise<void> => {
      if (this.alarm?.timer !== timer) return;
      this.alarm = undefined;
      const now = { stream, time: this.clock() };
      await this.forward(() => this.filter.tick?.(now) ?? [], now);
      this.setAlarm(stream);
    };
    const wait = Math.ceil(Number(due - this.clock().sinceStart) / 1e6);
    // Input that is already waiting goes first, as it is after a stop or a long write.
    const onTime = (): void => void setImmediate(() => void this.queue.run(ring));
    const timer = setTimeout(onTime, Math.min(Math.max(wait, 0), LONGEST_TIMER));
    this.alarm = { due, timer };
  }

  private clearAlarm(): void {
    clearTimeout(this.alarm?.timer);
    this.alarm = undefined;
  }
}
