// The library's fan-out: any number of sources, written to any number of sinks.
//
// Each use of a source is a `Feed` with a filter graph of its own. All feeds meet at line ends, and
// then go to the `SinkSet`, where each sink has its own filters again. Unlike in a `Pipeline`, no
// filters are shared, because feeds and sinks come and go while it runs.
//
// For example, two commands that are run with `stdout: fanOut.inlet([filters.prefix(name)])` make two
// feeds. Each prefixes its own lines, and every sink gets the whole lines of both. `close` waits for
// both feeds, closes the sinks, and only then throws any failure of a sink.
import type { Origin, StreamName } from '../filters/filter';
import type { GivenCommand, Outcome } from '../filters/run-record';
import type { SecretSet } from '../filters/secrets/secret-set';
import { chainOf } from '../pipeline/graph/chain';
import { buildGraph } from '../pipeline/graph/graph';
import type { Chain } from '../pipeline/graph/graph';
import type { GraphNode } from '../pipeline/graph/graph-node';
import { LineJoin } from '../pipeline/graph/line-join';
import { DEFAULT_MAX_LINE } from '../pipeline/plan/plan';
import { pump } from '../pipeline/graph/pump';
import type { Source as EngineSource } from '../sources/source';
import { emitProcessWarning, Failures } from './failures';
import { SinkSet } from './sink-set';
import { inletStages, secretsOf } from './filter-stages';
import { withMaskedErrors } from './mask-error';
import { describeSink } from './sinks';
import { engineSource } from './sources';
import type { FanOut, FanOutOptions, Filter, Inlet, Sink, Source } from './types';
import { deferred } from '../system/waiting';

export function createFanOut(options: FanOutOptions = {}): FanOut {
  return new FanOutImpl(options);
}

/** @internal One stream's connection to a fan-out, which cannot close before `carry` is done. */
export interface Feed {
  /** Rejects if every sink has failed to open. */
  ready(): Promise<void>;
  /** Pumps the source to its end. It must be called exactly once, with no source if none came. */
  carry(stream: StreamName, open?: () => EngineSource): Promise<void>;
}

/** @internal */
export class InletImpl implements Inlet {
  constructor(
    readonly secrets: SecretSet,
    readonly claim: () => Feed,
  ) {}

  async run(source: Source): Promise<void> {
    await this.claim().carry('stdin', () => engineSource(source));
  }
}

/** @internal */
export class FanOutImpl implements FanOut {
  private readonly sinks: SinkSet;
  private readonly join = new LineJoin('independent');
  private readonly feeds = new Set<Promise<void>>();
  private hasRun = false;
  private outcomeKnown: Promise<unknown> | undefined;
  private closing: Promise<void> | undefined;
  private hasEnded = false;

  constructor({ onWarning = emitProcessWarning }: FanOutOptions = {}) {
    this.sinks = new SinkSet(onWarning);
  }

  get secrets(): SecretSet {
    return this.sinks.secrets;
  }

  add(sink: Sink, filters: readonly Filter[] = []): () => Promise<void> {
    if (this.hasEnded) throw new Error('this fan-out has ended');
    this.secrets.add(secretsOf(filters));
    return withMaskedErrors(this.secrets, () => this.sinks.add(describeSink(sink, filters)));
  }

  inlet(filters: readonly Filter[] = []): Inlet {
    const chain = inletChain(filters);
    this.secrets.add(secretsOf(filters));
    return new InletImpl(this.secrets, () => {
      const failures = new Failures(this.secrets);
      const feed = this.openFeed(chain, failures);
      const carry: Feed['carry'] = async (stream, open) => {
        await feed.carry(stream, open);
        failures.throwAny();
        // If every sink has failed, the source was stopped early, and the caller must be told.
        await feed.ready();
      };
      return { ...feed, carry };
    });
  }

  async run(source: Source): Promise<void> {
    await this.claim().carry('stdin', () => engineSource(source));
  }

  /** Returns the main feed, which closes the fan-out when it ends. */
  claim(): Feed {
    if (this.hasRun) throw new Error('a fan-out runs only once');
    const feed = this.openFeed(inletChain([]), this.sinks.failures);
    this.hasRun = true;
    return { ...feed, carry: (stream, open) => feed.carry(stream, open).then(() => this.close()) };
  }

  /** Tells HTML pages of the main feed's command, unless they began with another source's text. */
  recordRun(command: GivenCommand, outcome: Promise<Outcome>): void {
    if (this.sinks.hasBeenWritten) return;
    const { run } = this.sinks;
    run.command = command;
    this.outcomeKnown = outcome.then((known) => (run.outcome = known));
  }

  close(): Promise<void> {
    const finish = async (): Promise<void> => {
      await Promise.all(this.feeds);
      await this.join.close();
      this.hasEnded = true;
      // This is set only now, so that a page that is removed earlier does not wait for the command.
      this.sinks.run.settled = this.outcomeKnown;
      await this.sinks.close();
      this.sinks.failures.throwAny();
    };
    return (this.closing ??= finish());
  }

  private openFeed(chain: Chain, failures: Failures): Feed {
    if (this.closing) throw new Error('this fan-out has ended');
    const { sinks } = this;
    const released = deferred();
    this.feeds.add(released.promise);
    return {
      async ready() {
        await sinks.opened();
        if (!sinks.isLive) sinks.failures.throwAny();
      },
      carry: async (stream, open) => {
        if (open) await this.carry(chain, failures, stream, open);
        this.feeds.delete(released.promise);
        released.resolve();
      },
    };
  }

  private async carry(
    chain: Chain,
    failures: Failures,
    stream: StreamName,
    open: () => EngineSource,
  ): Promise<void> {
    const { sinks, join } = this;
    const { onError, notices } = failures.reporter();
    let hasFailed = false;
    const output: GraphNode = {
      get isLive() {
        return sinks.isLive;
      },
      write: (bytes, origin) => sinks.write(bytes, origin),
      end: async () => undefined,
      failChain(error) {
        hasFailed = true;
        onError(error);
      },
    };
    let root: GraphNode | undefined;
    try {
      const source = open();
      const entrance = (root = buildGraph([{ chain, output, join }], notices, sinks.clock).stdin);
      const write = async (bytes: Buffer, origin: Origin): Promise<void> => {
        await entrance.write(bytes, origin);
        if (hasFailed || !sinks.isLive) source.stop();
      };
      await pump(source, { write }, stream, sinks.clock);
    } catch (error) {
      onError(error);
    }
    await root?.end({ stream, time: sinks.clock() });
  }
}

function inletChain(filters: readonly Filter[]): Chain {
  const stages = inletStages(filters);
  return chainOf({ stages, streams: ['stdin'], maxLine: DEFAULT_MAX_LINE }, {}, false);
}
