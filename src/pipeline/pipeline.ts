// Runs a plan for `tee`, `cat` and `run`, from opening its outputs to closing them.
//
// A `Plan` (plan/) describes the outputs and holds no state. A `Pipeline` checks it against the
// system, opens an `Output` for each target (opening/), and joins their filters into one graph
// (graph/). It then pumps each input stream through that graph, and applies GNU tee's policy when an
// output fails. Signals are not handled here, but in shutdown.ts.
//
// For example, `streamtool tee a.log b.log | head -1` has three outputs. When `head` exits, the next
// write to stdout fails with EPIPE. By default that stops reading, both files are closed, and the
// process dies of SIGPIPE. With `-p`, only stdout is dropped, and the files get all of the input.
import type { Origin, StreamName } from '../filters/filter';
import type { RunRecord } from '../filters/run-record';
import type { Source } from '../sources/source';
import { startClock } from '../system/clock';
import { delay } from '../system/waiting';
import { areSameFile, descriptorKind } from '../system/files/descriptors';
import { reasonOf } from '../system/errors';
import { startThreadPool } from '../system/thread-pool';
import { judgeFailure } from './failure-policy';
import type { FailureAction } from './failure-policy';
import { buildGraph } from './graph/graph';
import type { Fork } from './graph/graph-node';
import { HeldOutputs } from './opening/held-outputs';
import { Meter } from './reporting/meter';
import { Output } from './output';
import type { Plan } from './plan/plan';
import { preflight } from './plan/preflight';
import { explainFailure } from './plan/likely-mistakes';
import { ProgressBar } from './reporting/progress';
import { pump } from './graph/pump';
import { watchReader } from './reader-watch';
import { Reporter } from './reporting/reporter';

const STREAM_NAMES = {
  stdin: 'standard input',
  stdout: 'command output',
  stderr: 'command errors',
};

/** How long the last messages may wait for a stalled stderr, where that wait is limited at all. */
const MESSAGE_TIMEOUT_MS = 250;

export class Pipeline {
  readonly outputs: readonly Output[];
  readonly reporter: Reporter;
  readonly held = new HeldOutputs();
  readonly run: RunRecord = {};
  /** If an output's failure stopped the reading, this says how the process should exit. */
  stoppedAs: FailureAction['stops'];
  private readonly clock = startClock();
  private readonly meter: Meter | undefined;
  private readonly progress: ProgressBar | undefined;
  private roots: Record<StreamName, Fork> | undefined;
  /** For each stream that is being read, the function that stops it after a failure. */
  private readonly stoppers = new Map<StreamName, () => void>();
  private readonly stoppedStreams = new Set<StreamName>();
  private mayOpen = true;

  /** Opens nothing yet. Throws a UsageError if the plan cannot work on this system. */
  constructor(private readonly plan: Plan) {
    this.outputs = preflight(plan).map((checked) => {
      const output: Output = new Output(checked, (error) => this.onFailure(output, error));
      return output;
    });
    const showsProgress = plan.progress && descriptorKind(2) === 'terminal';
    this.meter = showsProgress || plan.stats ? new Meter() : undefined;
    this.progress = showsProgress && this.meter ? new ProgressBar(this.meter) : undefined;
    this.reporter = new Reporter(this.progress?.share());
  }

  /** Opens the outputs in order, and returns whether all of them opened. */
  async open({ needsAll }: { needsAll: boolean }): Promise<boolean> {
    const { plan, outputs, reporter, progress, held } = this;
    if (outputs.some((output) => output.plan.compression)) startThreadPool(outputs.length + 2);
    const watchesReaders = plan.watchesReaders || plan.outputError.endsWith('-nopipe');
    for (const output of outputs) {
      if (!this.mayOpen || this.stoppedAs) break;
      await output.open({ notices: reporter, progress, held });
      if (needsAll && !output.opened) break;
      if (watchesReaders && !output.plan.bestEffort) void watchReader(output);
    }
    const routes = outputs.map((output) => output.route({ ...plan, run: this.run }));
    this.roots = buildGraph(routes, reporter, this.clock);
    return outputs.every(({ opened }) => opened);
  }

  /** Makes `open` skip the outputs that it has not reached, so that their files are not truncated. */
  stopOpening(): void {
    this.mayOpen = false;
  }

  /** `total` is the number of bytes that will be read, if that is known. */
  showProgress(total?: number): void {
    this.progress?.start(total);
  }

  /** Pumps a stream to its end. `onStopped` is called if an output's failure stops it early. */
  async carry(stream: StreamName, source: Source, onStopped?: () => void): Promise<void> {
    const root = this.roots![stream];
    const write = (bytes: Buffer, origin: Origin): Promise<void> => {
      this.meter?.count(bytes, stream);
      return root.write(bytes, origin);
    };
    this.stoppers.set(stream, () => {
      onStopped?.();
      source.stop();
    });
    if (this.stoppedStreams.has(stream)) this.stopStream(stream);
    root.begin(stream);
    try {
      await pump(source, { write }, stream, this.clock);
    } catch (error) {
      this.reporter.fail(STREAM_NAMES[stream], reasonOf(error));
    }
    this.stoppers.delete(stream);
    await root.end({ stream, time: this.clock(), file: source.file?.() });
  }

  /** Reopens each regular file by its name, for when another program has rotated it. */
  reopenFiles(): void {
    for (const { plan, opened } of this.outputs) {
      opened?.file?.reopen().catch((error) => this.reporter.complain(plan.name, reasonOf(error)));
    }
  }

  /** Closes the outputs and writes the last messages, which may wait only until just past `deadline`. */
  async close(deadline: Promise<void>): Promise<void> {
    // If no command has ended by now, none has failed, so what is held is discarded.
    this.held.settle(false);
    await Promise.all(this.outputs.map((output) => output.end()));
    // A best-effort output must never hold up the run, and so neither may messages to the same place.
    const limits = this.outputs.some(isBestEffortStderr) ? [delay(MESSAGE_TIMEOUT_MS)] : [];
    const timeout = Promise.race([deadline, ...limits]).then(() => delay(MESSAGE_TIMEOUT_MS));
    await Promise.race([this.writeLastMessages(), timeout]);
  }

  private async writeLastMessages(): Promise<void> {
    await this.progress?.finish();
    if (this.plan.stats && this.meter) this.reporter.say(this.meter.summary(this.outputs));
    await this.reporter.written;
  }

  private onFailure({ plan, opened }: Output, error: unknown): void {
    const reason = opened ? reasonOf(error) : explainFailure(plan, error);
    if (plan.bestEffort) return this.reporter.say(plan.name, reason);
    const { isReported, stops } = judgeFailure(error, this.plan.outputError, plan.target);
    // GNU tee would have exited at the first failure, and so reports no later one.
    if (isReported && this.stoppedAs !== 'exit') this.reporter.fail(plan.name, reason);
    this.stoppedAs ??= stops;
    const live = this.outputs.filter(({ isLive }) => isLive).map((output) => output.plan);
    // A stream is read while any output is left, except a console that shows only the other stream.
    const isWanted = (stream: StreamName): boolean =>
      live.some(({ target, streams }) => target.kind !== 'console' || streams.includes(stream));
    for (const stream of stops === 'exit' ? this.plan.streams : plan.streams) {
      if (stops || !isWanted(stream)) this.stopStream(stream);
    }
  }

  private stopStream(stream: StreamName): void {
    this.stoppedStreams.add(stream);
    this.stoppers.get(stream)?.();
    this.stoppers.delete(stream);
  }
}

function isBestEffortStderr({ plan: { bestEffort, target }, checked }: Output): boolean {
  return Boolean(bestEffort) && !checked.refusal && 'fd' in target && areSameFile(target.fd, 2);
}
