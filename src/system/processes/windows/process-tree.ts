// Finds and ends all that a command has started: through job objects, or else with taskkill.
import { spawnSync } from 'node:child_process' with { load: 'late' };
import { join } from 'node:path';
import { isMainThread } from 'node:worker_threads' with { load: 'late' };
import type { ExitStatus, LiveProcess, ProcessTree } from '../process-rules';
import { JobObject } from './job-object';
import {
  ACCESS,
  kernel32,
  listProcesses,
  readCommandLine,
  startTime,
  withProcess,
} from './kernel32';
import type { Kernel32 } from './kernel32';

export interface Child {
  readonly pid?: number | undefined;
  readonly exitCode: number | null;
  readonly signalCode: NodeJS.Signals | null;
  kill(signal: NodeJS.Signals): boolean;
}

/** The status of a process that Node's `kill` or taskkill has ended. */
const KILLED_STATUS = 1;

/** The trees that may still have a living process, by their command's ID. */
const trees = new Map<number, CommandTree>();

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
    const isListening = process.listeners('exit').includes(spareBackgroundProcesses);
    if (this.descendants && !isListening) process.on('exit', spareBackgroundProcesses);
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

/**
 * A process and its descendants, held in job objects.
 *
 * One job is usually enough, but a descendant can be outside it. Node cannot start a process
 * suspended, so the root may start a child before it is in the job. A program may also ask for its
 * children to start outside. Such a child is found by its parent's ID. It gets a job of its own,
 * since Windows adds a process to a job that is in use only if their hierarchies of jobs agree.
 */
class Descendants {
  private readonly jobs: JobObject[] = [];
  /** While this is open, no other process can be given the root's ID. */
  private readonly rootHandle: number;

  constructor(
    private readonly calls: Kernel32,
    private readonly root: number,
  ) {
    this.rootHandle = calls.OpenProcess(ACCESS.query, 0, root);
    this.addJob(root);
    this.addOutsiders();
  }

  members(): number[] {
    return [...new Set(this.jobs.flatMap((job) => job.members()))];
  }

  list(): LiveProcess[] {
    this.addOutsiders();
    const names = new Map(listProcesses(this.calls).map(({ pid, name }) => [pid, name]));
    return this.oldestFirst().map((pid) => ({
      pid,
      // Windows has states only for threads.
      state: 'running',
      commandLine: readCommandLine(this.calls, pid) ?? names.get(pid) ?? '',
    }));
  }

  terminate(): void {
    this.addOutsiders();
    // Windows ends the innermost job first, which would let a script go on to its next line.
    for (const pid of this.oldestFirst()) terminateProcess(this.calls, pid);
    for (const job of this.jobs) job.terminate(KILLED_STATUS);
  }

  keepOnClose(): void {
    for (const job of this.jobs) job.keepMembersOnClose();
  }

  close(): void {
    for (const job of this.jobs.splice(0)) job.close();
    this.calls.CloseHandle(this.rootHandle);
  }

  /** Sorting by age puts each parent before its children. */
  private oldestFirst(): number[] {
    return this.members()
      .map((pid) => ({ pid, start: startTime(this.calls, pid) ?? 0n }))
      .sort((a, b) => Number(a.start - b.start))
      .map(({ pid }) => pid);
  }

  private addJob(pid: number): void {
    const job = JobObject.create(this.calls, pid);
    if (job) this.jobs.push(job);
  }

  /** Each round adds one generation, whose members may have started children meanwhile. */
  private addOutsiders(): void {
    const known = new Set([this.root]);
    for (;;) {
      const entries = listProcesses(this.calls);
      for (const pid of this.members()) known.add(pid);
      const outsiders = entries.filter(
        ({ pid, parent }) => known.has(parent) && !known.has(pid) && this.isYounger(pid, parent),
      );
      if (outsiders.length === 0) return;
      for (const { pid } of outsiders) {
        known.add(pid);
        this.addJob(pid);
      }
    }
  }

  /**
   * A "child" that is older than its parent is the orphan of an earlier process with the same ID.
   */
  private isYounger(pid: number, parent: number): boolean {
    const [start, parentStart] = [startTime(this.calls, pid), startTime(this.calls, parent)];
    return start !== undefined && parentStart !== undefined && start >= parentStart;
  }
}

function terminateProcess(calls: Kernel32, pid: number): void {
  withProcess(calls, pid, ACCESS.terminate, (handle) =>
    calls.TerminateProcess(handle, KILLED_STATUS),
  );
}
