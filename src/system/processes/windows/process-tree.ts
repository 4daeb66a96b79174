import { spawnSync } from 'node:child_process' with { load: 'late' };
import { join } from 'node:path';
import { isMainThread } from 'node:worker_threads' with { load: 'late' };
import type { ExitStatus, LiveProcess, ProcessTree } from '../process-rules';
import { Descendants, KILLED_STATUS, terminateProcess } from './descendants';
import { JobObject } from './job-object';
import { kernel32 } from './kernel32';
import { listProcesses } from './process-info';

export interface Child {
  readonly pid?: number | undefined;
  readonly exitCode: number | null;
  readonly signalCode: NodeJS.Signals | null;
  kill(signal: NodeJS.Signals): boolean;
}

/** The trees that may still have a living process, by their command's ID. */
const trees = new Map<number, CommandTree>();
let isListeningForExit = false;

/**
 * A started command and its descendants. All of them end if this process is terminated, or if it
 * exits while the command runs. Once the command has ended, the rest outlive an orderly exit.
 */
export class CommandTree {
  private descendants: Descendants | undefined;
  private sent: NodeJS.Signals | undefined;

  constructor(
    private readonly child: Child,
    private readonly commandLine: string,
  ) {
    if (child.pid === undefined) return;
    const calls = kernel32();
    this.descendants = calls && new Descendants(calls, child.pid);
    trees.set(child.pid, this);
  }

  /** The processes that the command has left in the background, if it has ended. */
  get background(): Descendants | undefined {
    return isRunning(this.child) ? undefined : this.descendants;
  }

  list(): LiveProcess[] {
    if (this.descendants) return this.descendants.list();
    const { child, commandLine } = this;
    return isRunning(child) ? [{ pid: child.pid, state: 'running', commandLine }] : [];
  }

  kill(signal: NodeJS.Signals): void {
    if (isRunning(this.child)) this.sent ??= signal;
    terminate(this.child, this.descendants);
  }

  /** Returns the status to report. If `kill` ended the command, that is the signal given to it. */
  commandEnded(status: ExitStatus): ExitStatus {
    for (const [pid, tree] of trees) {
      if (isRunning(tree.child) || tree.descendants?.members().length) continue;
      tree.descendants?.close();
      tree.descendants = undefined;
      trees.delete(pid);
    }
    if (this.descendants && !isListeningForExit) {
      isListeningForExit = true;
      process.on('exit', spareBackgroundProcesses);
    }
    return status === KILLED_STATUS || typeof status === 'string' ? (this.sent ?? status) : status;
  }
}

/** Every command has a tree from its start, so there is nothing to set up or to release. */
export function trackTree(): ProcessTree {
  let tree: CommandTree | undefined;
  return {
    env: {},
    attach: (pid) => void (tree = trees.get(pid)),
    list: () => tree?.list() ?? [],
    kill: (signal) => tree?.kill(signal),
    release: () => void (tree = undefined),
  };
}

/**
 * Kills a child that was not put in a job, because it had to survive this process's termination.
 */
export function killWithDescendants(child: Child): void {
  if (!isRunning(child)) return;
  const calls = kernel32();
  const descendants = calls && new Descendants(calls, child.pid);
  terminate(child, descendants);
  descendants?.close();
}

/** Lets the processes that ended commands have left behind outlive this one. Call it only at exit. */
export function spareBackgroundProcesses(): void {
  const spared = [...trees.values()].flatMap(({ background }) => background ?? []);
  const pids = spared.flatMap((descendants) => descendants.members());
  const calls = kernel32();
  if (!calls || pids.length === 0) return;
  for (const descendants of spared) descendants.keepOnClose();
  let libuvJob: JobObject | undefined;
  for (const pid of pids) libuvJob ??= JobObject.findLibuvJob(calls, pid);
  libuvJob?.keepMembersOnClose();

  // That job would have ended the other children of this process, so it is done here. The exit of
  // a worker thread is not that of the process.
  if (!libuvJob || !isMainThread) return;
  const members = libuvJob.members();
  for (const { pid, parent } of listProcesses(calls)) {
    if (parent === process.pid && members.includes(pid)) terminateProcess(calls, pid);
  }
}

/** Once a child has ended, its ID may be another process's. */
export function isRunning(child: Child): child is Child & { pid: number } {
  return child.pid !== undefined && child.exitCode === null && child.signalCode === null;
}

function terminate(child: Child, descendants: Descendants | undefined): void {
  if (descendants) {
    descendants.terminate();
  } else if (isRunning(child)) {
    // By its full path, since Windows would look in the current folder first.
    const taskkill = join(process.env.SystemRoot ?? 'C:\\Windows', 'System32', 'taskkill.exe');
    const args = ['/f', '/t', '/pid', String(child.pid)];
    spawnSync(taskkill, args, { stdio: 'ignore', windowsHide: true });
  }
  if (isRunning(child)) child.kill('SIGKILL');
}
