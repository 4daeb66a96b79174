// Decides how to make a command write its output at once. Most programs buffer their output when it
// is a pipe, so we set variables that turn this off. For C programs that takes the library of the
// system's stdbuf, except on macOS. If that is missing, the command gets pseudo-terminals in place
// of pipes.
//
// For example, `run -- python3 train.py` on Linux gets pipes, with PYTHONUNBUFFERED=1, _STDBUF_O=L
// and LD_PRELOAD in its environment.
import { UsageError } from '../system/errors';
import { libc, nativeProblem } from '../system/libc';
import type { Environment } from '../system/processes/process-rules';
import { processes } from '../system/processes/processes';
import { linkageOf } from '../system/processes/unix/executables';
import { sharesLibraries } from '../system/processes/unix/preloading';
import type { ChannelKind } from './channels/channel';
import { findStdbuf } from './stdbuf';
import {
  flushesEachLine,
  LINE_BUFFERED,
  withBuffering,
  withColors,
  withoutPagers,
} from './unbuffering';
import type { Buffering } from './unbuffering';

export interface Wrapping {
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
