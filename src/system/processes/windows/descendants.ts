import type { LiveProcess } from '../process-rules';
import { JobObject } from './job-object';
import type { Kernel32 } from './kernel32';
import { ACCESS, listProcesses, readCommandLine, startTime, withProcess } from './process-info';

/** The status of a process that Node's `kill` or taskkill has ended. */
export const KILLED_STATUS = 1;

/**
 * A process and its descendants, held in job objects.
 *
 * One job is usually enough, but a descendant can be outside it. Node cannot start a process
 * suspended, so the root may start a child before it is in the job. A program may also ask for its
 * children to start outside. Such a child is found by its parent's ID. It gets a job of its own,
 * since Windows adds a process to a job that is in use only if their hierarchies of jobs agree.
 */
export class Descendants {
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

export function terminateProcess(calls: Kernel32, pid: number): void {
  withProcess(calls, pid, ACCESS.terminate, (handle) =>
    calls.TerminateProcess(handle, KILLED_STATUS),
  );
}
