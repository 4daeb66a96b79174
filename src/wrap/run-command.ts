// The part of `streamtool run` from the command's start to the end of its output.
import type { CommandPipeline } from '../pipeline/command-pipeline';
import type { Plan } from '../pipeline/plan/spec';
import type { Shutdown } from '../pipeline/shutdown';
import type { ExitStatus } from '../system/processes/exit';
import { inheritedDescriptors, mayCloseOnExec } from '../system/processes/inherited';
import type { Launch, SignalRelay } from '../system/processes/process-rules';
import type { StreamName } from '../text/events';
import type { Channel } from './channels/channel';
import { JobControl } from './job-control';
import { explainStartFailure, startFailureStatus } from './start-failure';
import type { Limits } from './supervisor/limits';
import { OutcomeRecorder } from './supervisor/outcome-recorder';
import { supervise } from './supervisor/supervisor';
import type { Timeouts } from './supervisor/timeouts';
import type { TerminalChoice } from './terminal/choose-terminals';
import type { TerminalLink } from './terminal/terminal-link';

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
