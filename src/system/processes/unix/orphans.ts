// When a process ends, Linux hands its children to the nearest ancestor that is a "subreaper", or
// else to process 1. The new parent must collect their statuses, or they stay as zombies.
import type { ChildProcess } from 'node:child_process';
import { subscribe } from 'node:diagnostics_channel' with { load: 'late' };
import { linuxCalls } from '../../libc';
import { Timer } from '../../waiting';
import { isAwaited } from './child-status';

// From Linux's <sys/prctl.h> and <sys/wait.h>.
const PR_SET_CHILD_SUBREAPER = 36;
const [P_ALL, P_PID] = [0, 1];
const [WNOHANG, WEXITED, WNOWAIT] = [0x1, 0x4, 0x1000000];
/** siginfo_t as 32-bit words. `si_pid` follows three of them, aligned as a pointer is. */
const SIGINFO = { length: 32, pid: ['arm', 'ia32'].includes(process.arch) ? 3 : 4 };

/** How long the code that started a child gets to collect its status, before we check again. */
const RETRY_DELAY_MS = 10;

const nodeChildren = new Set<ChildProcess>();
let isReaping = false;

/**
 * From now on, collects each ended child that we did not start. Call it before any child is
 * started, since only later ones are known to be ours. Tells whether it can be done.
 */
export function reapOrphans(): boolean {
  if (isReaping || !linuxCalls()) return isReaping;
  isReaping = true;
  subscribe('child_process', (message) => {
    const child = (message as { process: ChildProcess }).process;
    nodeChildren.add(child);
    child.once('exit', () => nodeChildren.delete(child));
  });
  process.on('SIGCHLD', reap);
  reap();
  return true;
}

/** Turns the adoption of orphaned descendants on or off, and returns whether that worked. */
export function setSubreaper(isOn: boolean): boolean {
  return reapOrphans() && linuxCalls()?.prctl(PR_SET_CHILD_SUBREAPER, 'unsigned long', +isOn) === 0;
}

/** Whether we started this child, so that other code is waiting for its status. */
export function isOwnChild(pid: number): boolean {
  return isAwaited(pid) || [...nodeChildren].some((child) => child.pid === pid);
}

const retryTimer = new Timer(reap, { unref: true });

function reap(): void {
  retryTimer.cancel();
  const info = new Int32Array(SIGINFO.length);
  for (;;) {
    // WNOWAIT names an ended child and leaves its status in place.
    linuxCalls()?.waitid(P_ALL, 0, info.fill(0), WEXITED | WNOHANG | WNOWAIT);
    const pid = info[SIGINFO.pid];
    if (!pid) return;
    // The call names the same child until that is collected, and orphans may be behind it.
    if (isOwnChild(pid)) return void retryTimer.start(RETRY_DELAY_MS);
    linuxCalls()?.waitid(P_PID, pid, info, WEXITED | WNOHANG);
  }
}
