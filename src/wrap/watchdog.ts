// Ends a command and all of its descendants, when a time limit passes or the caller aborts it. They
// get SIGTERM or the `timeoutSignal`, and those that are left after `killAfter` get SIGKILL.
import { monotonicMilliseconds } from '../system/clock';
import type {
  Environment,
  LiveProcess,
  ProcessTree,
  RunningCommand,
} from '../system/processes/process-rules';
import { processes } from '../system/processes/processes';
import { deferred, delay, Timer, yieldToEventLoop } from '../system/waiting';
import type { StreamActivity } from './channel-source';

/** The time limits of a command, in milliseconds. A timeout of 0 means no limit. */
export interface Limits {
  /** How long the command may run. */
  readonly timeout?: number | undefined;
  /** How long the command may go without writing anything. */
  readonly idleTimeout?: number | undefined;
  /** The time between SIGTERM and SIGKILL. */
  readonly killAfter?: number | undefined;
  /** Once the command has ended, how long to wait for other processes that hold its streams. */
  readonly linger?: number | undefined;
}

export function hasTimeout({ timeout, idleTimeout }: Limits): boolean {
  return Boolean(timeout || idleTimeout);
}

const DEFAULT_KILL_AFTER_MS = 5000;
/**
 * How long to wait for processes to exit after SIGKILL. One that is stuck on a dead disk never
 * does.
 */
const SIGKILL_TIMEOUT_MS = 2000;
/** The interval between checks for remaining processes doubles from `first` up to `last`. */
const POLL_INTERVAL_MS = { first: 5, last: 200 };

type KillCause = 'timeout' | 'idleTimeout' | 'aborted' | 'inputFailed';

export interface WatchdogSettings extends Limits {
  readonly signal?: AbortSignal | undefined;
  /** What a timeout sends in place of SIGTERM. */
  readonly timeoutSignal?: NodeJS.Signals | undefined;
  /** Whether the descendants are needed even with no timeout, to pass signals on to them. */
  readonly signalDescendants?: boolean | undefined;
  /** Whether this process may become the parent of the command's orphans, in order to find them. */
  readonly adoptsOrphans: boolean;
  /**
   * If set, nothing may be added to the command's environment, not even to mark its descendants.
   */
  readonly keepBuffering?: boolean | undefined;
}

interface WatchedCommand {
  readonly command: RunningCommand;
  /** The command's ends of our pipes, by which other processes that hold them can be found. */
  readonly ownPipes: readonly number[];
  readonly streams: readonly StreamActivity[];
  readonly stopReading: () => void;
}

export class Watchdog {
  /** Why the command was ended, if it was. */
  cause: KillCause | undefined;
  /** The processes that SIGKILL did not end, such as another user's. */
  survivors: readonly LiveProcess[] = [];
  /** This is called and awaited before the first signal is sent. */
  beforeKill: ((living: readonly LiveProcess[]) => Promise<unknown>) | undefined;
  /** Variables to add to the command's environment. */
  readonly env: Environment;
  /** Resolves if the command itself is still alive after SIGKILL. */
  readonly gaveUp = deferred<undefined>();
  tree: ProcessTree | undefined;
  private watched: WatchedCommand | undefined;
  private hasCommandEnded = false;
  private killing: Promise<void> | undefined;
  private readonly timeoutTimer = new Timer(() => this.interrupt('timeout'));
  private cancelIdleTimer: (() => void) | undefined;
  private readonly onAbort = (): void => this.interrupt('aborted');

  /** Construct it before any child process is started, and always call `dismiss` at the end. */
  constructor(private readonly settings: WatchdogSettings) {
    const { signal, signalDescendants, adoptsOrphans, keepBuffering } = settings;
    if (hasTimeout(settings) || signal || signalDescendants) {
      this.tree = processes.trackTree({ adoptsOrphans });
    }
    this.env = (!keepBuffering && this.tree?.env) || {};
    if (signal?.aborted) this.onAbort();
    signal?.addEventListener('abort', this.onAbort);
  }

  /** Describes `cause`, as in "timed out after 10m". */
  get reason(): string | undefined {
    const { timeout = 0, idleTimeout = 0 } = this.settings;
    if (this.cause === 'timeout') return `timed out after ${formatDuration(timeout)}`;
    if (this.cause === 'idleTimeout') return `no output for ${formatDuration(idleTimeout)}`;
    return this.cause === 'inputFailed' ? 'its input failed' : this.cause;
  }

  /** Starts watching the command, and starts the timeouts. */
  watch(watched: WatchedCommand): void {
    const { command, ownPipes, streams } = watched;
    if (command.pid === undefined) return;
    this.watched = watched;
    this.tree?.attach(command.pid, ownPipes);
    const onEnd = (): void => void (this.hasCommandEnded = true);
    command.ended.then(onEnd, onEnd);
    const { timeout, idleTimeout } = this.settings;
    if (timeout) this.timeoutTimer.start(timeout);
    const onIdle = (): void => this.interrupt('idleTimeout');
    if (idleTimeout) this.cancelIdleTimer = startIdleTimer(idleTimeout, streams, onIdle);
    if (this.cause) this.killing = this.terminate(watched);
  }

  /** Kills the command and its descendants. Only the first call counts. */
  interrupt(cause: KillCause): void {
    const { watched } = this;
    if (this.cause || this.killing) return;
    // If all processes have exited and only a slow output remains, that is not a timeout.
    const isDraining = watched?.streams.every(({ state }) => state !== 'waiting');
    if (cause === 'timeout' && isDraining && this.isAllGone()) return watched?.stopReading();
    this.cause = cause;
    if (watched) this.killing = this.terminate(watched);
  }

  /** For descendants that have had a signal already: waits for them, and kills those that remain. */
  async awaitDescendants(): Promise<void> {
    this.timeoutTimer.cancel();
    await (this.killing ??= this.watched && this.killAfterGrace(this.watched));
  }

  /** Cancels the timeouts, and waits for a kill that has begun. */
  async dismiss(): Promise<void> {
    this.timeoutTimer.cancel();
    this.cancelIdleTimer?.();
    this.settings.signal?.removeEventListener('abort', this.onAbort);
    this.watched = undefined;
    await this.killing;
    this.tree?.release();
    this.tree = undefined;
  }

  private async terminate(watched: WatchedCommand): Promise<void> {
    if (this.beforeKill) await this.beforeKill(this.list());
    const isTimeout = this.cause === 'timeout' || this.cause === 'idleTimeout';
    this.send((isTimeout && this.settings.timeoutSignal) || 'SIGTERM', watched.command);
    await this.killAfterGrace(watched);
  }

  private async killAfterGrace({ command, stopReading }: WatchedCommand): Promise<void> {
    await this.waitUntilGone(this.settings.killAfter ?? DEFAULT_KILL_AFTER_MS);
    // SIGKILL is sent even if none seems left, as a process that forks and exits in a loop is
    // easily missed.
    this.send('SIGKILL', command);
    if (!(await this.waitUntilGone(SIGKILL_TIMEOUT_MS))) this.survivors = this.list();
    if (!this.hasCommandEnded) this.gaveUp.resolve(undefined);
    // A process that was not found or could not be killed may keep the streams open for ever.
    stopReading();
  }

  private send(signal: NodeJS.Signals, command: RunningCommand): void {
    const isReachedByTree = this.list().some(({ pid }) => pid === command.pid);
    if (!isReachedByTree && !this.hasCommandEnded) command.kill(signal);
    this.tree?.kill(signal);
  }

  /** Returns whether all exited in time. It polls, as only a parent is told of a process's exit. */
  private async waitUntilGone(milliseconds: number): Promise<boolean> {
    const deadline = monotonicMilliseconds() + milliseconds;
    for (let pause = POLL_INTERVAL_MS.first; !this.isAllGone(); pause *= 2) {
      const left = deadline - monotonicMilliseconds();
      if (left <= 0) return false;
      await delay(Math.min(pause, POLL_INTERVAL_MS.last, left));
    }
    return true;
  }

  private isAllGone(): boolean {
    return this.hasCommandEnded && this.list().length === 0;
  }

  private list(): LiveProcess[] {
    return this.tree?.list() ?? [];
  }
}

const IDLE_STEP_MS = { min: 10, max: 1000 };

/**
 * Calls `onIdle` once no stream has had a byte for `limit` milliseconds, and returns a function
 * that cancels it. While any output is busy the command may be blocked by it, so that time does
 * not count. Time is added up in steps, and a step that comes very late is not counted in full:
 * this process was stopped, as by Ctrl-Z, or too busy to read.
 */
function startIdleTimer(
  limit: number,
  streams: readonly StreamActivity[],
  onIdle: () => void,
): () => void {
  const step = Math.min(Math.max(limit / 10, IDLE_STEP_MS.min), IDLE_STEP_MS.max);
  let idleTime = 0;
  let lastCheck = monotonicMilliseconds();
  let isCancelled = false;
  // Node runs timers before it polls, so the check yields first, to let waiting bytes be read.
  const timer = new Timer(() => void yieldToEventLoop().then(check));
  const wait = (): void => void timer.start(Math.min(step, limit - idleTime));
  const check = (): void => {
    if (isCancelled) return;
    const now = monotonicMilliseconds();
    const isDelivering = streams.some(({ state }) => state === 'delivering');
    const quietSince = Math.max(0, ...streams.map(({ waitingSince }) => waitingSince));
    const elapsed = Math.min(now - lastCheck, 2 * step);
    idleTime = isDelivering ? 0 : Math.min(idleTime + elapsed, now - quietSince);
    lastCheck = now;
    if (idleTime >= limit) onIdle();
    else wait();
  };
  wait();
  return () => {
    isCancelled = true;
    timer.cancel();
  };
}

const UNITS = { d: 86_400_000, h: 3_600_000, m: 60_000, s: 1000 };

/** Uses the largest unit that gives a whole number, or else seconds or milliseconds. */
function formatDuration(given: number): string {
  const milliseconds = Number(given.toFixed(3));
  const whole = Object.entries(UNITS).find(([, length]) => milliseconds % length === 0);
  const [unit, length] = whole ?? (milliseconds > UNITS.s ? ['s', UNITS.s] : ['ms', 1]);
  return `${milliseconds / length}${unit}`;
}
