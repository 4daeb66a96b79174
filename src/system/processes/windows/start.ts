import { spawn } from 'node:child_process' with { load: 'late' };
import { execa } from 'execa' with { load: 'late' };
import type { Options } from 'execa';
import { errorCode, systemError } from '../../errors';
import type { ExitStatus, Launch, RunningCommand } from '../process-rules';
import { exitStatusOf } from '../programs';
import { interpreterName, scriptHead } from '../scripts';
import { kernel32 } from './kernel32';
import { findCommandFile, hasRunnableExtension } from './lookup';
import { CommandTree, isRunning } from './process-tree';
import type { Child } from './process-tree';

interface Started extends Pick<RunningCommand, 'ended'> {
  readonly child: Child & Pick<RunningCommand, 'stdin'>;
}

/**
 * Windows has no signals, so `kill` ends the command at once, and `ended` then reports that signal.
 */
export function start(launch: Launch): RunningCommand {
  // Loading the native part takes time, in which a started command would run outside its job.
  kernel32();
  const { child, ended } = launch.isVerbatim ? startVerbatim(launch) : startQuoted(launch);
  const tree = new CommandTree(child, [launch.command, ...launch.args].join(' '));
  return {
    pid: child.pid,
    stdin: child.stdin,
    ended: ended.then(
      (status) => tree.commandEnded(status),
      (error: unknown) => {
        throw startFailure(error);
      },
    ),
    kill(signal) {
      if (isRunning(child)) tree.kill(signal);
    },
  };
}

function startVerbatim({ command, args, env, cwd, stdio }: Launch): Started {
  const options = { env, cwd, stdio: [...stdio], windowsVerbatimArguments: true };
  const child = spawn(command, args, options);
  return { child, ended: exitStatusOf(child) };
}

/**
 * execa follows a `#!` line, and quotes a batch file's arguments so that cmd.exe does not alter
 * them.
 */
function startQuoted(launch: Launch): Started {
  const { args, env, cwd, stdio } = launch;
  const file = runnableFile(launch);
  const child = execa(file, args, {
    env,
    cwd,
    stdio: stdio as Options['stdio'],
    extendEnv: false,
    reject: false,
    buffer: false,
    windowsHide: false,
    // Signals are ours to handle: execa must neither listen for them nor follow one with another.
    cleanup: false,
    forceKillAfterDelay: false,
  });
  const ended = child.then((result): ExitStatus => {
    const status = result.signal ?? result.exitCode;
    if (child.pid === undefined || status === undefined) throw result.cause;
    return status;
  });
  return { child, ended };
}

/** execa would leave these cases to cmd.exe, which exits with 1 or opens the file in an editor. */
function runnableFile(launch: Launch): string {
  const file = findCommandFile(launch.command, launch);
  if (file === undefined) throw notFound(launch.command);
  const script = scriptHead(file);
  if (script === undefined && !hasRunnableExtension(file, launch.env)) throw systemError('ENOEXEC');
  const interpreter = script && interpreterName(script);
  if (interpreter && !findCommandFile(interpreter, launch)) throw notFound(launch.command);
  return file;
}

/** Makes the error that Node's `spawn` gives for a missing program. */
function notFound(path: string): Error {
  return Object.assign(new Error(`spawn ${path} ENOENT`), { code: 'ENOENT', path });
}

/** For a file that is not a valid program, libuv gives no code, or the BSD code EFTYPE. */
function startFailure(error: unknown): unknown {
  return ['UNKNOWN', 'EFTYPE'].includes(errorCode(error) ?? '') ? systemError('ENOEXEC') : error;
}
