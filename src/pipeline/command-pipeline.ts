// The pipeline of `tee`, `cat` and `run`. It adds what a process needs to the driver: messages on
// stderr, the progress bar, outputs that wait for a command's failure, and GNU tee's policy for an
// output that fails. Signals are not handled here, but in shutdown.ts.
//
// For example, `streamtool tee a.log b.log | head -1` has three outputs. When `head` exits, the next
// write to stdout fails with EPIPE. By default that stops reading, both files are closed, and the
// process dies of SIGPIPE. With `-p`, only stdout is dropped, and the files get all of the input.
import type { Source } from '../sources/source';
import { errorCode, maskMessage, reasonOf, systemError } from '../system/errors';
import { areSameFile, descriptorKind } from '../system/files/descriptors';
import { hasLostReader } from '../system/files/pipes';
import { files } from '../system/files/rules/files';
import { startThreadPool } from '../system/thread-pool';
import { delay } from '../system/waiting';
import type { StreamName } from '../text/events';
import { EmptySearch } from './empty-search' with { load: 'late' };
import type { SearchHints } from './empty-search';
import { HeldOutputs } from './held-outputs';
import type { Output } from './output';
import { Pipeline } from './pipeline';
import type { Listener } from './pipeline';
import { explainFailure } from './plan/likely-mistakes';
import { preflight } from './plan/preflight';
import { hasStage } from './plan/spec';
import type { OutputErrorMode, Plan, Target } from './plan/spec';
import { Meter, ProgressBar } from './progress' with { load: 'late' };
import { Reporter } from './reporter';

const STREAM_NAMES = {
  stdin: 'standard input',
  stdout: 'command output',
  stderr: 'command errors',
};

/** How long the last messages may wait for a stalled stderr, where that wait is limited at all. */
const MESSAGE_TIMEOUT_MS = 250;

export class CommandPipeline extends Pipeline {
  readonly reporter: Reporter;
  readonly held = new HeldOutputs();
  /** If an output's failure stopped the reading, this says how the process should exit. */
  stoppedAs: FailureAction['stops'];
  private readonly meter: Meter | undefined;
  private readonly progress: ProgressBar | undefined;
  private readonly listener: Listener;
  private readonly search: EmptySearch | undefined;
  /** For each stream that is being read, the function that stops it after a failure. */
  private readonly stoppers = new Map<StreamName, () => void>();
  private readonly stoppedStreams = new Set<StreamName>();
  private mayOpen = true;

  /** Opens nothing yet. Throws a UsageError if the plan cannot work on this system. */
  constructor(
    private readonly plan: Plan,
    hints?: SearchHints,
  ) {
    super(plan, maskMessage);
    const showsProgress = plan.progress && descriptorKind(2) === 'terminal';
    this.meter = showsProgress || plan.stats ? new Meter() : undefined;
    this.progress = showsProgress && this.meter ? new ProgressBar(this.meter) : undefined;
    this.reporter = new Reporter(this.progress?.share());
    this.listener = {
      notices: this.reporter,
      onFailure: (error, output) => this.onFailure(output!, error),
    };
    for (const checked of preflight(plan)) this.createOutput(checked, this.listener);
    const isSearch = hints?.range ?? plan.outputs.some((one) => hasStage(one, 'select'));
    if (isSearch && descriptorKind(2) === 'terminal') {
      this.search = new EmptySearch(this.outputs, hints);
    }
  }

  /** Opens the outputs in order, and returns whether all of them opened. */
  async open({ needsAll }: { needsAll: boolean }): Promise<boolean> {
    const { plan, outputs, progress, held } = this;
    if (outputs.some((output) => output.plan.compression)) startThreadPool(outputs.length + 2);
    const mayOpen = (previous: Output | undefined): boolean =>
      this.mayOpen && !this.stoppedAs && !(needsAll && previous && !previous.opened);
    await this.connect(outputs, this.listener, { progress, held, mayOpen });
    if (plan.watchesReaders || plan.outputError.endsWith('-nopipe')) {
      for (const output of outputs) if (!output.plan.bestEffort) void watchReader(output);
    }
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
    const { meter, search } = this;
    const root = this.roots[stream];
    this.stoppers.set(stream, () => {
      onStopped?.();
      source.stop();
    });
    if (this.stoppedStreams.has(stream)) this.stopStream(stream);
    try {
      await this.pump(source, stream, root, (bytes) => {
        meter?.count(bytes, stream);
        search?.see(bytes);
      });
    } catch (error) {
      this.reporter.fail(STREAM_NAMES[stream], reasonOf(error));
    }
    this.stoppers.delete(stream);
    await root.end();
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
    if (!this.reporter.hasComplained && !this.stoppedAs) this.search?.explain(this.reporter);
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

interface FailureAction {
  /** Whether the failure gets a message, and makes the exit status non-zero. */
  readonly isReported: boolean;
  /** If set, reading stops although other outputs remain, and the process exits in this way. */
  readonly stops?: 'sigpipe' | 'exit';
}

/** Decides what an output's failure means. This implements GNU tee's `--output-error`. */
function judgeFailure(error: unknown, mode: OutputErrorMode, target: Target): FailureAction {
  if (errorCode(error) === 'EPIPE') {
    // A --pipe command that stops reading and succeeds, such as `head`, must not cut the log short.
    if (mode === 'sigpipe' && target.kind !== 'command') {
      return { isReported: false, stops: 'sigpipe' };
    }
    if (mode !== 'warn' && mode !== 'exit') return { isReported: false };
  }
  return mode.startsWith('exit') ? { isReported: true, stops: 'exit' } : { isReported: true };
}

const READER_CHECK_INTERVAL_MS = 200;

/** Fails an output when its pipe loses its reader, even with nothing to write, as GNU `tee -p` does. */
async function watchReader(output: Output): Promise<void> {
  const descriptor = output.opened?.descriptor;
  if (descriptor?.kind !== 'pipe' && descriptor?.kind !== 'socket') return;
  const isReaderGone = files.hasLostReader ?? hasLostReader;
  do await delay(READER_CHECK_INTERVAL_MS, { unref: true });
  while (output.isLive && !(await isReaderGone(descriptor.fd)));
  if (output.isLive) output.fail(systemError('EPIPE'));
}
