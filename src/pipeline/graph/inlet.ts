import { bytesOf } from '../../filters/filter';
import type { Filter, Origin, FilterOutput } from '../../filters/filter';

/** A point in the running graph. No method rejects: a failure goes to the outputs that it costs. */
export interface Inlet {
  /** Whether any output behind it still takes bytes. */
  readonly isLive: boolean;
  /** `bytes` are lent until this settles. */
  write(bytes: Buffer, origin: Origin): Promise<void>;
  end(origin: Origin): Promise<void>;
  /** Fails every output behind it, because a filter has thrown. */
  failChain(error: unknown): void;
}

/** Gives the same bytes to all of its branches at once, so a stalled one delays only the next chunk. */
export class Fork implements Inlet {
  constructor(readonly branches = new Set<Inlet>()) {}

  get isLive(): boolean {
    for (const branch of this.branches) if (branch.isLive) return true;
    return false;
  }

  async write(bytes: Buffer, origin: Origin): Promise<void> {
    const writes = [];
    // A copy, since a library sink may add another while it is being written to.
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
      for (const piece of produce()) {
        const bytes = bytesOf(piece);
        if (bytes.length > 0) await super.write(bytes, 'origin' in piece ? piece.origin : origin);
        if (!this.isLive) return;
      }
    } catch (error) {
      this.failChain(error);
    }
  }
}
