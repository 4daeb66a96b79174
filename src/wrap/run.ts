// `streamtool run`: decides how the command is wrapped, opens the outputs, and gives the status.
import { Pipeline } from '../pipeline/pipeline';
import { usesKernels } from '../pipeline/plan/plan';
import type { Plan } from '../pipeline/plan/plan';
import { hasTextFilter } from '../pipeline/plan/stages';
import { UsageError } from '../system/errors';
import { descriptorKind } from '../system/files/descriptors';
import { nativeProblem } from '../system/libc';
import { RUN_STATUS } from '../system/processes/exit';
import type { ExitStatus } from '../system/processes/exit';
import { inheritedDescriptors } from '../system/processes/inherited';
import type { CommandLine } from '../system/processes/process-rules';
import { processes } from '../system/processes/processes';
import { listenForChildSignals } from '../system/processes/unix/child-status';
import { openChannels } from './channels/channel';
import { runCommand } from './run-command';
import { StopSignals } from './stop-signals';
import { hasTimeout } from './supervisor/limits';
import type { Limits } from './supervisor/limits';
import type { PtyMode, TerminalChoice } from './terminal/choose-terminals';
import { forOneTerminal } from './terminal/one-terminal';
import { chooseWrapping } from './wrapping';
import type { WrappingRequest } from './wrapping';

export interface RunRequest extends Omit<WrappingRequest, 'pty'>, CommandLine, Limits {
  /** Whether `command` is a line for the system's shell. */
  readonly shell?: boolean | undefined;
  readonly pty?: PtyMode | undefined;
}

const NO_TERMINALS = 'this system has no pseudo-terminals';

/** Runs a command with its output carried through the plan, and tells how the process should end. */
export async function run(asked: Plan, typed: RunRequest): Promise<ExitStatus> {
  const request = typed.shell ? throughShell(typed) : typed;
  // This has to list the descriptors before any of ours is among them.
  inheritedDescriptors();
  // These two must see every child of ours start, to tell them from the command's orphans.
  const leavesZombies =
    process.pid === 1 && !(await import('../system/processes/unix/orphans')).reapOrphans();
  const timeouts = hasTimeout(request)
    ? new (await import('./supervisor/timeouts')).Timeouts(request)
    : undefined;
  listenForChildSignals();
  const relay = processes.createRelay();
  try {
    let terminals = request.pty && (await chooseTerminals(request.pty, asked));
    const { env, channelKind, ptyFallback } = await chooseWrapping(process.env, {
      ...request,
      pty: terminals !== undefined,
      hasKeyboard: terminals?.hasKeyboard,
    });
    // Terminals also stand in where stdbuf cannot work, and Windows has none to give.
    terminals =
      channelKind === 'pipe' ? undefined : (terminals ?? (await chooseTerminals('output', asked)));
    const plan = terminals || ptyFallback ? forOneTerminal(asked) : asked;
    const pipeline = new Pipeline(plan);
    if (ptyFallback) {
      pipeline.reporter.say('--pty', `${NO_TERMINALS}, so the command gets ${ptyFallback}`);
    }
    if (leavesZombies) {
      pipeline.reporter.say('cannot reap orphans as process 1', nativeProblem() ?? 'no waitid');
    }
    pipeline.held.isConsoleSilent = plan.outputs.every(({ target }) => target.kind !== 'console');
    const signals = new StopSignals(pipeline);
    const isDirect = channelKind === 'pipe' && leavesOutputAlone(plan) && !watchesOutput(request);
    const channels = openChannels(isDirect ? [] : plan.streams, channelKind, usesKernels(plan));
    const isOpen = isDirect || (await pipeline.open({ needsAll: true }));
    const parts = { plan, pipeline, signals, relay, channels, terminals, timeouts };
    const ending =
      isOpen && !signals.unanswered
        ? await runCommand({ ...request, env }, parts)
        : RUN_STATUS.ownFailure;
    await pipeline.close();
    return signals.unanswered ?? finalEnding(ending, pipeline);
  } finally {
    await relay.dismiss();
  }
}

async function chooseTerminals(mode: PtyMode, plan: Plan): Promise<TerminalChoice> {
  return (await import('./terminal/choose-terminals')).chooseTerminals(mode, plan);
}

function throughShell(request: RunRequest): RunRequest {
  // Joining the words would undo their quoting, and sh -c would silently drop them.
  const [extra] = request.args;
  if (extra === undefined) return { ...request, ...processes.shellCommand(request.command) };
  const advice = 'put the whole command in one pair of quotes, after all options';
  throw new UsageError(`--shell: takes one string, and '${extra}' is a second; ${advice}`);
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

function finalEnding(ending: ExitStatus, pipeline: Pipeline): ExitStatus {
  // After a failure, the SIGPIPE was ours: it is no fault of the command's.
  const wasCutOff = (ending === 'SIGPIPE' || ending === 141) && pipeline.stoppedAs !== 'sigpipe';
  return pipeline.reporter.hasComplained && (ending === 0 || wasCutOff)
    ? RUN_STATUS.ownFailure
    : ending;
}
