import type { Sink } from '../sinks/sink';
import { monotonicMilliseconds } from '../system/clock';
import { deferred } from '../system/waiting';
import { chainOf } from './graph/chain';
import type { ChainSettings } from './graph/chain';
import type { Route } from './graph/graph';
import type { GraphNode } from './graph/graph-node';
import { openOutput } from './opening/open-output';
import type { OutputContext } from './opening/open-output';
import type { Opened } from './opening/open-target';
import type { OutputPlan } from './plan/plan';
import type { CheckedOutput } from './plan/preflight';

/**
 * A leaf of the graph. It opens its sink, and passes the sink's failures to `onFailure` instead of
 * to its caller, so that one failing output does not affect the others.
 */
export class Output implements GraphNode {
  readonly plan: OutputPlan;
  /** This is set once the target has opened, and stays set after a failure. */
  opened: Opened | undefined;
  bytesWritten = 0;
  private sink: Sink | undefined;
  private hasFailed = false;
  private closed: Promise<void> | undefined;
  private latestCall: Promise<void> = Promise.resolve();
  private pendingCall: { readonly since: number; readonly resolve: () => void } | undefined;

  /** `onFailure` is called at most once. */
  constructor(
    readonly checked: CheckedOutput,
    private readonly onFailure: (error: unknown) => void,
  ) {
    this.plan = checked.plan;
  }

  get isLive(): boolean {
    return !this.hasFailed && !this.isClosing;
  }

  get isClosing(): boolean {
    return this.closed !== undefined;
  }

  /** When the pending open, write or close began, on the monotonic clock. */
  get waitingSince(): number | undefined {
    return this.pendingCall?.since;
  }

  open(context: Omit<OutputContext, 'onWritten' | 'onError'>): Promise<void> {
    return this.callSink(async () => {
      this.opened = await openOutput(this.checked, {
        ...context,
        onWritten: (count) => (this.bytesWritten += count),
        onError: (error) => this.fail(error),
      });
      if (this.hasFailed) this.opened.sink.abort();
      else this.sink = this.opened.sink;
    });
  }

  /** Call this after `open`, because the filters depend on whether the target is a terminal. */
  route(settings: ChainSettings): Route {
    const isTerminal = this.opened?.descriptor?.kind === 'terminal';
    return { chain: chainOf(this.plan, settings, isTerminal), output: this };
  }

  write(bytes: Buffer): Promise<void> {
    return this.callSink(async () => this.sink?.write(bytes));
  }

  end(): Promise<void> {
    return (this.closed ??= this.latestCall.then(() =>
      this.callSink(async () => this.sink?.close()),
    ));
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

  /** The result never rejects. It resolves when the call has settled, or earlier on `fail`. */
  private callSink(call: () => Promise<void>): Promise<void> {
    const { promise, resolve } = deferred();
    const pending = (this.pendingCall = { since: monotonicMilliseconds(), resolve });
    const onDone = (): void => {
      if (this.pendingCall === pending) this.pendingCall = undefined;
      resolve();
    };
    call().then(onDone, (error: unknown) => this.fail(error));
    return (this.latestCall = promise);
  }
}
