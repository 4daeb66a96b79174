import type { Notices, Origin, StreamName } from '../filters/filter';
import type { RunRecord } from '../filters/run-record';
import { SecretSet } from '../filters/secrets/secret-set';
import { Fork } from '../pipeline/graph/graph-node';
import type { OutputPlan } from '../pipeline/plan/plan';
import { checkOutput } from '../pipeline/plan/preflight';
import { startClock } from '../system/clock';
import type { Clock } from '../system/clock';
import { resolveFilePath } from '../system/files/paths';
import { Failures } from './failures';
import { StandaloneOutput } from './standalone-output';

interface SinkSetOptions {
  readonly clock?: Clock;
  /** This is called after each addition to `failures`. */
  readonly onFailure?: () => void;
}

/** The sinks of a fan-out, which come and go while it is written to. */
export class SinkSet {
  readonly clock: Clock;
  /** The secrets of every sink and inlet so far, which are masked in warnings and errors. */
  readonly secrets = new SecretSet();
  readonly failures: Failures;
  readonly run: RunRecord = {};
  hasBeenWritten = false;
  private readonly fork = new Fork();
  private readonly outputs = new Map<
    StandaloneOutput,
    { file?: string; removal?: Promise<void> }
  >();
  private stream: StreamName = 'stdin';
  private writing: Promise<void> = Promise.resolve();

  constructor(
    private readonly onWarning: (message: string) => void,
    { clock = startClock(), onFailure }: SinkSetOptions = {},
  ) {
    this.clock = clock;
    this.failures = new Failures(this.secrets, onFailure);
  }

  /** An empty set counts as live, because a sink may still be added. */
  get isLive(): boolean {
    return this.fork.branches.size === 0 || this.fork.isLive;
  }

  async opened(): Promise<void> {
    await Promise.all([...this.outputs.keys()].map(({ ready }) => ready));
  }

  /** Returns a function that removes the sink. */
  add(plan: OutputPlan): () => Promise<void> {
    const { name, target } = plan;
    const checked = checkOutput(plan);
    const file =
      checked.isRegularFile && target.kind === 'file' ? resolveFilePath(target.path) : undefined;
    if (file && [...this.outputs.values()].some((other) => other.file === file)) {
      throw new TypeError(`${name}: is a sink of this fan-out already`);
    }
    const warned = new Set<string>();
    const warn: Notices['warn'] = (subject, reason, { mayRepeat = false } = {}) => {
      const message = `${subject}: ${reason}`;
      if (!mayRepeat && warned.has(message)) return;
      if (!mayRepeat) warned.add(message);
      this.onWarning(this.secrets.mask(message));
    };
    const reporter = this.failures.reporter(target.kind === 'caller' ? undefined : warn);
    const output = new StandaloneOutput(checked, this.clock, reporter, {
      mask: this.secrets.mask,
      run: this.run,
    });
    this.outputs.set(output, { file });
    this.fork.branches.add(output);
    return () => this.remove(output);
  }

  write(bytes: Buffer, origin: Origin): Promise<void> {
    this.stream = origin.stream;
    this.hasBeenWritten = true;
    return (this.writing = this.fork.write(bytes, origin));
  }

  async close(): Promise<void> {
    await Promise.all([...this.outputs.keys()].map((output) => this.remove(output)));
  }

  private async remove(output: StandaloneOutput): Promise<void> {
    const finish = async (): Promise<void> => {
      // A sink may remove itself from within a write. `writing` is set to that write one tick
      // later.
      await Promise.resolve();
      await this.writing;
      await output.end({ stream: this.stream, time: this.clock() });
      this.outputs.delete(output);
    };
    const entry = this.outputs.get(output);
    this.fork.branches.delete(output);
    if (entry) await (entry.removal ??= finish());
  }
}
