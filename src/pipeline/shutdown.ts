// What a signal means to `tee`, `cat` and `run`, and the deadlines that follow from it.
//
// A signal must end the process within 2 s, and what was already read must still reach every output
// that can take it. So reading stops, the outputs are closed as at a normal end, and only an output
// that is stuck waiting for another process is dropped. Under `run`, the signal is relayed instead,
// and the command decides whether it ends the run. Shutdown begins if it ends soon after.
//
// For example, `streamtool tee log.gz | less` receives SIGTERM while `less` is not reading. Reading
// stops at once. At 0.9 s the write to `less` is dropped, which lets `log.gz` be finished, and the
// process dies of SIGTERM. An output that was still stuck in closing at 1.6 s would be dropped then.
import type { Source } from '../sources/source';
import { monotonicMilliseconds } from '../system/clock';
import type { ExitStatus } from '../system/processes/exit';
import { processes } from '../system/processes/processes';
import { wasStartedByNohup } from '../system/processes/unix/nohup';
import { mayComeFromOwnWrite, RELAYED_SIGNALS } from '../system/processes/unix/signals';
import { deferred, deliverPendingEvents, Timer } from '../system/waiting';
import type { CommandPipeline } from './command-pipeline';
import type { Output } from './output';

/** A signal is answered within this time. A command that ends within it is taken to obey it. */
const RESPONSE_TIME_MS = 2000;
/** After a signal, one write may hold up the other outputs for this long. */
const MAX_STALL_MS = 900;
/** Every output has to be closed this long after a signal. */
const DEADLINE_MS = 1600;
/** Past the deadline, an output is still kept while each of its calls takes less than this. */
const MAX_STALL_PAST_DEADLINE_MS = 150;
/** The children of a command that a signal ended may write until this long after the signal. */
const CHILDREN_GRACE_MS = 1000;
/** After a command that was slow to end, reading and closing each still get this long. */
const MIN_PHASE_MS = 300;
const STALL_CHECK_INTERVAL_MS = 25;

/** These signals ask any program to stop, and SIGKILL often follows them. */
const STOP_REQUESTS: readonly NodeJS.Signals[] = ['SIGTERM', 'SIGINT', 'SIGQUIT', 'SIGBREAK'];

interface SignalPolicy {
  /** The signals to handle. */
  readonly handled: readonly NodeJS.Signals[];
  /** Those of them that do not begin a shutdown. A running command still receives them. */
  readonly ignored: readonly NodeJS.Signals[];
  /** Whether a SIGHUP that no terminal can have sent asks for the files to be reopened. */
  readonly reopensFiles: boolean;
  /** The source to stop at once on a signal. `run` has none, as its command may still write. */
  readonly source?: Source;
}

export class Shutdown {
  /** The signal that this process should die of, because no command was there to receive it. */
  fatalSignal: NodeJS.Signals | undefined;
  /** The relayed signal that seems to have ended the command. */
  obeyedSignal: NodeJS.Signals | undefined;
  /** Whether nohup started us, so that SIGHUP must end neither us nor a command. */
  readonly ignoresHangup = wasStartedByNohup();
  private readonly receivedAt = new Map<NodeJS.Signals, number>();
  private readonly deadlinePassed = deferred();
  private passSignal: ((signal: NodeJS.Signals) => unknown) | undefined;
  private stopReadingCommand: (() => void) | undefined;
  private hasBegun = false;
  /** On Windows, a signal before this time may be our copy of the one that ended the command. */
  private duplicatesUntil = 0;

  /** Handles signals for `tee` and `cat`. */
  static forCopy(
    pipeline: CommandPipeline,
    source: Source,
    { ignoresInterrupts, reopensFiles }: { ignoresInterrupts: boolean; reopensFiles: boolean },
  ): Shutdown {
    const handled = processes.terminationSignals;
    const ignored: NodeJS.Signals[] = ignoresInterrupts ? ['SIGINT'] : [];
    return new Shutdown(pipeline, { handled, ignored, reopensFiles, source });
  }

  /** Handles signals for `run`. */
  static forCommand(pipeline: CommandPipeline): Shutdown {
    const handled = processes.isUnix ? RELAYED_SIGNALS : processes.terminationSignals;
    const ignored: NodeJS.Signals[] = ['SIGUSR1', 'SIGUSR2', 'SIGWINCH'];
    return new Shutdown(pipeline, { handled, ignored, reopensFiles: true });
  }

  private constructor(
    private readonly pipeline: CommandPipeline,
    private readonly policy: SignalPolicy,
  ) {
    const reopensOnHangup = policy.reopensFiles && processes.reopensOnHangup();
    const onSignal = (signal: NodeJS.Signals): void => {
      const isHangup = signal === 'SIGHUP';
      const isReopen = isHangup && reopensOnHangup;
      if (isReopen) pipeline.reopenFiles();
      if (mayComeFromOwnWrite(signal)) return;
      // Under nohup the command ignores SIGHUP too, unless it has a handler, as servers do to reload.
      if (isHangup && this.ignoresHangup) return void this.passSignal?.(signal);
      const now = monotonicMilliseconds();
      const isStopRequest = STOP_REQUESTS.includes(signal);
      this.receivedAt.set(signal, now);
      // What `--on-failure` holds would be lost if SIGKILL followed.
      if (isStopRequest && this.stopReadingCommand) pipeline.held.release();
      if (this.passSignal) {
        this.passSignal(signal);
        // A command that is blocked on a full pipe could not write its last lines and exit.
        if (isStopRequest || (isHangup && !isReopen)) this.dropStalledOutputs();
      } else if (!isReopen && !policy.ignored.includes(signal)) {
        if (now >= this.duplicatesUntil) this.fatalSignal ??= signal;
        this.begin(now);
      }
    };
    for (const signal of policy.handled) process.on(signal, onSignal);
  }

  /** From now until `commandEnded`, signals go to `relay` and do not begin a shutdown. */
  commandStarted(relay: (signal: NodeJS.Signals) => unknown, stopReading: () => void): void {
    this.passSignal = relay;
    this.stopReadingCommand = stopReading;
  }

  /**
   * Begins the shutdown if the command seems to have ended because of a relayed signal. In that case
   * `awaitOthers` comes first, and signals are still passed on meanwhile.
   */
  async commandEnded(
    status: ExitStatus | undefined,
    awaitOthers?: () => Promise<void>,
  ): Promise<void> {
    const now = monotonicMilliseconds();
    const [obeyed, signalTime] =
      [...this.receivedAt].find(([signal, time]) => {
        const mayMeanStop = STOP_REQUESTS.includes(signal) || signal === 'SIGHUP';
        const isRecentStop = mayMeanStop && now - time < RESPONSE_TIME_MS;
        return signal === status || signal === 'SIGTERM' || isRecentStop;
      }) ?? [];
    this.obeyedSignal = obeyed;
    if (signalTime !== undefined && awaitOthers) await awaitOthers();
    this.passSignal = undefined;
    this.duplicatesUntil = now + processes.signalDelayMs;
    if (signalTime !== undefined) this.begin(signalTime);
  }

  /** Closes the pipeline, within the deadline if a signal has set one. */
  closePipeline(): Promise<void> {
    return this.pipeline.close(this.deadlinePassed.promise);
  }

  /** Closes the pipeline of `tee` or `cat`, and returns how the process should exit. */
  async finishCopy(): Promise<ExitStatus> {
    await this.closePipeline();
    // Ctrl-C also ends the program that feeds us, and the end of input can arrive before the signal.
    await deliverPendingEvents();
    if (this.fatalSignal) return this.fatalSignal;
    if (this.pipeline.stoppedAs === 'sigpipe') return 'SIGPIPE';
    return this.pipeline.reporter.hasComplained ? 1 : 0;
  }

  private begin(signalTime: number): void {
    if (this.hasBegun) return;
    this.hasBegun = true;
    const elapsed = monotonicMilliseconds() - signalTime;
    const readingTime = Math.max(CHILDREN_GRACE_MS - elapsed, MIN_PHASE_MS);
    this.policy.source?.stop();
    if (this.stopReadingCommand) new Timer(this.stopReadingCommand).start(readingTime);
    this.dropStalledOutputs();
    this.setDeadline(Math.max(DEADLINE_MS - elapsed, readingTime + MIN_PHASE_MS));
  }

  /** For the next 2 s, drops each output that keeps the others from getting their bytes. */
  private dropStalledOutputs(): void {
    this.pipeline.stopOpening();
    const outputs = this.pipeline.outputs.filter(({ checked }) => !checked.isRegularFile);
    const began = monotonicMilliseconds();
    const timer = new Timer(() => {
      const writing = outputs.filter(({ isClosing }) => !isClosing);
      for (const output of writing) dropIfStalled(output, MAX_STALL_MS, began);
      if (monotonicMilliseconds() - began > RESPONSE_TIME_MS) timer.cancel();
    }).repeat(STALL_CHECK_INTERVAL_MS);
  }

  /** Once the time is up, drops each output that still waits for another process. */
  private setDeadline(milliseconds: number): void {
    const { outputs } = this.pipeline;
    for (const { opened } of outputs) opened?.giveUpAt?.(monotonicMilliseconds() + milliseconds);
    const dependent = outputs.filter(({ checked }) => checked.needsOtherProcess);
    const stallCheck = new Timer(() => {
      for (const output of dependent) dropIfStalled(output, MAX_STALL_PAST_DEADLINE_MS);
    });
    new Timer(() => {
      stallCheck.repeat(STALL_CHECK_INTERVAL_MS);
      this.deadlinePassed.resolve();
    }).start(milliseconds);
  }
}

function dropIfStalled(output: Output, timeout: number, countedFrom = 0): void {
  const since = Math.max(output.waitingSince ?? Infinity, countedFrom);
  if (monotonicMilliseconds() - since < timeout) return;
  output.fail(new Error('stalled after a signal, so the rest was not written'));
}
