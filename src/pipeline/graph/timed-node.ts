import type { FileOrigin, Filter, Origin, StreamName } from '../../filters/filter';
import { Timer, yieldToEventLoop } from '../../system/waiting';
import type { Clock } from '../../system/clock';
import { SerialQueue } from '../../system/serial-queue';
import { FilterNode } from './graph-node';

/** Runs a filter that also acts when time passes. No timer runs while it has nothing due. */
export class TimedNode extends FilterNode {
  private readonly queue = new SerialQueue();
  private scheduled: { readonly due: bigint; readonly timer: Timer } | undefined;
  /** The file of the latest input, to which the output of a tick belongs. */
  private file: FileOrigin | undefined;

  constructor(
    filter: Filter,
    private readonly clock: Clock,
  ) {
    super(filter);
  }

  override begin(stream: StreamName): void {
    this.scheduleTick(stream);
    super.begin(stream);
  }

  override write(bytes: Buffer, origin: Origin): Promise<void> {
    return this.queue.run(async () => {
      this.file = origin.file;
      await super.write(bytes, origin);
      this.scheduleTick(origin.stream);
    });
  }

  override async end(origin: Origin): Promise<void> {
    if (this.filter.mayEnd) await this.filter.mayEnd;
    return this.queue.run(async () => {
      this.cancelTick();
      await super.end(origin);
    });
  }

  override failChain(error: unknown): void {
    this.cancelTick();
    super.failChain(error);
  }

  /**
   * A timer that is set too early is left to fire, which costs less than resetting it for each
   * chunk.
   */
  private scheduleTick(stream: StreamName): void {
    const { due } = this.filter;
    if (due === undefined || !this.isLive || (this.scheduled && this.scheduled.due <= due)) return;
    this.cancelTick();
    const tick = async (): Promise<void> => {
      if (this.scheduled?.timer !== timer) return;
      this.scheduled = undefined;
      const now = { stream, time: this.clock(), file: this.file };
      await this.forward(() => this.filter.tick?.(now) ?? [], now);
      this.scheduleTick(stream);
    };
    const wait = Math.ceil(Number(due - this.clock().sinceStart) / 1e6);
    // After Ctrl-Z or a long write, input may be waiting, and the filter should see that first.
    const onTime = (): void => void yieldToEventLoop().then(() => this.queue.run(tick));
    const timer = new Timer(onTime).start(Math.max(wait, 0));
    this.scheduled = { due, timer };
  }

  private cancelTick(): void {
    this.scheduled?.timer.cancel();
    this.scheduled = undefined;
  }
}
