import type { Origin } from '../filters/filter';
import type { ChainSettings } from '../pipeline/graph/chain';
import { buildGraph } from '../pipeline/graph/graph';
import type { GraphNode } from '../pipeline/graph/graph-node';
import { Output } from '../pipeline/output';
import type { CheckedOutput } from '../pipeline/plan/preflight';
import type { Clock } from '../system/clock';
import type { FailureReporter } from './failures';

/**
 * An output with a graph of its own, so that it can be added and removed at any time. Writes that
 * come while it is opening wait. Whatever stream they came from, they enter the graph as `stdin`.
 */
export class StandaloneOutput implements GraphNode {
  /** Resolves once the output has opened, or has failed to. */
  readonly ready: Promise<void>;
  private readonly output: Output;
  private root: GraphNode | undefined;

  constructor(
    checked: CheckedOutput,
    clock: Clock,
    { notices, onError }: FailureReporter,
    settings: Pick<ChainSettings, 'mask' | 'run'>,
  ) {
    const output = (this.output = new Output(checked, onError));
    this.ready = output
      .open({ notices })
      .then(() => void (this.root = buildGraph([output.route(settings)], notices, clock).stdin))
      .catch((error: unknown) => output.failChain(error));
  }

  get isLive(): boolean {
    return this.output.isLive;
  }

  async write(bytes: Buffer, origin: Origin): Promise<void> {
    if (!this.root) await this.ready;
    await this.root?.write(bytes, origin);
  }

  async end(origin: Origin): Promise<void> {
    await this.ready;
    await (this.root ?? this.output).end(origin);
  }

  failChain(error: unknown): void {
    (this.root ?? this.output).failChain(error);
  }
}
