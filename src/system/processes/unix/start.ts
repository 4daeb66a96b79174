// Starts a program with posix_spawn. Unlike Node's `spawn`, this can choose the child's process
// group, leaves the waiting to us, and does not copy our address space first.
import { spawn as spawnChild } from 'node:child_process' with { load: 'late' };
import { constants, existsSync } from 'node:fs';
import { isAbsolute } from 'node:path';
import { getSystemErrorName } from 'node:util';
import { closeQuietly } from '../../files/descriptors';
import { withFile } from '../../files/with-file';
import { optionalLibrary } from '../../koffi';
import { C, checked, libc } from '../../libc';
import type { Libc } from '../../libc';
import type { Launch, Lookup, RunningCommand } from '../process-rules';
import { DEFAULT_PATH, exitStatusOf, isProgram, SHELL, spawnError } from '../programs';
import { watchChild } from './child-status';

/** Starts a command through the C library where possible, since that shows all of its statuses. */
export function start(launch: Launch): RunningCommand {
  const c = libc();
  if (c && canSpawn(launch)) return watchChild(c, spawn(c, launch), launch.onStop);
  const { command, args, env, cwd, stdio } = launch;
  const child = spawnChild(command, args, { env, cwd, stdio: [...stdio] });
  const { pid, stdin, stdout } = child;
  const kill = (signal: NodeJS.Signals): void => void (pid !== undefined && child.kill(signal));
  return { pid, stdin, stdout, ended: exitStatusOf(child), kill };
}

/** The place of a new process in job control. The default is our own process group. */
interface Placement {
  /** The process group to join, or 0 to lead a new one. */
  readonly group: number;
  /** A descriptor of the controlling terminal, if the group is to be in its foreground. */
  readonly foregroundOf?: number | undefined;
}

/** Each call returns 0 or an error number. */
const spawnCalls = optionalLibrary(null, [
  'int posix_spawn(int *pid, const char *path, void *, void *, const char **, const char **)',
  'int posix_spawn_file_actions_init(void *actions)',
  'int posix_spawn_file_actions_destroy(void *actions)',
  'int posix_spawn_file_actions_adddup2(void *actions, int fd, int childFd)',
  'int posix_spawnattr_init(void *attributes)',
  'int posix_spawnattr_destroy(void *attributes)',
  'int posix_spawnattr_setflags(void *attributes, short flags)',
  'int posix_spawnattr_setpgroup(void *attributes, int group)',
  'int posix_spawnattr_setsigdefault(void *attributes, void *signals)',
  'int posix_spawnattr_setsigmask(void *attributes, void *signals)',
]);
/** This function is missing before glibc 2.29 and macOS 10.15. */
const changeFolder = optionalLibrary(null, [
  'int posix_spawn_file_actions_addchdir_np(void *actions, const char *path)',
]);
/** This needs glibc 2.35. Without it, the caller's `tcsetpgrp` comes a moment after the start. */
const setForeground = optionalLibrary(null, [
  'int posix_spawn_file_actions_addtcsetpgrp_np(void *actions, int fd)',
]);

// From <spawn.h>. The sizes leave room for every C library's structures.
const FLAGS = { setGroup: 0x2, setSigdefault: 0x4, setSigmask: 0x8 };
const STRUCT_SIZE = 512;

/**
 * Returns false for what only Node's `spawn` can do, which includes rejecting a NUL in an argument.
 */
export function canSpawn({ command, args, env, cwd, stdio }: Launch): boolean {
  const hasNul = [command, ...args, ...Object.entries(env).flat()].join().includes('\0');
  return !hasNul && !stdio.includes('pipe') && (!cwd || changeFolder() !== undefined);
}

/** Returns the child's process ID, or throws as Node's `spawn` would. */
export function spawn(c: Libc, launch: Launch, placement?: Placement): number {
  const api = spawnCalls()!;
  const [actions, attributes] = [Buffer.alloc(STRUCT_SIZE), Buffer.alloc(STRUCT_SIZE)];
  const copies: number[] = [];
  api.posix_spawn_file_actions_init(actions);
  api.posix_spawnattr_init(attributes);
  const ourHangupHandler = launch.ignoresHangup ? c.signal(C.SIGHUP, C.SIG_IGN) : undefined;
  try {
    if (placement?.foregroundOf !== undefined) {
      setForeground()?.posix_spawn_file_actions_addtcsetpgrp_np(actions, placement.foregroundOf);
    }
    if (launch.cwd) changeFolder()?.posix_spawn_file_actions_addchdir_np(actions, launch.cwd);
    for (const [childFd, fd] of launch.stdio.entries()) {
      if (typeof fd !== 'number' && childFd > 2) continue;
      // The copy lies above all of the child's numbers, so no earlier dup2 can overwrite it.
      const copy = copyDescriptor(c, fd, launch.stdio.length);
      copies.push(copy);
      if (childFd <= 2) makeBlocking(c, copy);
      api.posix_spawn_file_actions_adddup2(actions, copy, childFd);
    }
    // A child inherits ignored signals, and Node ignores SIGPIPE and SIGXFSZ.
    const signalsToReset = Buffer.alloc(C.SIGSET_SIZE, 0xff);
    if (launch.ignoresHangup) signalsToReset[0]! &= ~(1 << (C.SIGHUP - 1));
    api.posix_spawnattr_setsigdefault(attributes, signalsToReset);
    api.posix_spawnattr_setsigmask(attributes, Buffer.alloc(C.SIGSET_SIZE));
    api.posix_spawnattr_setpgroup(attributes, placement?.group ?? 0);
    const flags = FLAGS.setSigdefault | FLAGS.setSigmask | (placement ? FLAGS.setGroup : 0);
    api.posix_spawnattr_setflags(attributes, flags);
    return execute(launch, (pid, path, args, env) =>
      api.posix_spawn(pid, path, actions, attributes, [...args, null], [...env, null]),
    );
  } finally {
    if (ourHangupHandler !== undefined) c.signal(C.SIGHUP, ourHangupHandler);
    copies.forEach(closeQuietly);
    api.posix_spawn_file_actions_destroy(actions);
    api.posix_spawnattr_destroy(attributes);
  }
}

type Spawner = (pid: Int32Array, path: string, args: string[], env: string[]) => number;

/** Follows the rules of execvp, but with the command's own PATH. */
function execute(launch: Launch, spawner: Spawner): number {
  const { command, args } = launch;
  const path = pathToExecute(command, launch);
  if (path === undefined) throw spawnError('ENOENT', launch);
  const env = Object.entries(launch.env).flatMap(([name, value]) =>
    value === undefined ? [] : `${name}=${value}`,
  );
  const pid = new Int32Array(1);
  let errno = spawner(pid, path, [command, ...args], env);
  const isScriptWithoutHashBang = errno !== 0 && errorName(errno) === 'ENOEXEC';
  if (isScriptWithoutHashBang) errno = spawner(pid, SHELL, [SHELL, path, ...args], env);
  if (errno !== 0) throw spawnError(errorName(errno), launch);
  return pid[0]!;
}

/** Older versions of libuv have no name for ENOEXEC, which is 8 on every system. */
function errorName(errno: number): string {
  return errno === 8 ? 'ENOEXEC' : getSystemErrorName(-errno);
}

function copyDescriptor(c: Libc, fd: number | string, lowest: number): number {
  if (typeof fd === 'number') return checked(c.fcntl(fd, C.F_DUPFD_CLOEXEC, 'int', lowest));
  return withFile('/dev/null', 'r+', (nullDevice) => copyDescriptor(c, nullDevice, lowest));
}

/** Most programs fail on standard streams that do not block, and Node may have left them so. */
function makeBlocking(c: Libc, fd: number): void {
  const flags = c.fcntl(fd, C.F_GETFL, 'int', 0);
  if (flags & constants.O_NONBLOCK) c.fcntl(fd, C.F_SETFL, 'int', flags & ~constants.O_NONBLOCK);
}

/** Finds the file that execvp would start. */
export function findCommandFile(command: string, { env, cwd }: Lookup): string | undefined {
  return candidates(command, env)
    .map((path) => within(cwd, path))
    .find(isProgram);
}

/**
 * The path to execute, from within `cwd`. If no file on PATH can be run, it is one that cannot, so
 * that trying it gives the error that execvp would report.
 */
function pathToExecute(command: string, { env, cwd }: Lookup): string | undefined {
  if (command.includes('/')) return command;
  const paths = candidates(command, env);
  return (
    paths.find((path) => isProgram(within(cwd, path))) ??
    paths.find((path) => existsSync(within(cwd, path)))
  );
}

function candidates(command: string, env: Lookup['env']): string[] {
  const directories = command.includes('/') ? [''] : (env?.PATH ?? DEFAULT_PATH).split(':');
  return directories.map((directory) => within(directory, command));
}

/** Unlike `resolve`, it leaves `..` to the kernel, which follows links first. */
function within(directory: string | undefined, path: string): string {
  return directory && !isAbsolute(path) ? `${directory}/${path}` : path;
}
