// The library's `run`: it claims a feed for each stream that is read, starts the command under
// wrap/'s supervisor, copies any input to it, and waits until all of that is done.
import { accessSync, constants } from 'node:fs';
import { fileURLToPath } from 'node:url';
import type { GivenCommand } from '../formats/run-record';
import { parseSignal } from '../pipeline/plan/quantities';
import { startWithInput } from '../sinks/destinations/command-sink';
import type { Sink } from '../sinks/sink';
import type { Source as EngineSource } from '../sources/source';
import { errorCode, reasonOf } from '../system/errors';
import type { ExitStatus } from '../system/processes/exit';
import type { CommandLine, Launch, RunningCommand } from '../system/processes/process-rules';
import { processes, startCommand } from '../system/processes/processes';
import { isBundled, requireNode } from '../system/runtime';
import type { StreamName } from '../text/events';
import { openChannels } from '../wrap/channels';
import type { Channel } from '../wrap/channels';
import { OutcomeRecorder, supervise } from '../wrap/supervisor';
import type { TerminalLink } from '../wrap/terminal/link';
import { TerminalSession } from '../wrap/terminal/full/session' with { load: 'late' };
import { TerminalSource } from '../wrap/terminal/terminal-source';
import { Watchdog } from '../wrap/watchdog';
import type { Limits } from '../wrap/watchdog';
import { chooseWrapping } from '../wrap/wrapping';
import { maskError } from './failures';
import { engineSource, FanOutImpl, InletImpl } from './fan-out';
import type { Feed } from './fan-out';
import { readDuration, readOption } from './options';
import type { CommandOutput, RunOptions, RunResult } from './types';

/**
 * Runs a command, with its output unbuffered as by `streamtool run`. It rejects if the
 * command cannot be started or a sink fails; a failing status is just a result.
 */
export async function run(
  command: string,
  args: readonly string[] = [],
  options: RunOptions = {},
): Promise<RunResult> {
  requireNode('run');
  const { stdout = 'capture', stderr = 'capture' } = options;
  const captured = { stdout: [] as Buffer[], stderr: [] as Buffer[] };
  const feeds = new Map<StreamName, Feed>();
  const commandLine = options.shell ? throughShell(command, args) : { command, args };
  const limits = readLimits(options);
  if (limits.idleTimeout && !isRead(stdout) && !isRead(stderr)) {
    throw new TypeError('idleTimeout: needs a stream that is captured or sent to a fan-out');
  }
  checkPty(options);
  const { signal, keepBuffering } = options;
  const timeoutSignal = readOption('timeoutSignal', options.timeoutSignal, parseSignal);
  const watchdog = new Watchdog({
    ...limits,
    signal,
    timeoutSignal,
    keepBuffering,
    adoptsOrphans: false,
  });
  const recorder = new OutcomeRecorder(watchdog);
  const given: GivenCommand = { command, args, shell: options.shell };
  try {
    for (const [stream, output] of [
      ['stdout', stdout],
      ['stderr', stderr],
    ] as const) {
      const feed = claimFeed(output, captured[stream]);
      if (feed) feeds.set(stream, feed);
      if (output instanceof FanOutImpl) output.recordRun(given, recorder.outcome);
    }
    await Promise.all([...feeds.values()].map((feed) => feed.ready()));
    if (options.cwd) options = { ...options, cwd: existingFolder(options.cwd) };
    const status = await runCommand(commandLine, options, feeds, {
      watchdog,
      linger: limits.linger,
      recorder,
      given,
    });
    return {
      status: typeof status === 'number' ? status : null,
      signal: typeof status === 'string' ? status : null,
      stdout: Buffer.concat(captured.stdout),
      stderr: Buffer.concat(captured.stderr),
      aborted: watchdog.cause === 'aborted',
      timedOut: watchdog.cause === 'timeout' || watchdog.cause === 'idleTimeout',
    };
  } catch (error) {
    recorder.failToStart(error);
    for (const output of [stdout, stderr]) {
      if (output instanceof FanOutImpl || output instanceof InletImpl) {
        maskError(error, output.secrets);
      }
    }
    throw error;
  } finally {
    await watchdog.dismiss();
    // Feeds are left only if the command never started. They would keep their fan-outs open.
    await Promise.allSettled([...feeds].map(([stream, feed]) => feed.carry(stream)));
  }
}

interface Supervision {
  readonly watchdog: Watchdog;
  readonly linger: number | undefined;
  readonly recorder: OutcomeRecorder;
  readonly given: GivenCommand;
}

/**
 * Removes the feeds that it uses from `feeds`. A command that is already aborted is not started.
 */
async function runCommand(
  commandLine: CommandLine,
  options: RunOptions,
  feeds: Map<StreamName, Feed>,
  { watchdog, linger, recorder, given }: Supervision,
): Promise<ExitStatus | undefined> {
  const { input = 0, stdout, stderr, pty = false, cwd, env = process.env } = options;
  const { command } = commandLine;
  const wrapping = await chooseWrapping(env, { ...options, command, buffering: {}, pty: !!pty });
  if (watchdog.cause) return void recorder.end(undefined);
  const channels = openChannels([...feeds.keys()], wrapping.channelKind, false);
  const out = channels.get('stdout')?.commandEnd ?? (stdout === 'mute' ? 'ignore' : 1);
  const err = channels.get('stderr')?.commandEnd ?? (stderr === 'mute' ? 'ignore' : 2);
  const outputs = [out, stderr === 'merge' ? out : err] as const;
  let inputDone: Promise<void> | undefined;
  const session = pty === 'full' && processes.isUnix ? await openSession(channels) : undefined;
  const start = async (launch: Launch): Promise<RunningCommand> => {
    const withStdin = (stdin: number | 'pipe'): RunningCommand | Promise<RunningCommand> =>
      (session?.start ?? startCommand)({ ...launch, stdio: [stdin, ...outputs] });
    if (typeof input === 'number') return withStdin(input);
    const source = engineSource(input);
    const piped = startWithInput((stdin) => {
      const starting = withStdin(stdin);
      return { starting, stdin: 'stdin' in starting ? starting.stdin : undefined };
    });
    const started = await piped.child.starting;
    inputDone = copyUntilEnd(source, piped.input, started, watchdog);
    return started;
  };
  const launch: Launch = { ...commandLine, env: wrapping.env, cwd, stdio: [0, ...outputs] };
  const supervised = await supervise({ launch, start, channels, linger, watchdog });
  const { sources, ended, finished } = supervised;
  given.pid = supervised.command.pid;
  void recorder.follow(supervised);

  const carried = [...sources].map(([stream, source]) =>
    feeds.get(stream)!.carry(stream, () => source),
  );
  feeds.clear();
  await Promise.allSettled([ended, inputDone, finished, ...carried]);
  await session?.close();
  const [status] = await Promise.all([ended, inputDone, ...carried]);
  return status;
}

function checkPty({ pty, stdout = 'capture' }: RunOptions): void {
  if (typeof pty === 'string' && !['', 'output', 'full'].includes(pty)) {
    throw new TypeError("pty: must be true, false, 'output' or 'full'");
  }
  if (pty === 'full' && !isRead(stdout)) {
    throw new TypeError("pty: 'full' needs a stdout that is captured or sent to a fan-out");
  }
  if (pty === 'full' && processes.isUnix && isBundled()) {
    throw new Error("pty: 'full' cannot work in a bundle; mark streamtool as external");
  }
}

async function openSession(channels: Map<StreamName, Channel>): Promise<TerminalLink> {
  const sources = [...channels.values()].map(({ source }) => source);
  return new TerminalSession(sources.filter((source) => source instanceof TerminalSource));
}

function throughShell(script: string, args: readonly string[]): CommandLine {
  // Joining the words would undo their quoting, and sh -c would silently drop them.
  if (args.length > 0) throw new TypeError('shell: takes the whole command as one string');
  return processes.shellCommand(script);
}

function isRead(output: CommandOutput | 'merge'): boolean {
  return output !== 'mute' && output !== 'inherit' && output !== 'merge';
}

/** Checks the folder first, since a failure to enter it would be blamed on the command. */
function existingFolder(given: string | URL): string {
  const cwd = typeof given === 'string' ? given : fileURLToPath(given);
  try {
    accessSync(`${cwd}/.`, constants.X_OK);
    return cwd;
  } catch (cause) {
    const error = new Error(`cwd: ${cwd}: ${reasonOf(cause)}`, { cause });
    throw Object.assign(error, { code: errorCode(cause), path: cwd });
  }
}

function claimFeed(output: CommandOutput | 'merge', captured: Buffer[]): Feed | undefined {
  if (!isRead(output)) return undefined;
  if (output instanceof FanOutImpl || output instanceof InletImpl) return output.claim();
  if (output !== 'capture') throw new TypeError('expected a fan-out, an inlet or a known word');
  const fanOut = new FanOutImpl();
  fanOut.add(captured);
  return fanOut.claim();
}

function readLimits(options: RunOptions): Limits {
  const read = (name: keyof Limits): number | undefined => {
    const given = options[name];
    if (typeof given === 'string' && /[a-z]$/.test(given)) return readDuration(name, given);
    if (given === undefined) return undefined;
    if (Number(given) >= 0) return Number(given);
    throw new RangeError(`${name} must be from 0 milliseconds up, or a duration such as '10m'`);
  };
  return {
    timeout: read('timeout'),
    idleTimeout: read('idleTimeout'),
    killAfter: read('killAfter'),
    linger: read('linger'),
  };
}

/** Copies a source to a command's stdin. Once the command has ended, it rejects if that failed. */
async function copyUntilEnd(
  source: EngineSource,
  input: Sink,
  command: RunningCommand,
  watchdog: Watchdog,
): Promise<void> {
  let failure: { error: unknown } | undefined;
  copy(source, input).catch((error: unknown) => {
    failure = { error };
    // The command would otherwise take a part of its input for the whole.
    watchdog.interrupt('inputFailed');
  });
  await command.ended.catch(() => undefined);
  source.stop();
  source.close();
  input.abort();
  if (failure) throw failure.error;
}

async function copy(source: EngineSource, input: Sink): Promise<void> {
  let isReading = true;
  await source.run(async ({ bytes }) => {
    try {
      await input.write(bytes);
    } catch (error) {
      // It is no error for a command to exit without reading all of its input.
      if (!['EPIPE', 'ECONNRESET'].includes(errorCode(error) ?? '')) throw error;
      isReading = false;
      source.stop();
    }
  });
  if (isReading) await input.close();
}
