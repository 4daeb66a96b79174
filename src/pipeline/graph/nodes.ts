// The nodes through which events flow from a source to the outputs.
//
// `write` is an ordinary call all the way down to the sink. It returns a promise only if some output
// has to wait, and the source then stops reading until that promise has resolved. This is the only
// back-pressure, and it is why memory stays flat.
import type { Clock } from '../../system/clock';
import { after, both, SerialQueue } from '../../system/pending';
import type { Pending } from '../../system/pending';
import { Timer, yieldToEventLoop } from '../../system/waiting';
import { textEvent } from '../../text/events';
import type { Event, Origin, StreamName } from '../../text/events';
import { endsWithLf } from '../../text/lines';

/** No method throws or rejects: a failure goes to the outputs that it affects. */
export interface GraphNode {
  /** Whether any output behind it still takes bytes. If none does, `write` does nothing. */
  readonly isLive: boolean;
  /** Starts the timers of steps that have something to write before any input has come. */
  start(): void;
  write(event: Event): Pending;
  /** Writes out the small pieces that outputs have gathered. It follows each chunk of input. */
  flush(): Pending;
  /** Lets each step write what it holds, and then closes the outputs behind this node. */
  end(): Promise<void>;
  /** Fails every output behind it, because a step has thrown. */
  failChain(error: unknown): void;
}

/** Writes an event that enters the graph here, and leaves nothing of it gathered in an output. */
export function deliver(node: GraphNode, event: Event): Pending {
  const pending = node.write(event);
  return pending ? thenFlush(pending, node) : node.flush();
}

function thenFlush(pending: Promise<void>, node: GraphNode): Promise<void> {
  return pending.then(() => node.flush());
}

/** Writes to all of its branches at once, so a stalled branch delays only the next event. */
export class Fork implements GraphNode {
  /** The array is never changed in place, because a sink may add or remove another in its write. */
  protected branches: readonly GraphNode[] = [];

  add(branch: GraphNode): void {
    if (!this.branches.includes(branch)) this.branches = [...this.branches, branch];
  }

  /** Takes over the branches of a fork that has no other parent, which saves each event a call. */
  adopt(other: Fork): void {
    for (const branch of other.branches) this.add(branch);
  }

  remove(branch: GraphNode): void {
    this.branches = this.branches.filter((other) => other !== branch);
  }

  get isLive(): boolean {
    for (const branch of this.branches) if (branch.isLive) return true;
    return false;
  }

  start(): void {
    for (const branch of this.branches) branch.start();
  }

  write(event: Event): Pending {
    return this.writeBranches(event);
  }

  flush(): Pending {
    let all: Pending;
    for (const branch of this.branches) all = both(all, branch.flush());
    return all;
  }

  async end(): Promise<void> {
    await Promise.all(this.branches.map((branch) => branch.end()));
  }

  failChain(error: unknown): void {
    for (const branch of this.branches) branch.failChain(error);
  }

  protected writeBranches(event: Event): Pending {
    let all: Pending;
    for (const branch of this.branches) {
      const pending = branch.write(event);
      if (pending) all = both(all, thenFlush(pending, branch));
    }
    // The wait may be long, so the branches that are done must not keep gathered bytes meanwhile.
    return all && both(all, this.flush());
  }
}

/** What a step of the plan does to events. A bare buffer is text, with the input's origin. */
export interface Processor {
  write(event: Event): Iterable<Buffer | Event>;
  /** `origin` is that of the unfinished line, if there is one. */
  end?(origin: Origin): Iterable<Buffer | Event>;
  /** These two work as in a `Filter`. */
  readonly due?: bigint | undefined;
  tick?(now: Origin): Iterable<Buffer | Event>;
  /** `end` is not called before this has resolved. */
  readonly mayEnd?: Promise<unknown> | undefined;
}

/** Runs one step, and writes what it yields to the branches. No timer runs while nothing is due. */
export class StepNode extends Fork {
  private readonly queue = new SerialQueue();
  private scheduled: { readonly due: bigint; readonly timer: Timer } | undefined;
  /** The origin of the latest input. What the step yields later has the same stream and file. */
  private latest: Origin | undefined;
  private isLineOpen = false;

  /** `stream` stands in for the input's until some has come. */
  constructor(
    private readonly processor: Processor,
    private readonly stream: StreamName,
    private readonly clock: Clock,
  ) {
    super();
  }

  override start(): void {
    const { due } = this.processor;
    if (due !== undefined) this.scheduleTick(due);
    super.start();
  }

  override write(event: Event): Pending {
    return this.isLive ? this.queue.run(this.process, event) : undefined;
  }

  override async end(): Promise<void> {
    const { processor } = this;
    await processor.mayEnd;
    await this.queue.run(async () => {
      const now = this.now();
      const origin = this.isLineOpen ? { ...this.latest!, arrival: now.time } : now;
      if (this.isLive) await this.run(() => processor.end?.(origin) ?? [], origin);
      this.cancelTick();
      await super.end();
    });
  }

  override failChain(error: unknown): void {
    this.cancelTick();
    super.failChain(error);
  }

  private readonly process = (event: Event): Pending => {
    this.latest = event.origin;
    this.isLineOpen = event.kind !== 'gap' && !endsWithLf(event.bytes);
    try {
      return this.forward(this.processor.write(event)[Symbol.iterator](), event.origin);
    } catch (error) {
      return void this.failChain(error);
    }
  };

  private now(): Origin {
    const { stream = this.stream, file } = this.latest ?? {};
    return { stream, time: this.clock(), file };
  }

  private run(produce: () => Iterable<Buffer | Event>, origin: Origin): Pending {
    try {
      return this.forward(produce()[Symbol.iterator](), origin);
    } catch (error) {
      return void this.failChain(error);
    }
  }

  /** The next item is requested only when the branches are done with the last, which it may reuse. */
  private forward(outputs: Iterator<Buffer | Event, unknown>, origin: Origin): Pending {
    for (let next; !(next = outputs.next()).done;) {
      const event = ArrayBuffer.isView(next.value) ? textEvent(next.value, origin) : next.value;
      if (event.bytes.length === 0 && event.kind !== 'gap') continue;
      const pending = this.writeBranches(event);
      if (pending) return this.resumeAfter(pending, outputs, origin);
    }
    const { due } = this.processor;
    if (due !== undefined) this.scheduleTick(due);
    return undefined;
  }

  private async resumeAfter(
    pending: Pending,
    outputs: Iterator<Buffer | Event, unknown>,
    origin: Origin,
  ): Promise<void> {
    await pending;
    if (this.isLive) await this.run(() => ({ [Symbol.iterator]: () => outputs }), origin);
  }

  /** A timer that is set too early is left to fire, which costs less than resetting it each time. */
  private scheduleTick(due: bigint): void {
    if ((this.scheduled && this.scheduled.due <= due) || !this.isLive) return;
    this.cancelTick();
    const tick = (): Pending => {
      if (this.scheduled?.timer !== timer) return undefined;
      this.scheduled = undefined;
      const now = this.now();
      return after(
        this.run(() => this.processor.tick?.(now) ?? [], now),
        () => this.flush(),
      );
    };
    const wait = Math.ceil(Number(due - this.clock().sinceStart) / 1e6);
    // After Ctrl-Z or a long write, input may be waiting, and the step should see that first.
    const onTime = (): void => void yieldToEventLoop().then(() => this.queue.run(tick));
    const timer = new Timer(onTime).start(Math.max(wait, 0));
    this.scheduled = { due, timer };
  }

  private cancelTick(): void {
    this.scheduled?.timer.cancel();
    this.scheduled = undefined;
  }
}
