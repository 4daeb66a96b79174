// Decides how to make a command write its output at once. Most programs buffer their output when it
// is a pipe, so we set variables that turn this off. For C programs that takes the library of the
// system's stdbuf, except on macOS. If that is missing, the command gets pseudo-terminals in place
// of pipes.
//
// For example, `run -- python3 train.py` on Linux gets pipes, with PYTHONUNBUFFERED=1, _STDBUF_O=L
// and LD_PRELOAD in its environment.
import type { OutputPlan, Plan } from '../pipeline/plan/spec';
import { UsageError } from '../system/errors';
import { libc, nativeProblem } from '../system/libc';
import type { Environment, StdioMode, Buffering } from '../system/processes/process-rules';
import { processes } from '../system/processes/processes';
import { linkageOf, PRELOAD, sharesLibraries } from '../system/processes/unix/executables';
import type { ChannelKind } from './channels';
import { KNOWN_PROGRAMS, withEntry } from './known-programs';
import { findStdbuf } from './stdbuf';

export type { Buffering, StdioMode };

export const LINE_BUFFERED: Buffering = { output: 'L' };

interface Wrapping {
  readonly env: Environment;
  readonly channelKind: ChannelKind;
  /**
   * Describes what the command gets in place of terminals, if they were asked for and are missing.
   */
  readonly ptyFallback?: string;
}

export interface WrappingRequest {
  readonly command: string;
  readonly cwd?: string | undefined;
  /** With no mode in it, stdout is line-buffered. */
  readonly buffering: Buffering;
  readonly keepBuffering?: boolean | undefined;
  readonly pty: boolean;
  /** Whether a person can type to the command's terminal, so that a pager is welcome. */
  readonly hasKeyboard?: boolean | undefined;
}

export async function chooseWrapping(
  env: Environment,
  request: WrappingRequest,
): Promise<Wrapping> {
  const { command, cwd, keepBuffering, pty } = request;
  const buffering = Object.keys(request.buffering).length > 0 ? request.buffering : LINE_BUFFERED;
  if (!processes.isUnix) return wrapWithoutTerminals(env, request, buffering);
  const problem = pty ? nativeProblem() : undefined;
  if (problem) throw new UsageError(`--pty: cannot make a pseudo-terminal: ${problem}`);
  if (keepBuffering) return { env, channelKind: pty ? 'terminal' : 'pipe' };

  const stdbuf = await findStdbuf(buffering);
  // A command that cannot take the library keeps its pipes: terminals could change what it prints.
  const needsTerminals = !stdbuf && flushesEachLine(buffering.output) && libc() !== undefined;
  const takesLibrary = stdbuf && sharesLibraries(stdbuf.linkage, linkageOf(command, { env, cwd }));
  const forced = withBuffering(env, buffering, takesLibrary ? stdbuf.variables : undefined);
  if (!pty && !needsTerminals) return { env: forced, channelKind: 'pipe' };
  // Full-screen programs refuse to start with no TERM, as under cron and many CI systems.
  forced.TERM ??= 'xterm-256color';
  return { env: request.hasKeyboard ? forced : withoutPagers(forced), channelKind: 'terminal' };
}

/** On Windows, `--pty` falls back to pipes, so that the same script works on every system. */
function wrapWithoutTerminals(
  env: Environment,
  { keepBuffering, pty }: WrappingRequest,
  buffering: Buffering,
): Wrapping {
  const forced = keepBuffering ? env : withBuffering(env, buffering, undefined);
  if (!pty) return { env: forced, channelKind: 'pipe' };
  const colored = keepBuffering ? forced : withColors(forced);
  const forcesColor = !['', '0', 'false'].includes(colored.FORCE_COLOR ?? '');
  const ptyFallback = forcesColor ? 'pipes, with FORCE_COLOR set' : 'pipes';
  return { env: colored, channelKind: 'pipe', ptyFallback };
}

function flushesEachLine(mode: StdioMode | undefined): boolean {
  return mode === 'L' || mode === 0;
}

/** Returns `env` with the variables that force the buffering of the programs that we know. */
export function withBuffering(
  env: Environment,
  buffering: Buffering,
  stdbufVariables: Environment | undefined,
): Environment {
  const forced = { ...env, ...stdbufVariables };
  const library = stdbufVariables?.[PRELOAD];
  if (library) {
    Object.assign(forced, withEntry(env, PRELOAD, ':', library));
    // AddressSanitizer aborts if another library loads first, in case it replaces malloc. This one
    // does not.
    Object.assign(forced, withEntry(env, 'ASAN_OPTIONS', ':', 'verify_asan_link_order=0'));
  }
  if (!flushesEachLine(buffering.output)) return forced;
  for (const { variables } of KNOWN_PROGRAMS) Object.assign(forced, variables?.(env));
  return forced;
}

/** Gives each `--pipe` command the variables that the command of `run` gets, but no terminal. */
export async function withUnbufferedPipes(plan: Plan): Promise<Plan> {
  const stdbuf = processes.isUnix ? await findStdbuf(LINE_BUFFERED) : undefined;
  const isLoadable = stdbuf && sharesLibraries(stdbuf.linkage, linkageOf('/bin/sh'));
  const env = withBuffering(process.env, LINE_BUFFERED, isLoadable ? stdbuf.variables : undefined);
  const unbuffered = (output: OutputPlan): OutputPlan =>
    output.target.kind === 'command' ? { ...output, target: { ...output.target, env } } : output;
  return { ...plan, outputs: plan.outputs.map(unbuffered) };
}

/** Asks programs for the colours that they would use at a terminal. Existing settings are kept. */
function withColors(env: Environment): Environment {
  const colors = {
    FORCE_COLOR: '1',
    CLICOLOR_FORCE: '1',
    PY_COLORS: '1',
    CARGO_TERM_COLOR: 'always',
    DOTNET_SYSTEM_CONSOLE_ALLOW_ANSI_COLOR_REDIRECTION: '1',
    npm_config_color: 'always',
  };
  const isRefused = Boolean(env.NO_COLOR) || env.FORCE_COLOR === '0' || env.FORCE_COLOR === 'false';
  // On Windows, Python would write to a pipe in a code page that lacks most characters.
  return { PYTHONIOENCODING: 'utf-8', ...(isRefused ? {} : colors), ...env };
}

/** A pager that sees a terminal would wait for a key, and keep all but a page from the log. */
function withoutPagers(env: Environment): Environment {
  const pagers = Object.keys(env).filter((name) => name.endsWith('_PAGER'));
  // These win over a pager that is named in the tool's own configuration.
  pagers.push('PAGER', 'MANPAGER', 'GIT_PAGER', 'GH_PAGER', 'AWS_PAGER', 'SYSTEMD_PAGER');
  return { ...env, ...Object.fromEntries(pagers.map((name) => [name, 'cat'])) };
}
