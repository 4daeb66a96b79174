// Waits for the children that `start.ts` starts. Node's own wait hides two things that a shell
// sees: that a child has stopped, and that a real-time signal has killed it.
import { systemError } from '../../errors';
import type { Libc } from '../../libc';
import { deferred, Timer } from '../../waiting';
import type { ExitStatus } from '../process-rules';
import { signalName } from './signals';

// From <sys/wait.h>.
const WNOHANG = 1;
const WUNTRACED = 2;
const WCONTINUED = process.platform === 'darwin' ? 0x10 : 8;
const CONTINUED_STATUS = process.platform === 'darwin' ? 0x137f : 0xffff;

/** Without SIGCHLD, the pause between checks grows by a tenth from the first of these to the last. */
const POLL_INTERVAL_MS = { first: 1, last: 50 };

const awaited = new Map<number, ChildStatus>();
const pollTimer = new Timer(poll);
let pollInterval = POLL_INTERVAL_MS.first;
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
  private readonly outcome = deferred<ExitStatus>();
  readonly ended = this.outcome.promise;
  /** Whether the child was stopped at the last `update`. */
  isStopped = false;

  constructor(
    private readonly c: Libc,
    private readonly pid: number,
    private readonly onStop?: (signal: NodeJS.Signals) => void,
  ) {
    awaited.set(pid, this);
    pollInterval = POLL_INTERVAL_MS.first;
    // The timer is needed in either case, since a signal listener does not keep Node running.
    pollTimer.start(receivesSignals ? Infinity : pollInterval);
  }

  /** Once this is false, the process ID may belong to another process. */
  get isRunning(): boolean {
    return awaited.get(this.pid) === this;
  }

  /** Collects the child's latest change of state, and returns whether there was one. */
  update(): boolean {
    const word = new Int32Array(1);
    const result = this.c.waitpid(this.pid, word, WNOHANG | WUNTRACED | WCONTINUED);
    const status = word[0]!;
    if (result === 0) return false;
    // The low 7 bits are 0 after an exit, 0x7f after a stop, and otherwise the fatal signal. The
    // next byte is the exit status, or the signal that stopped the child.
    const [low, high] = [status & 0x7f, (status >> 8) & 0xff];
    this.isStopped = low === 0x7f && status !== CONTINUED_STATUS;
    if (result === -1) this.finish(systemError('ECHILD'));
    else if (low === 0) this.finish(high);
    else if (low !== 0x7f) this.finish(signalName(low) ?? 128 + low);
    else if (this.isStopped) this.onStop?.(signalName(high) ?? 'SIGSTOP');
    return true;
  }

  private finish(result: ExitStatus | Error): void {
    awaited.delete(this.pid);
    if (awaited.size === 0) pollTimer.cancel();
    if (result instanceof Error) this.outcome.reject(result);
    else this.outcome.resolve(result);
  }
}

function poll(): void {
  pollInterval = Math.min(pollInterval * 1.1, POLL_INTERVAL_MS.last);
  pollTimer.start(pollInterval);
  updateAll();
}

function updateAll(): void {
  for (const child of awaited.values()) child.update();
}
