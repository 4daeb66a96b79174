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
import { inheritedDescriptors } from '../system/processes/inherited';
import type { CommandLine } from '../system/processes/process-rules';
import { processes } from '../system/processes/processes';
import { listenForChildSignals } from '../system/processes/unix/child-status';
import { reapOrphans } from '../system/processes/unix/orphans' with { load: 'late' };
import { openChannels } from '../wrap/channels/channel';
import { runCommand } from '../wrap/run-command';
import { hasTimeout } from '../wrap/supervisor/limits';
import type { Limits } from '../wrap/supervisor/limits';
import { Timeouts } from '../wrap/supervisor/timeouts' with { load: 'late' };
import { chooseTerminals } from '../wrap/terminal/choose-terminals' with { load: 'late' };
import type { PtyMode, TerminalChoice } from '../wrap/terminal/choose-terminals';
import { forOneTerminal } from '../wrap/terminal/one-terminal';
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
