// The library's fan-out: any number of sources, written to any number of sinks.
//
// Each use of a source is a `Feed`, with filters of its own. All feeds meet at line ends, and then go
// to the sinks, each of which has its own filters again.
//
// For example, two commands that are run with `stdout: fanOut.inlet([filters.prefix(name)])` make two
// feeds. Each prefixes its own lines, and every sink gets the whole lines of both. `close` waits for
// both feeds, closes the sinks, and only then throws any failure of a sink.
import type { SecretSet } from '../search/secrets/secret-set';
import type { GivenCommand, Outcome } from '../formats/run-record';
import { allocateReadBuffer } from '../kernels/workspace';
import type { Stage } from '../pipeline/plan/spec';
import { descriptorSource } from '../sources/descriptor-source';
import { iterableSource } from '../sources/iterable-source';
import type { Source as EngineSource } from '../sources/source';
import { requireNode } from '../system/runtime';
import { deferred } from '../system/waiting';
import type { StreamName } from '../text/events';
import { Failures, withMaskedErrors } from './failures';
import { secretsOf } from './filters';
import { LibraryPipeline } from './library-pipeline';
import { describeSink, inletStages } from './sinks';
import type { FanOut, FanOutOptions, Filter, Inlet, Sink, Source } from './types';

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
  private readonly sinks: LibraryPipeline;
  private readonly feeds = new Set<Promise<void>>();
  private hasRun = false;
  private outcomeKnown: Promise<unknown> | undefined;
  private closing: Promise<void> | undefined;
  private hasEnded = false;

  constructor({ onWarning }: FanOutOptions = {}) {
    this.sinks = new LibraryPipeline({ onWarning });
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
    const stages = inletStages(filters);
    this.secrets.add(secretsOf(filters));
    return new InletImpl(this.secrets, () => {
      const failures = new Failures(this.secrets);
      const feed = this.openFeed(stages, failures);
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
    const feed = this.openFeed([], this.sinks.failures);
    this.hasRun = true;
    return { ...feed, carry: (stream, open) => feed.carry(stream, open).then(() => this.close()) };
  }

  /** Tells HTML pages of the main feed's command, unless they began with another source's text. */
  recordRun(command: GivenCommand, outcome: Promise<Outcome>): void {
    if (this.sinks.hasBeenWritten) return;
    const { run } = this.sinks;
    run.command = command;
    run.start = this.sinks.clock();
    this.outcomeKnown = outcome.then((known) => (run.outcome = known));
  }

  close(): Promise<void> {
    const finish = async (): Promise<void> => {
      await Promise.all(this.feeds);
      this.hasEnded = true;
      // This is set only now, so that a page that is removed earlier does not wait for the command.
      this.sinks.run.settled = this.outcomeKnown;
      await this.sinks.close();
    };
    return (this.closing ??= finish());
  }

  private openFeed(stages: readonly Stage[], failures: Failures): Feed {
    if (this.closing) throw new Error('this fan-out has ended');
    const { sinks } = this;
    const released = deferred();
    this.feeds.add(released.promise);
    return {
      ready: () => sinks.ready(),
      carry: async (stream, open) => {
        if (open) await sinks.carry(stream, open, stages, failures.listener());
        this.feeds.delete(released.promise);
        released.resolve();
      },
    };
  }
}

/** @internal */
export function engineSource(source: Source): EngineSource {
  if (typeof source === 'number') {
    requireNode('a descriptor');
    return descriptorSource(source, allocateReadBuffer(false));
  }
  return iterableSource(
    typeof source === 'string' || ArrayBuffer.isView(source) ? [source] : source,
  );
}
