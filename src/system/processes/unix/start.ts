import { spawn as spawnChild } from 'node:child_process' with { load: 'late' };
import { attempt } from '../../errors';
import { libc } from '../../libc';
import type { Libc } from '../../libc';
import type { Launch, RunningCommand } from '../process-rules';
import { exitStatusOf } from '../programs';
import { ChildStatus } from './child-status';
import { canSpawn, spawn } from './spawn';

/** Starts a command through the C library where possible, since that shows all of its statuses. */
export function start(launch: Launch): RunningCommand {
  const c = libc();
  return c && canSpawn(launch) ? watchChild(c, spawn(c, launch), launch) : startWithNode(launch);
}

/** Makes a `RunningCommand` of a child that `spawn` has started. */
export function watchChild(c: Libc, pid: number, { onStop }: Partial<Launch>): RunningCommand {
  const status = new ChildStatus(c, pid, onStop);
  const kill = (signal: NodeJS.Signals): void => {
    // A command that has changed its user, such as sudo, may refuse the signal.
    if (status.isRunning) attempt(() => process.kill(pid, signal));
  };
  const resume = (): void => {
    // A shell continues the whole group, so the command may be running, or have stopped anew.
    if (status.isRunning && !status.update() && status.isStopped) kill('SIGCONT');
  };
  const isStopped = (): boolean => {
    if (status.isRunning) status.update();
    return status.isStopped;
  };
  return { pid, ended: status.ended, kill, resume, isStopped };
}

function startWithNode({ command, args, env, cwd, stdio }: Launch): RunningCommand {
  const child = spawnChild(command, args, { env, cwd, stdio: [...stdio] });
  const { pid, stdin } = child;
  const kill = (signal: NodeJS.Signals): void => void (pid !== undefined && child.kill(signal));
  return { pid, stdin, ended: exitStatusOf(child), kill };
}
