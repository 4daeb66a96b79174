// Finds a command's file as cmd.exe would, and starts it.
import { spawn } from 'node:child_process' with { load: 'late' };
import { lstatSync, statSync } from 'node:fs';
import { extname, resolve } from 'node:path';
import { execa } from 'execa' with { load: 'late' };
import type { Options } from 'execa';
import { attempt, errorCode, systemError } from '../../errors';
import type { Environment, ExitStatus, Launch, Lookup, RunningCommand } from '../process-rules';
import { exitStatusOf, interpreterName, scriptHead, spawnError } from '../programs';
import { kernel32 } from './kernel32';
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
    ended: ended.then((status) => tree.commandEnded(status), throwStartFailure),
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
  if (file === undefined) throw spawnError('ENOENT', launch);
  const script = scriptHead(file);
  if (script === undefined && !hasRunnableExtension(file, launch.env)) throw systemError('ENOEXEC');
  const interpreter = script && interpreterName(script);
  if (interpreter && !findCommandFile(interpreter, launch)) throw spawnError('ENOENT', launch);
  return file;
}

/** For a file that is not a valid program, libuv gives no code, or the BSD code EFTYPE. */
function throwStartFailure(error: unknown): never {
  throw ['UNKNOWN', 'EFTYPE'].includes(errorCode(error) ?? '') ? systemError('ENOEXEC') : error;
}

const ALWAYS_RUNNABLE = ['.com', '.exe', '.bat', '.cmd'];

/** Searches as cmd.exe does: in the current folder and then along PATH, with each of PATHEXT. */
export function findCommandFile(command: string, lookup: Lookup): string | undefined {
  const { env = process.env, cwd = '.' } = lookup;
  const hasFolder = /[\\/:]/.test(command);
  const skipsCurrent = variable(env, 'NoDefaultCurrentDirectoryInExePath') !== undefined;
  const onPath = (variable(env, 'PATH') ?? '').replaceAll('"', '').split(';').filter(Boolean);
  const folders = hasFolder ? [''] : skipsCurrent ? onPath : ['', ...onPath];
  const completed = runnableExtensions(env).map((extension) => command + extension);
  // The bare name is skipped, since `npm`, next to `npm.cmd`, is a script for a Unix shell.
  const names = hasRunnableExtension(command, env) ? [command, ...completed] : completed;
  const paths = folders.flatMap((folder) => names.map((name) => resolve(cwd, folder, name)));
  return [...paths, ...(hasFolder ? [resolve(cwd, command)] : [])].find(isFile);
}

function hasRunnableExtension(path: string, env: Environment): boolean {
  return [...ALWAYS_RUNNABLE, ...runnableExtensions(env)].includes(extname(path).toLowerCase());
}

function runnableExtensions(env: Environment): string[] {
  return variable(env, 'PATHEXT')?.toLowerCase().split(';').filter(Boolean) ?? ALWAYS_RUNNABLE;
}

/** Reads a variable and ignores case, as Windows does. If `env` lacks it, our own value is used. */
function variable(env: Environment, name: string): string | undefined {
  // Of two spellings, Node passes on the one that sorts first.
  const [key] = Object.keys(env)
    .filter((key) => key.toUpperCase() === name.toUpperCase())
    .sort();
  return key === undefined ? process.env[name] : env[key];
}

function isFile(path: string): boolean {
  try {
    return statSync(path, { throwIfNoEntry: false })?.isFile() ?? false;
  } catch (error) {
    // A Store app's alias, such as python.exe, starts but cannot be followed.
    return errorCode(error) === 'EACCES' && attempt(() => lstatSync(path)) !== undefined;
  }
}
