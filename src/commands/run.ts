// `streamtool run`: decides how the command is wrapped, opens the outputs, and gives the status.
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
import { reapOrphans } from '../system/processes/unix/orphans' with { load: 'late' };
import type { StreamName } from '../text/events';
import { openChannels } from '../wrap/channels';
import type { Channel } from '../wrap/channels';
import { JobControl } from '../wrap/job-control';
import { explainStartFailure, startFailureStatus } from '../wrap/start-failure';
import { OutcomeRecorder, supervise } from '../wrap/supervisor';
import { chooseTerminals } from '../wrap/terminal/choose-terminals' with { load: 'late' };
import { forOneTerminal } from '../wrap/terminal/choose-terminals';
import type { PtyMode, TerminalChoice, TerminalLink } from '../wrap/terminal/choose-terminals';
import { Timeouts } from '../wrap/timeout-report' with { load: 'late' };
import { hasTimeout } from '../wrap/watchdog';
import type { Limits } from '../wrap/watchdog';
import { chooseWrapping } from '../wrap/wrapping';
import type { WrappingRequest } from '../wrap/wrapping';

export interface RunRequest extends Omit<WrappingRequest, 'pty'>, CommandLine, Limits {
  /** Whether `command` is a line for the system's shell. */
  readonly shell?: boolean | undefined;
  readonly pty?: PtyMode | undefined;
}

const NO_TERMINALS = 'this system has no pseudo-terminals';

/** Runs a command, passes its output through the plan, and returns how the process should exit. */
export async function run(givenPlan: Plan, givenRequest: RunRequest): Promise<ExitStatus> {
  const request = givenRequest.shell ? throughShell(givenRequest) : givenRequest;
  // The first call lists the inherited descriptors, so it must come before we open any.
  inheritedDescriptors();
  // The orphan reaper and the timeouts must see each child of ours start, so that they can tell our
  // children from the command's orphans.
  const leavesZombies = process.pid === 1 && !reapOrphans();
  const timeouts = hasTimeout(request) ? new Timeouts(request) : undefined;
  listenForChildSignals();
  const relay = processes.createRelay();
  try {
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
    const pipeline = new CommandPipeline(plan);
    pipeline.run.command = { ...givenRequest };
    if (ptyFallback) {
      pipeline.reporter.say('--pty', `${NO_TERMINALS}, so the command gets ${ptyFallback}`);
    }
    if (leavesZombies) {
      pipeline.reporter.say('cannot reap orphans as process 1', nativeProblem() ?? 'no waitid');
    }
    pipeline.held.isConsoleSilent = plan.outputs.every(({ target }) => target.kind !== 'console');
    const shutdown = Shutdown.forCommand(pipeline);
    const isDirect = channelKind === 'pipe' && leavesOutputAlone(plan) && !watchesOutput(request);
    const channels = openChannels(isDirect ? [] : plan.streams, channelKind, usesKernels(plan));
    const isOpen = isDirect || (await pipeline.open({ needsAll: true }));
    const parts = { plan, pipeline, shutdown, relay, channels, terminals, timeouts };
    const status =
      isOpen && !shutdown.fatalSignal
        ? await runCommand({ ...request, env }, parts)
        : RUN_STATUS.ownFailure;
    await shutdown.closePipeline();
    return shutdown.fatalSignal ?? finalStatus(status, pipeline);
  } finally {
    await relay.dismiss();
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

function finalStatus(status: ExitStatus, pipeline: CommandPipeline): ExitStatus {
  // When an output fails we send the command SIGPIPE, so that death is reported as our failure.
  const diedOfOurSigpipe =
    (status === 'SIGPIPE' || status === 141) && pipeline.stoppedAs !== 'sigpipe';
  return pipeline.reporter.hasComplained && (status === 0 || diedOfOurSigpipe)
    ? RUN_STATUS.ownFailure
    : status;
}

// The part of `streamtool run` from the command's start to the end of its output.

type Command = Omit<Launch, 'stdio'> & Limits;

/** What `run` has prepared. The pipeline's outputs are open. */
interface PreparedRun {
  readonly plan: Plan;
  readonly pipeline: CommandPipeline;
  readonly shutdown: Shutdown;
  /** Passes signals on to the command. */
  readonly relay: SignalRelay;
  /**
   * The pipe or terminal for each stream that we read. It is empty if the command writes directly.
   */
  readonly channels: Map<StreamName, Channel>;
  readonly terminals: TerminalChoice | undefined;
  readonly timeouts: Timeouts | undefined;
}

/** This is the status that timeout(1) uses. */
const TIMED_OUT_STATUS = 124;

/** Starts the command, and waits both for it and for the last writer to its streams. */
export async function runCommand(command: Command, prepared: PreparedRun): Promise<ExitStatus> {
  const sources = [...prepared.channels.values()].map(({ source }) => source);
  const terminal = prepared.terminals?.link(sources, prepared.plan);
  // If we crash, the user's terminal must not be left in raw mode.
  process.once('uncaughtExceptionMonitor', () => terminal?.pause());
  let status: ExitStatus | undefined;
  try {
    const jobControl = new JobControl(sources, prepared.relay, terminal);
    return (status = await startAndCarry(command, prepared, terminal, jobControl));
  } finally {
    await terminal?.close(status);
  }
}

async function startAndCarry(
  request: Command,
  { plan, pipeline, shutdown, relay, channels, timeouts }: PreparedRun,
  terminal: TerminalLink | undefined,
  jobControl: JobControl,
): Promise<ExitStatus> {
  const recorder = new OutcomeRecorder(timeouts?.watchdog, (error) =>
    explainStartFailure(request, error),
  );
  pipeline.run.settled = recorder.outcome.then((outcome) => (pipeline.run.outcome = outcome));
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
    watchdog: timeouts?.watchdog,
  });
  // A terminal session takes a moment to start, and a signal in that time is for the command too.
  shutdown.commandStarted(
    (signal) => starting.then(({ command }) => relay.pass(signal, command)),
    () => void starting.then(() => sources.forEach((source) => source.stop())),
  );
  const supervised = await starting;
  const { command } = supervised;
  if (pipeline.run.command) pipeline.run.command.pid = command.pid;
  void recorder.follow(supervised);
  relay.killOnOurDeath(command);
  jobControl.follow(command);
  const sources = timeouts?.reportThrough(supervised, plan, pipeline) ?? supervised.sources;
  pipeline.showProgress();
  const carried = [...sources].map(([stream, source]) =>
    pipeline.carry(stream, source, () => command.kill('SIGPIPE')),
  );
  const status = await supervised.ended.then(
    (known) => known ?? TIMED_OUT_STATUS,
    (error: unknown) => {
      pipeline.reporter.fail(request.command || "''", explainStartFailure(request, error));
      return startFailureStatus(error);
    },
  );
  shutdown.commandEnded(status);
  // After a success, a process that still holds the streams can yet make the run time out.
  if (timeouts && status === 0) await supervised.finished;
  pipeline.held.settle(status !== 0);
  await Promise.all([...carried, supervised.finished]);
  return timeouts?.hasExpired ? TIMED_OUT_STATUS : status;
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
