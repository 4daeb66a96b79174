import type { Sink } from '../sinks/sink';
import { monotonicMilliseconds } from '../system/clock';
import { after, SerialQueue } from '../system/pending';
import type { Pending } from '../system/pending';
import { deferred } from '../system/waiting';
import { ByteBuilder, OUTPUT_CHUNK_SIZE } from '../text/byte-builder';
import type { Event } from '../text/events';
import type { GraphNode } from './graph/nodes';
import { openOutput } from './open-output';
import type { Opened, OutputContext } from './open-output';
import type { CheckedOutput } from './plan/preflight';
import type { OutputPlan } from './plan/spec';

/** Copying a larger piece would cost more than the write that it saves. */
const MAX_GATHERED_PIECE = 8192;

/**
 * A leaf of the graph. It opens its sink, and passes the sink's failures to `onFailure` instead of
 * to its caller, so that one failing output does not affect the others.
 *
 * One chunk of input can arrive here as thousands of small pieces, as under `--by-time -H`. So the
 * first piece is written at once, and small ones after it are gathered until the next `flush`.
 */
export class Output implements GraphNode {
  readonly plan: OutputPlan;
  /** This is set once the target has opened, and stays set after a failure. */
  opened: Opened | undefined;
  bytesWritten = 0;
  /** Whether any bytes have come out of its steps. */
  hasText = false;
  private sink: Sink | undefined;
  private hasFailed = false;
  private closed: Promise<void> | undefined;
  private readonly queue = new SerialQueue();
  private pendingCall: { readonly since: number; readonly resolve: () => void } | undefined;
  private readonly gathered = new ByteBuilder();
  private isGathering = false;

  /** `onFailure` is called at most once. */
  constructor(
    readonly checked: CheckedOutput,
    private readonly onFailure: (error: unknown) => void,
  ) {
    this.plan = checked.plan;
  }

  get isLive(): boolean {
    return !this.hasFailed && this.closed === undefined;
  }

  get isClosing(): boolean {
    return this.closed !== undefined;
  }

  /** When the pending open, write or close began, on the monotonic clock. */
  get waitingSince(): number | undefined {
    return this.pendingCall?.since;
  }

  open(context: Omit<OutputContext, 'onWritten' | 'onError'>): Promise<void> {
    const open = async (): Promise<void> => {
      this.opened = await openOutput(this.checked, {
        ...context,
        onWritten: (count) => (this.bytesWritten += count),
        onError: (error) => this.fail(error),
      });
      if (this.hasFailed) this.opened.sink.abort();
      else this.sink = this.opened.sink;
    };
    return this.queue.runAsync(() => this.watch(open()));
  }

  start(): void {}

  write({ bytes }: Event): Pending {
    return bytes.length > 0 && this.isLive ? this.queue.run(this.writeOrGather, bytes) : undefined;
  }

  flush(): Pending {
    this.isGathering = false;
    return this.gathered.length > 0 ? this.queue.run(() => this.writeGathered()) : undefined;
  }

  end(): Promise<void> {
    const close = async (): Promise<void> => {
      await this.writeGathered();
      await this.watch((async () => this.sink?.close())());
    };
    return (this.closed ??= this.queue.runAsync(close));
  }

  /** The sink itself still works, so it is closed normally, which also finishes its archive. */
  failChain(error: unknown): void {
    if (!this.isLive) return;
    this.report(error);
    void this.end();
  }

  /** Aborts the sink, and resolves the pending call so that the other outputs can go on. */
  fail(error: unknown): void {
    this.report(error);
    this.sink?.abort();
    this.sink = undefined;
    this.pendingCall?.resolve();
    this.pendingCall = undefined;
  }

  private report(error: unknown): void {
    if (this.hasFailed) return;
    this.hasFailed = true;
    this.onFailure(error);
  }

  private readonly writeOrGather = (bytes: Buffer): Pending => {
    const { gathered } = this;
    this.hasText = true;
    if (this.isGathering && bytes.length <= MAX_GATHERED_PIECE) {
      gathered.append(bytes);
      return gathered.length >= OUTPUT_CHUNK_SIZE ? this.writeGathered() : undefined;
    }
    this.isGathering = true;
    if (gathered.length === 0) return this.writeToSink(bytes);
    return after(this.writeGathered(), () => this.writeToSink(bytes));
  };

  private writeGathered(): Pending {
    return this.gathered.length > 0 ? this.writeToSink(this.gathered.take()) : undefined;
  }

  private writeToSink(bytes: Buffer): Pending {
    try {
      const pending = this.sink?.write(bytes);
      return pending && this.watch(pending);
    } catch (error) {
      this.fail(error);
      return undefined;
    }
  }

  /** The result never rejects. It resolves when the call has settled, or earlier on `fail`. */
  private watch(call: Promise<void>): Promise<void> {
    const { promise, resolve } = deferred();
    const pending = (this.pendingCall = { since: monotonicMilliseconds(), resolve });
    const onDone = (): void => {
      if (this.pendingCall === pending) this.pendingCall = undefined;
      resolve();
    };
    call.then(onDone, (error: unknown) => this.fail(error));
    return promise;
  }
}
