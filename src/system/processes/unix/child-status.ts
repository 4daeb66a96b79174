// Waits for the children that `spawn.ts` starts. Node's own wait hides two things that a shell
// sees: that a child has stopped, and that a real-time signal has killed it.
import { LONGEST_TIMER } from '../../waiting';
import { systemError } from '../../errors';
import type { Libc } from '../../libc';
import type { ExitStatus } from '../process-rules';
import { signalName } from './signal-numbers';

// From <sys/wait.h>.
const WNOHANG = 1;
const WUNTRACED = 2;
const WCONTINUED = process.platform === 'darwin' ? 0x10 : 8;
const CONTINUED_STATUS = process.platform === 'darwin' ? 0x137f : 0xffff;

/** Milliseconds between checks in a worker thread or a test sandbox, where no signal arrives. */
const POLL_INTERVAL = 20;

const awaited = new Map<number, ChildStatus>();
let pollTimer: NodeJS.Timeout | undefined;
let receivesSignals = false;

/** Whether the process is a child whose status this module will collect. */
export function isAwaited(pid: number): boolean {
  return awaited.has(pid);
}

export class ChildStatus {
  readonly ended: Promise<ExitStatus>;
  /** As of the last `update`. */
  isStopped = false;
  private settle: (ending: ExitStatus | Promise<never>) => void = () => undefined;

  constructor(
    private readonly c: Libc,
    private readonly pid: number,
    private readonly onStop?: (signal: NodeJS.Signals) => void,
  ) {
    this.ended = new Promise((resolve) => (this.settle = resolve));
    if (awaited.size === 0) startWaiting();
    awaited.set(pid, this);
  }

  /** Once this is false, the process ID may belong to another process. */
  get isRunning(): boolean {
    return awaited.get(this.pid) === this;
  }

  /** Takes the child's latest change of state, and tells whether there was one. */
  update(): boolean {
    const word = new Int32Array(1);
    const result = this.c.waitpid(this.pid, word, WNOHANG | WUNTRACED | WCONTINUED);
    const status = word[0]!;
    if (result === 0) return false;
    const [low, high] = [status & 0x7f, (status >> 8) & 0xff];
    this.isStopped = low === 0x7f && status !== CONTINUED_STATUS;
    if (result === -1) this.finish(Promise.reject(systemError('ECHILD')));
    else if (low === 0) this.finish(high);
    else if (low !== 0x7f) this.finish(signalName(low) ?? 128 + low);
    else if (this.isStopped) this.onStop?.(signalName(high) ?? 'SIGSTOP');
    return true;
  }

  private finish(ending: ExitStatus | Promise<never>): void {
    awaited.delete(this.pid);
    if (awaited.size === 0) stopWaiting();
    this.settle(ending);
  }
}

function startWaiting(): void {
  process.on('SIGCHLD', onChildSignal);
  // This covers a child that has ended already, and shows whether signals reach this thread.
  process.kill(process.pid, 'SIGCHLD');
  restartTimer();
}

function stopWaiting(): void {
  process.off('SIGCHLD', onChildSignal);
  clearInterval(pollTimer);
}

function onChildSignal(): void {
  if (!receivesSignals) {
    receivesSignals = true;
    restartTimer();
  }
  updateAll();
}

/** The timer is needed in either case, since a signal listener does not keep Node running. */
function restartTimer(): void {
  clearInterval(pollTimer);
  pollTimer = setInterval(updateAll, receivesSignals ? LONGEST_TIMER : POLL_INTERVAL);
}

function updateAll(): void {
  for (const child of awaited.values()) child.update();
}
