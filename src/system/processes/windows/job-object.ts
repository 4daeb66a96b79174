/**
 * A job object is a set of processes that the kernel keeps. A member's children join it when they
 * start, and stay in it when their parent ends.
 *
 * libuv has a job of its own, to which it adds each child that is not detached. That job ends its
 * members when this process ends, but lets their children leave, so it holds cmd.exe and not what
 * cmd.exe runs. A job of ours, to which the same child is added, becomes nested in libuv's. The
 * child's descendants are then in both jobs, and both must be told if those are to outlive us.
 */
import { ACCESS, POINTER_SIZE, withProcess } from './kernel32';
import type { Kernel32 } from './kernel32';

// From <winnt.h>: JOB_OBJECT_LIMIT_*, and the layouts of two JOBOBJECT_* structures.
const DIE_ON_UNHANDLED_EXCEPTION = 0x400;
const BREAKAWAY_OK = 0x800;
const SILENT_BREAKAWAY_OK = 0x1000;
const KILL_ON_JOB_CLOSE = 0x2000;
const EXTENDED_LIMITS = { kind: 9, size: POINTER_SIZE === 4 ? 112 : 144, flags: 16 };
const PROCESS_ID_LIST = { kind: 3, count: 4, ids: 8 };

const LIBUV_FLAGS =
  DIE_ON_UNHANDLED_EXCEPTION | BREAKAWAY_OK | SILENT_BREAKAWAY_OK | KILL_ON_JOB_CLOSE;

/** Handles are multiples of 4, and low ones are given out first. */
const HANDLE_STEP = 4;
const LAST_HANDLE_TRIED = 0x40000;

const ownHandles = new Set<number>();

export class JobObject {
  private constructor(
    private readonly calls: Kernel32,
    private readonly handle: number,
  ) {}

  /** Creates a job that holds the process, and that ends its members when it is closed. */
  static create(calls: Kernel32, pid: number): JobObject | undefined {
    const handle = calls.CreateJobObjectW(null, null);
    if (!handle) return undefined;
    ownHandles.add(handle);
    const job = new JobObject(calls, handle);
    // Without BREAKAWAY_OK, a program that asks to start a child outside the job gets an error.
    job.setFlags(KILL_ON_JOB_CLOSE | BREAKAWAY_OK);
    const assign = (process: number): number => calls.AssignProcessToJobObject(handle, process);
    if (withProcess(calls, pid, ACCESS.setQuota | ACCESS.terminate, assign)) return job;
    job.close();
    return undefined;
  }

  /**
   * Finds libuv's job, if the process is in it. libuv does not export the handle, so each of this
   * process's handles is tried. The query fails harmlessly for a handle that is not a job's.
   */
  static findLibuvJob(calls: Kernel32, pid: number): JobObject | undefined {
    // Windows would accept the limited right, but Wine does not.
    return withProcess(calls, pid, ACCESS.fullQuery, (process) => {
      const answer = Buffer.alloc(4);
      for (let handle = HANDLE_STEP; handle <= LAST_HANDLE_TRIED; handle += HANDLE_STEP) {
        if (ownHandles.has(handle) || !calls.IsProcessInJob(process, handle, answer)) continue;
        const job = new JobObject(calls, handle);
        // Wine reports no flags for any job.
        if (answer.readInt32LE() && [LIBUV_FLAGS, 0].includes(job.flags())) return job;
      }
      return undefined;
    });
  }

  /** Lists the IDs of the living members, including those of nested jobs. */
  members(): number[] {
    const { kind, count, ids } = PROCESS_ID_LIST;
    for (let room = 64; ; room *= 4) {
      const list = Buffer.alloc(ids + room * POINTER_SIZE);
      this.calls.QueryInformationJobObject(this.handle, kind, list, list.length, null);
      const length = list.readUInt32LE(count);
      if (length < room) {
        return Array.from({ length }, (_, index) => list.readUInt32LE(ids + index * POINTER_SIZE));
      }
    }
  }

  terminate(status: number): void {
    this.calls.TerminateJobObject(this.handle, status);
  }

  keepMembersOnClose(): void {
    this.setFlags(this.flags() & ~KILL_ON_JOB_CLOSE);
  }

  close(): void {
    ownHandles.delete(this.handle);
    this.calls.CloseHandle(this.handle);
  }

  private flags(): number {
    const { kind, size, flags } = EXTENDED_LIMITS;
    const limits = Buffer.alloc(size);
    this.calls.QueryInformationJobObject(this.handle, kind, limits, size, null);
    return limits.readUInt32LE(flags);
  }

  private setFlags(value: number): void {
    const { kind, size, flags } = EXTENDED_LIMITS;
    const limits = Buffer.alloc(size);
    limits.writeUInt32LE(value, flags);
    this.calls.SetInformationJobObject(this.handle, kind, limits, size);
  }
}
