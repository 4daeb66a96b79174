import type { StreamName } from '../filters/filter';
import { Pipeline } from '../pipeline/pipeline';
import { usesKernels } from '../pipeline/plan/plan';
import type { Plan } from '../pipeline/plan/plan';
import { hasTextFilter } from '../pipeline/plan/stages';
import { UsageError } from '../system/errors';
import { descriptorKind } from '../system/files/descriptors';
import { nativeProblem } from '../system/libc';
import { RUN_STATUS } from '../system/processes/exit';
import type { Ending } from '../system/processes/exit';
import { inheritedDescriptors, mayCloseOnExec } from '../system/processes/inherited';
import type { CommandLine, SignalRelay } from '../system/processes/process-rules';
import { processes } from '../system/processes/processes';
import { openChannels } from './channels/channel';
import type { Channel } from './channels/channel';
import { explainStartFailure, startFailureStatus } from './start-failure';
import { StopSignals } from './stop-signals';
import { hasTimeout } from './supervisor/limits';
import type { Limits } from './supervisor/limits';
import { supervise } from './supervisor/supervisor';
import type { Timeouts } from './supervisor/timeouts';
import { attendChannels } from './terminal/attend';
import { forOneTerminal } from './terminal/one-terminal';
import { chooseWrapping } from './wrapping';
import type { Wrapping, WrappingRequest } from './wrapping';

export interface RunRequest extends WrappingRequest, CommandLine, Limits {
  /** Whether `command` is a line for the system's shell. */
  readonly shell?: boolean | undefined;
}

/** As timeout(1). */
const TIMED_OUT_STATUS = 124;

const NO_TERMINALS = 'this system has no pseudo-terminals';

/** Runs a command with its output carried through the plan, and tells how the process should end. */
export async function run(asked: Plan, typed: RunRequest): Promise<Ending> {
  const request = typed.shell ? throughShell(typed) : typed;
  // Before anything of ours is among them.
  inheritedDescriptors();
  // These two must see every child of ours start, to tell them from the command's orphans.
  const leavesZombies =
    process.pid === 1 && !(await import('../system/processes/unix/orphans')).reapOrphans();
  const timeouts = hasTimeout(request)
    ? new (await import('./supervisor/timeouts')).Timeouts(request)
    : undefined;
  const relay = processes.createRelay();
  try {
    const wrapping = await chooseWrapping(process.env, request);
    const { channelKind, makeshift } = wrapping;
    const plan = channelKind === 'terminal' || makeshift ? forOneTerminal(asked) : asked;
    const pipeline = new Pipeline(plan);
    if (makeshift) {
      pipeline.reporter.say('--pty', `${NO_TERMINALS}, so the command gets ${makeshift}`);
    }
    if (leavesZombies) {
      pipeline.reporter.say('cannot reap orphans as process 1', nativeProblem() ?? 'no waitid');
    }
    pipeline.held.isConsoleSilent = plan.outputs.every(({ target }) => target.kind !== 'console');
    const signals = new StopSignals(pipeline);
    const isDirect = channelKind === 'pipe' && leavesOutputAlone(plan) && !watchesOutput(request);
    const channels = openChannels(isDirect ? [] : plan.streams, channelKind, usesKernels(plan));
    const isOpen = isDirect || (await pipeline.open({ needsAll: true }));
    const ending =
      isOpen && !signals.unanswered
        ? await superviseAtTerminal({
            plan,
            request,
            pipeline,
            signals,
            relay,
            wrapping,
            channels,
            timeouts,
          })
        : RUN_STATUS.ownFailure;
    await pipeline.close();
    return signals.unanswered ?? finalEnding(ending, pipeline);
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

interface Run {
  readonly plan: Plan;
  readonly request: RunRequest;
  readonly pipeline: Pipeline;
  readonly signals: StopSignals;
  readonly relay: SignalRelay;
  readonly wrapping: Wrapping;
  readonly channels: Map<StreamName, Channel>;
  readonly timeouts: Timeouts | undefined;
}

async function superviseAtTerminal(context: Run): Promise<Ending> {
  const sources = [...context.channels.values()].map(({ source }) => source);
  const leave = attendChannels(sources, context.plan);
  let ending: Ending | undefined;
  try {
    return (ending = await runCommand(context));
  } finally {
    leave(ending);
  }
}

/** Starts the command, and waits both for it and for the last writer to its streams. */
async function runCommand(context: Run): Promise<Ending> {
  const { plan, request, pipeline, signals, relay, wrapping, channels, timeouts } = context;
  const supervised = await supervise({
    launch: { ...request, env: wrapping.env, stdio: stdioOf(plan, channels) },
    channels,
    decompress: plan.decompress,
    linger: request.linger,
    watchdog: timeouts?.watchdog,
  });
  const { command } = supervised;
  const sources = timeouts?.reportThrough(supervised, plan, pipeline) ?? supervised.sources;
  signals.commandStarted(
    (signal) => relay.pass(signal, command),
    () => sources.forEach((source) => source.stop()),
  );
  pipeline.showProgress();
  const carried = [...sources].map(([stream, source]) =>
    pipeline.carry(stream, source, () => command.kill('SIGPIPE')),
  );
  const ending = await supervised.ended.then(
    (known) => known ?? TIMED_OUT_STATUS,
    (error: unknown) => {
      pipeline.reporter.fail(request.command || "''", explainStartFailure(request, error));
      return startFailureStatus(error);
    },
  );
  signals.commandEnded(ending);
  // After a success, a process that still holds the streams can yet make the run time out.
  if (timeouts && ending === 0) await supervised.finished;
  pipeline.held.settle(ending !== 0);
  await Promise.all([...carried, supervised.finished]);
  return timeouts?.hasExpired ? TIMED_OUT_STATUS : ending;
}

/**
 * Whether a timeout needs the output to pass through us. `--timeout` does, to find the end of a line
 * for its report, but that is not worth taking a terminal away from the command.
 */
function watchesOutput({ timeout, idleTimeout }: Limits): boolean {
  if (idleTimeout) return true;
  return Boolean(timeout) && [1, 2].every((fd) => descriptorKind(fd) !== 'terminal');
}

/** Then the command can have the console's own descriptors. */
function leavesOutputAlone(plan: Plan): boolean {
  const { outputs, streams, fromEncoding, decompress, progress, stats } = plan;
  const [only, ...others] = outputs;
  if (only?.target.kind !== 'console' || others.length > 0) return false;
  if (only.streams.length < streams.length) return false;
  const changesInput = decompress || (fromEncoding ?? 'binary') !== 'binary';
  const changesOutput = hasTextFilter(only) || only.compression || only.buffer !== 'none';
  return !(changesInput || changesOutput || only.onFailure || only.bestEffort || progress || stats);
}

function stdioOf({ streams }: Plan, channels: Map<StreamName, Channel>): (number | 'ignore')[] {
  const stdout = channels.get('stdout')?.commandEnd ?? 1;
  const stderr = streams.includes('stderr') ? (channels.get('stderr')?.commandEnd ?? 2) : stdout;
  const inherited = inheritedDescriptors().filter(mayCloseOnExec);
  return Array.from(
    { length: Math.max(2, ...inherited) + 1 },
    (_, fd) => [0, stdout, stderr][fd] ?? (inherited.includes(fd) ? fd : 'ignore'),
  );
}

function finalEnding(ending: Ending, pipeline: Pipeline): Ending {
  // After a failure, the SIGPIPE was ours: it is no fault of the command's.
  const wasCutOff = (ending === 'SIGPIPE' || ending === 141) && pipeline.stoppedAs !== 'sigpipe';
  return pipeline.reporter.hasComplained && (ending === 0 || wasCutOff)
    ? RUN_STATUS.ownFailure
    : ending;
}
