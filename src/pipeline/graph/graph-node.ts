import { bytesOf } from '../../filters/filter';
import type { Filter, Origin, FilterOutput, StreamName } from '../../filters/filter';

/**
 * A node of the running graph. No method rejects: a failure goes to the outputs that it affects.
 */
export interface GraphNode {
  /** Whether any output behind it still takes bytes. */
  readonly isLive: boolean;
  /** The caller may reuse `bytes` once this settles, so a node that keeps them must copy them. */
  write(bytes: Buffer, origin: Origin): Promise<void>;
  /** Flushes what the filters hold, and then closes the outputs behind this node. */
  end(origin: Origin): Promise<void>;
  /** Fails every output behind it, because a filter has thrown. */
  failChain(error: unknown): void;
}

/** Writes to all of its branches at once, so a stalled branch delays only the next chunk. */
export class Fork implements GraphNode {
  constructor(readonly branches = new Set<GraphNode>()) {}

  get isLive(): boolean {
    for (const branch of this.branches) if (branch.isLive) return true;
    return false;
  }

  /** Starts the timers of filters that have something to write before any input has come. */
  begin(stream: StreamName): void {
    for (const branch of this.branches) if (branch instanceof Fork) branch.begin(stream);
  }

  async write(bytes: Buffer, origin: Origin): Promise<void> {
    const writes = [];
    // The set is copied because a library sink may add another sink during its write.
    for (const branch of [...this.branches]) {
      if (branch.isLive) writes.push(branch.write(bytes, origin));
    }
    for (const write of writes) await write;
  }

  async end(origin: Origin): Promise<void> {
    await Promise.all([...this.branches].map((branch) => branch.end(origin)));
  }

  failChain(error: unknown): void {
    for (const branch of this.branches) branch.failChain(error);
  }
}

/** Runs one filter, and writes what it yields to the branches. */
export class FilterNode extends Fork {
  constructor(protected readonly filter: Filter) {
    super();
  }

  override write(bytes: Buffer, origin: Origin): Promise<void> {
    return this.forward(() => this.filter.step(bytes, origin), origin);
  }

  override async end(origin: Origin): Promise<void> {
    if (this.isLive) await this.forward(() => this.filter.end?.(origin) ?? [], origin);
    await super.end(origin);
  }

  protected async forward(produce: () => Iterable<FilterOutput>, origin: Origin): Promise<void> {
    try {
      for (const chunk of produce()) {
        const bytes = bytesOf(chunk);
        if (bytes.length > 0) await super.write(bytes, 'origin' in chunk ? chunk.origin : origin);
        if (!this.isLive) return;
      }
    } catch (error) {
      this.failChain(error);
    }
  }
}
