// `streamtool run`: the whole life of a command. `run` wraps it and opens the outputs, `execute`
// starts it and copies its output until that ends, and `run` then closes the outputs and returns the
// status with which this process exits.
//
// For example, this is what happens on Ctrl-C under `run --to log -- make`:
//
// 1. The terminal sends SIGINT to our whole process group, which includes make.
// 2. `Shutdown` (pipeline/shutdown.ts) catches our copy, so we keep reading. The relay
//    (system/processes/unix/signal-relay.ts) finds that the group got the signal, and does not send
//    it again. It would pass on one that was sent to us alone.
// 3. make decides what happens. If it goes on, so do we, and only a stalled output is dropped.
// 4. If make dies of the signal or ends within 2 s, `Shutdown` sets deadlines. make's children get a
//    moment to write their last lines, and the log is closed with all that was read.
// 5. `run` returns make's status. If make died of SIGINT, this process then dies of SIGINT too, so
//    that a script that started us stops.
//
// Under `--pty=full` step 1 differs: Ctrl-C reaches us as a key, we type it into the command's own
// terminal, and that sends the signal (wrap/terminal/full/session.ts).
//
// Before the command starts or after it has ended, there is nobody to relay to, so we close the
// outputs and die of the signal. Ctrl-Z is explained in wrap/job-control.ts.
import { CommandPipeline } from '../pipeline/command-pipeline';
import { hasTextFilter, usesKernels } from '../pipeline/plan/spec';
import type { Plan } from '../pipeline/plan/spec';
import { Shutdown } from '../pipeline/shutdown';
import { UsageError } from '../system/errors';
import { descriptorKind } from '../system/files/descriptors';
import { nativeProblem } from '../system/libc';
import { RUN_STATUS } from '../system/processes/exit';
import type { ExitStatus } from '../system/processes/exit';
import type { CommandLine, Launch, SignalRelay } from '../system/processes/process-rules';
import { inheritedDescriptors, mayCloseOnExec, processes } from '../system/processes/processes';
import { listenForChildSignals } from '../system/processes/unix/child-status';
import { reapOrphans } from '../system/processes/unix/orphans';
import type { StreamName } from '../text/events';
import { openChannels } from '../wrap/channels';
import type { Channel } from '../wrap/channels';
import { JobControl } from '../wrap/job-control';
import { explainStartFailure, startFailureStatus } from '../wrap/start-failure';
import { OutcomeRecorder, supervise } from '../wrap/supervisor';
import { chooseTerminals, forOneTerminal } from '../wrap/terminal/choose-terminals' with {
  load: 'late',
};
import type { PtyMode, TerminalChoice } from '../wrap/terminal/choose-terminals';
import { withTimeoutReport } from '../wrap/timeout-report';
import { hasTimeout, Watchdog } from '../wrap/watchdog';
import type { Limits, WatchdogSettings } from '../wrap/watchdog';
import { chooseWrapping } from '../wrap/wrapping';
import type { WrappingRequest } from '../wrap/wrapping';

export interface RunRequest
  extends Omit<WrappingRequest, 'pty'>, CommandLine, Omit<WatchdogSettings, 'adoptsOrphans'> {
  /** Whether `command` is a line for the system's shell. */
  readonly shell?: boolean | undefined;
  readonly pty?: PtyMode | undefined;
}

/** What `run` has prepared for `execute`. The pipeline's outputs are open. */
interface PreparedRun {
  readonly plan: Plan;
  readonly pipeline: CommandPipeline;
  readonly shutdown: Shutdown;
  readonly relay: SignalRelay;
  /** The pipe or terminal of each stream that we read. It is empty if the command writes directly. */
  readonly channels: Map<StreamName, Channel>;
  readonly terminals: TerminalChoice | undefined;
  /** It is there only if the command has a timeout, or its descendants get signals. */
  readonly watchdog: Watchdog | undefined;
}

const NO_TERMINALS = 'this system has no pseudo-terminals';
/** This is the status that timeout(1) uses. */
const TIMED_OUT_STATUS = 124;

/** Runs a command, passes its output through the plan, and returns how the process should exit. */
export async function run(givenPlan: Plan, givenRequest: RunRequest): Promise<ExitStatus> {
  const request = givenRequest.shell ? throughShell(givenRequest) : givenRequest;
  // The first call lists the inherited descriptors, so it must come before we open any.
  inheritedDescriptors();
  // The orphan reaper and the watchdog must see each child of ours start, so that they can tell our
  // children from the command's orphans.
  const leavesZombies = process.pid === 1 && !reapOrphans();
  const watchdog =
    hasTimeout(request) || request.signalDescendants
      ? new Watchdog({ ...request, adoptsOrphans: true })
      : undefined;
  listenForChildSignals();
  const relay = processes.createRelay();
  try {
    // Choose the command's environment, and whether it writes to pipes or to terminals.
    let terminals = request.pty && chooseTerminals(request.pty, givenPlan);
    const { env, channelKind, ptyFallback } = await chooseWrapping(process.env, {
      ...request,
      pty: terminals !== undefined,
      hasKeyboard: terminals?.hasKeyboard,
    });
    // Pseudo-terminals are also the fallback where stdbuf cannot work. Windows has none, and uses
    // pipes.
    terminals =
      channelKind === 'pipe' ? undefined : (terminals ?? chooseTerminals('output', givenPlan));
    const plan = terminals || ptyFallback ? forOneTerminal(givenPlan) : givenPlan;

    // Open the outputs before the command starts, so that it does not run if one of them fails.
    const pipeline = new CommandPipeline(plan);
    pipeline.run.command = { ...givenRequest };
    pipeline.run.start = pipeline.clock();
    if (ptyFallback) {
      pipeline.reporter.say('--pty', `${NO_TERMINALS}, so the command gets ${ptyFallback}`);
    }
    if (!processes.isUnix && (request.timeoutSignal ?? request.signalDescendants)) {
      const flag = request.timeoutSignal ? '--timeout-signal' : '--signal-descendants';
      pipeline.reporter.say(flag, 'Windows cannot send a signal, and can only end a process');
    }
    if (leavesZombies) {
      pipeline.reporter.say('cannot reap orphans as process 1', nativeProblem() ?? 'no waitid');
    }
    pipeline.held.isConsoleSilent = plan.outputs.every(({ target }) => target.kind !== 'console');
    const shutdown = Shutdown.forCommand(pipeline);
    const isDirect = channelKind === 'pipe' && leavesOutputAlone(plan) && !watchesOutput(request);
    const channels = openChannels(isDirect ? [] : plan.streams, channelKind, usesKernels(plan));
    const isOpen = isDirect || (await pipeline.open({ needsAll: true }));

    const prepared = { plan, pipeline, shutdown, relay, channels, terminals, watchdog };
    const status =
      isOpen && !shutdown.fatalSignal
        ? await execute({ ...request, env }, prepared)
        : RUN_STATUS.ownFailure;

    await shutdown.closePipeline();
    return shutdown.fatalSignal ?? finalStatus(status, pipeline);
  } finally {
    await relay.dismiss();
  }
}

/** Starts the command, and waits both for it and for the last writer to its streams. */
async function execute(
  request: RunRequest & Pick<Launch, 'env'>,
  { plan, pipeline, shutdown, relay, channels, terminals, watchdog }: PreparedRun,
): Promise<ExitStatus> {
  const channelSources = [...channels.values()].map(({ source }) => source);
  const terminal = terminals?.link(channelSources, plan);
  // If we crash, the user's terminal must not be left in raw mode.
  process.once('uncaughtExceptionMonitor', () => terminal?.pause());
  let status: ExitStatus | undefined;
  try {
    // Start the command.
    const jobControl = new JobControl(channelSources, relay, terminal);
    const recorder = new OutcomeRecorder(watchdog, (error) => explainStartFailure(request, error));
    pipeline.run.settled = recorder.outcome.then((outcome) => {
      pipeline.run.outcome = { ...outcome, signal: shutdown.obeyedSignal };
    });
    const descendants = request.signalDescendants ? watchdog : undefined;
    const starting = supervise({
      launch: {
        ...request,
        stdio: stdioOf(plan, channels),
        ignoresHangup: shutdown.ignoresHangup,
        onStop: jobControl.onCommandStop,
      },
      start: terminal?.start,
      channels,
      decompress: plan.decompress,
      linger: request.linger,
      watchdog,
      // If a signal has ended the command, the deadlines of the shutdown begin.
      onEnd: (ending) =>
        shutdown.commandEnded(ending, descendants && (() => descendants.awaitDescendants())),
    });

    // From here on, signals are relayed to the command and do not end us. That includes one that
    // comes while a terminal session is still starting.
    shutdown.commandStarted(
      (signal) => starting.then(({ command }) => relay.pass(signal, command, descendants?.tree)),
      () => void starting.then(() => sources.forEach((source) => source.stop())),
    );
    const supervised = await starting;
    const { command } = supervised;
    if (pipeline.run.command) pipeline.run.command.pid = command.pid;
    void recorder.follow(supervised);
    relay.killOnOurDeath(command);
    jobControl.follow(command);

    // Copy its streams to the outputs. If a failed output stops the reading, it gets SIGPIPE.
    const sources = watchdog
      ? withTimeoutReport(supervised, watchdog, plan, pipeline)
      : supervised.sources;
    pipeline.showProgress();
    const carried = [...sources].map(([stream, source]) =>
      pipeline.carry(stream, source, () => command.kill('SIGPIPE')),
    );

    // Wait for its process to end.
    status = await supervised.ended.then(
      (known) => known ?? TIMED_OUT_STATUS,
      (error: unknown) => {
        pipeline.reporter.fail(request.command || "''", explainStartFailure(request, error));
        return startFailureStatus(error);
      },
    );

    // Wait for its streams to end. A child that still holds them can yet make the run time out, so
    // until then a success does not discard what `--on-failure` holds.
    if (watchdog && status === 0) await supervised.finished;
    pipeline.held.settle(status !== 0);
    await Promise.all([...carried, supervised.finished]);
    if (watchdog?.cause) status = TIMED_OUT_STATUS;
    return status;
  } finally {
    await terminal?.close(status);
  }
}

function throughShell(request: RunRequest): RunRequest {
  // Joining the words would undo their quoting, and sh -c would silently drop them.
  const [extra] = request.args;
  if (extra === undefined) return { ...request, ...processes.shellCommand(request.command) };
  const advice = 'put the whole command in one pair of quotes, after all options';
  throw new UsageError(`--shell: takes one string, and '${extra}' is a second; ${advice}`);
}

/**
 * Whether a timeout needs the output to pass through us. `--idle-timeout` always does. `--timeout`
 * uses it only to put its report between lines, so it leaves a terminal to the command.
 */
function watchesOutput({ timeout, idleTimeout }: Limits): boolean {
  if (idleTimeout) return true;
  return Boolean(timeout) && [1, 2].every((fd) => descriptorKind(fd) !== 'terminal');
}

/** Whether nothing changes or counts the output, so that the command can write to it directly. */
function leavesOutputAlone(plan: Plan): boolean {
  const { outputs, streams, fromEncoding, decompress, progress, stats } = plan;
  const [only, ...others] = outputs;
  if (only?.target.kind !== 'console' || others.length > 0) return false;
  if (only.streams.length < streams.length) return false;
  const changesInput = decompress || (fromEncoding ?? 'binary') !== 'binary';
  const changesOutput = hasTextFilter(only) || only.compression || only.buffer !== 'none';
  return !(changesInput || changesOutput || only.onFailure || only.bestEffort || progress || stats);
}

/** Returns the command's descriptors by number: our channels, and all others that we inherited. */
function stdioOf({ streams }: Plan, channels: Map<StreamName, Channel>): (number | 'ignore')[] {
  const stdout = channels.get('stdout')?.commandEnd ?? 1;
  const stderr = streams.includes('stderr') ? (channels.get('stderr')?.commandEnd ?? 2) : stdout;
  const inherited = inheritedDescriptors().filter(mayCloseOnExec);
  return Array.from(
    { length: Math.max(2, ...inherited) + 1 },
    (_, fd) => [0, stdout, stderr][fd] ?? (inherited.includes(fd) ? fd : 'ignore'),
  );
}

function finalStatus(status: ExitStatus, pipeline: CommandPipeline): ExitStatus {
  // When an output fails we send the command SIGPIPE, so that death is reported as our failure.
  const diedOfOurSigpipe =
    (status === 'SIGPIPE' || status === 141) && pipeline.stoppedAs !== 'sigpipe';
  return pipeline.reporter.hasComplained && (status === 0 || diedOfOurSigpipe)
    ? RUN_STATUS.ownFailure
    : status;
}
