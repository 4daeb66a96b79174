// The pipeline behind a fan-out, a transform and a writable. It adds what a library needs to the
// driver: sinks that come and go, inlets, and failures that are kept to be thrown at the end.
import { SecretSet } from '../search/secrets/secret-set';
import { LineJoin } from '../pipeline/graph/joins';
import { deliver } from '../pipeline/graph/nodes';
import type { GraphNode } from '../pipeline/graph/nodes';
import type { Output } from '../pipeline/output';
import { Pipeline } from '../pipeline/pipeline';
import type { Listener } from '../pipeline/pipeline';
import { checkOutput } from '../pipeline/plan/preflight';
import { refuseRemovingOutputs } from '../pipeline/plan/removals';
import { secretsIn } from '../pipeline/plan/spec';
import type { OutputPlan, Stage } from '../pipeline/plan/spec';
import type { Source } from '../sources/source';
import type { Clock } from '../system/clock';
import type { Notices } from '../system/errors';
import { resolveFilePath } from '../system/files/paths';
import { after } from '../system/pending';
import type { Pending } from '../system/pending';
import { textEvent } from '../text/events';
import type { StreamName } from '../text/events';
import { Failures, withTypeErrors } from './failures';

export function emitProcessWarning(message: string): void {
  process.emitWarning(message, 'StreamtoolWarning');
}

interface LibraryOptions {
  readonly onWarning?: ((message: string) => void) | undefined;
  /** This is called after each addition to `failures`. */
  readonly onFailure?: () => void;
  readonly clock?: Clock;
}

export class LibraryPipeline extends Pipeline {
  readonly failures: Failures;
  hasBeenWritten = false;
  /** Whatever stream the input came from, it enters the sinks' graphs here. */
  private readonly root = this.roots.stdin;
  private readonly join = new LineJoin('independent');
  private readonly sinks = new Map<
    Output,
    { file?: string; opened: Promise<unknown>; removal?: Promise<void> }
  >();

  /** `secrets` gets those of every sink and inlet. They are masked in warnings and errors. */
  constructor(
    private readonly options: LibraryOptions = {},
    readonly secrets = new SecretSet(),
  ) {
    super({ takesGaps: true }, secrets.mask, options.clock);
    this.failures = new Failures(secrets, options.onFailure);
  }

  /** With no sink it counts as live, because one may still be added. */
  get isLive(): boolean {
    const current = [...this.sinks].filter(([, { removal }]) => !removal);
    return current.length === 0 || current.some(([output]) => output.isLive);
  }

  /** Waits for the sinks to open, and rejects if all of them have failed. */
  async ready(): Promise<void> {
    await Promise.all([...this.sinks.values()].map(({ opened }) => opened));
    if (!this.isLive) this.failures.throwAny();
  }

  /** Returns a function that removes the sink. */
  add(plan: OutputPlan): () => Promise<void> {
    const { name, target } = plan;
    this.secrets.add(secretsIn(plan.stages));
    const checked = checkOutput(plan);
    const file =
      checked.isRegularFile && target.kind === 'file' ? resolveFilePath(target.path) : undefined;
    if (file && [...this.sinks.values()].some((other) => other.file === file)) {
      throw new TypeError(`${name}: is a sink of this fan-out already`);
    }
    if (file) {
      withTypeErrors(() => refuseRemovingOutputs([...this.outputs.map((one) => one.plan), plan]));
    }
    const listener = this.failures.listener(target.kind === 'caller' ? undefined : this.warner());
    const output = this.createOutput(checked, listener);
    const opened = this.connect([output], listener).catch(() => undefined);
    this.sinks.set(output, { file, opened });
    return () => this.remove(output);
  }

  /** Writes text that has one writer, and so needs no inlet. */
  write(bytes: Buffer, time = this.clock()): Pending {
    this.hasBeenWritten = true;
    return deliver(this.root, textEvent(bytes, { stream: 'stdin', time }));
  }

  /** Carries a source through some stages to the sinks. Its lines are never mixed with others. */
  async carry(
    stream: StreamName,
    open: () => Source,
    stages: readonly Stage[],
    { notices, onFailure }: Listener,
  ): Promise<void> {
    const { root } = this;
    let entrance: GraphNode | undefined;
    try {
      const source = open();
      const stopIfUnwanted = (): undefined => void (this.isLive || source.stop());
      const outlet: GraphNode = {
        isLive: true,
        start: () => undefined,
        write: (event) => {
          this.hasBeenWritten = true;
          return after(deliver(root, event), stopIfUnwanted);
        },
        flush: () => undefined,
        end: async () => undefined,
        failChain(error) {
          onFailure(error);
          Object.assign(outlet, { isLive: false });
          source.stop();
        },
      };
      entrance = this.buildInlet(stages, outlet, this.join, notices);
      await this.pump(source, stream, entrance, stopIfUnwanted);
    } catch (error) {
      onFailure(error);
    }
    await entrance?.end();
  }

  /** Call this once every source has been carried. It closes the sinks, and throws any failure. */
  async close(): Promise<void> {
    await this.join.close();
    await Promise.all([...this.sinks.keys()].map((output) => this.remove(output)));
    this.failures.throwAny();
  }

  private async remove(output: Output): Promise<void> {
    const sink = this.sinks.get(output);
    if (!sink) return;
    await (sink.removal ??= this.disconnect(output));
    this.sinks.delete(output);
  }

  /** Each sink gives a warning only once, unless it may be repeated. */
  private warner(): Notices['warn'] {
    const { onWarning = emitProcessWarning } = this.options;
    const warned = new Set<string>();
    return (subject, reason, { mayRepeat = false } = {}) => {
      const message = `${subject}: ${reason}`;
      if (!mayRepeat && warned.has(message)) return;
      if (!mayRepeat) warned.add(message);
      onWarning(this.secrets.mask(message));
    };
  }
}
