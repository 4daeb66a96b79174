// Waits for the children that `start.ts` starts. Node's own wait hides two things that a shell
// sees: that a child has stopped, and that a real-time signal has killed it.
import { systemError } from '../../errors';
import type { Libc } from '../../libc';
import { deferred, Timer } from '../../waiting';
import type { ExitStatus, Launch, RunningCommand } from '../process-rules';
import { sendSignal, signalName } from './signals';

// From <sys/wait.h>.
const WNOHANG = 1;
const WUNTRACED = 2;
const WCONTINUED = process.platform === 'darwin' ? 0x10 : 8;
const CONTINUED_STATUS = process.platform === 'darwin' ? 0x137f : 0xffff;

/** Without SIGCHLD, the pause between checks grows by a tenth from the first of these to the last. */
const POLL_INTERVAL_MS = { first: 1, last: 50 };

/** For each child, the function that collects its status. */
const awaited = new Map<number, () => boolean>();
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

/** Makes a `RunningCommand` of a child that `spawn` has started. */
export function watchChild(c: Libc, pid: number, onStop: Launch['onStop']): RunningCommand {
  const { promise: ended, resolve, reject } = deferred<ExitStatus>();
  let isStopped = false;
  // Once this is false, the process ID may belong to another process.
  const isRunning = (): boolean => awaited.get(pid) === update;

  /** Collects the child's latest change of state, and returns whether there was one. */
  function update(): boolean {
    const word = new Int32Array(1);
    const result = c.waitpid(pid, word, WNOHANG | WUNTRACED | WCONTINUED);
    const status = word[0]!;
    if (result === 0) return false;
    // The low 7 bits are 0 after an exit, 0x7f after a stop, and otherwise the fatal signal. The
    // next byte is the exit status, or the signal that stopped the child.
    const [low, high] = [status & 0x7f, (status >> 8) & 0xff];
    isStopped = low === 0x7f && status !== CONTINUED_STATUS;
    if (isStopped) onStop?.(signalName(high) ?? 'SIGSTOP');
    if (low === 0x7f) return true;
    awaited.delete(pid);
    if (awaited.size === 0) pollTimer.cancel();
    if (result === -1) reject(systemError('ECHILD'));
    else resolve(low === 0 ? high : (signalName(low) ?? 128 + low));
    return true;
  }

  awaited.set(pid, update);
  pollInterval = POLL_INTERVAL_MS.first;
  // The timer is needed in either case, since a signal listener does not keep Node running.
  pollTimer.start(receivesSignals ? Infinity : pollInterval);
  return {
    pid,
    ended,
    kill(signal) {
      if (isRunning()) sendSignal(pid, signal);
    },
    resume() {
      // A shell continues the whole group, so the command may be running, or have stopped anew.
      if (isRunning() && !update() && isStopped) sendSignal(pid, 'SIGCONT');
    },
    isStopped() {
      if (isRunning()) update();
      return isStopped;
    },
  };
}

function poll(): void {
  pollInterval = Math.min(pollInterval * 1.1, POLL_INTERVAL_MS.last);
  pollTimer.start(pollInterval);
  updateAll();
}

function updateAll(): void {
  for (const update of awaited.values()) update();
}
