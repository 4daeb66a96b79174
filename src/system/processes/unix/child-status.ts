// Waits for the children that `spawn.ts` starts. Node's own wait hides two things that a shell
// sees: that a child has stopped, and that a real-time signal has killed it.
import { Timer } from '../../waiting';
import { systemError } from '../../errors';
import type { Libc } from '../../libc';
import type { ExitStatus } from '../process-rules';
import { signalName } from './signal-numbers';

// From <sys/wait.h>.
const WNOHANG = 1;
const WUNTRACED = 2;
const WCONTINUED = process.platform === 'darwin' ? 0x10 : 8;
const CONTINUED_STATUS = process.platform === 'darwin' ? 0x137f : 0xffff;

/** Without SIGCHLD, the pause between checks grows by a tenth from the first of these to the last. */
const POLL_INTERVAL = { first: 1, last: 50 };

const awaited = new Map<number, ChildStatus>();
const pollTimer = new Timer(poll);
let pollInterval = POLL_INTERVAL.first;
let receivesSignals = false;

/**
 * Waits for SIGCHLD in place of polling. Call it before any child is started. The library never
 * does, since it promises to install no signal handler in its host.
 */
export function listenForChildSignals(): void {
  receivesSignals = true;
  process.on('SIGCHLD', updateAll);
}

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
    awaited.set(pid, this);
    pollInterval = POLL_INTERVAL.first;
    // The timer is needed in either case, since a signal listener does not keep Node running.
    pollTimer.start(receivesSignals ? Infinity : pollInterval);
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
    if (awaited.size === 0) pollTimer.cancel();
    this.settle(ending);
  }
}

function poll(): void {
  pollInterval = Math.min(pollInterval * 1.1, POLL_INTERVAL.last);
  pollTimer.start(pollInterval);
  updateAll();
}

function updateAll(): void {
  for (const child of awaited.values()) child.update();
}
