import { monotonicMilliseconds } from '../../system/clock';
import { deferred, delay, Timer } from '../../system/waiting';
import type {
  Environment,
  LivingProcess,
  ProcessTree,
  RunningCommand,
} from '../../system/processes/process-rules';
import { processes } from '../../system/processes/processes';
import { startIdleTimer } from './idle-timer';
import { hasTimeout } from './limits';
import type { Limits } from './limits';
import type { WatchedSource } from './watched-source';

const DEFAULT_KILL_AFTER = 5000;
/** How long processes get to vanish after SIGKILL. One that waits for a dead disk never does. */
const LONGEST_DEATH = 2000;
/** The pause between looks at the dying processes doubles from the first of these to the last. */
const LOOK_INTERVAL = { first: 5, last: 200 };

export type Cause = 'timeout' | 'idleTimeout' | 'aborted' | 'inputFailed';

export interface WatchdogSettings extends Limits {
  readonly signal?: AbortSignal | undefined;
  readonly adoptsOrphans: boolean;
  /** Then nothing may be added to the command's environment. */
  readonly keepBuffering?: boolean | undefined;
}

interface Watched {
  readonly command: RunningCommand;
  readonly ownPipes: readonly number[];
  readonly streams: readonly WatchedSource[];
  readonly stopReading: () => void;
}

/** Ends a command and its descendants when a timeout or the caller says so. */
export class Watchdog {
  /** Why the command was ended, if it was. */
  cause: Cause | undefined;
  /** The processes that SIGKILL did not end, such as another user's. */
  survivors: readonly LivingProcess[] = [];
  /** Is awaited before the first signal is sent. */
  beforeKill: ((cause: Cause, living: readonly LivingProcess[]) => Promise<unknown>) | undefined;
  /** Variables to add to the command's environment. */
  readonly env: Environment;
  /** Resolves if the command itself has outlasted SIGKILL. */
  readonly gaveUp = deferred<undefined>();
  private tree: ProcessTree | undefined;
  private watched: Watched | undefined;
  private hasCommandEnded = false;
  private killing: Promise<void> | undefined;
  private readonly timeoutTimer = new Timer(() => this.interrupt('timeout'));
  private readonly cancellers: (() => void)[] = [];

  /** Make it before any child process is started, and always call `dismiss` at the end. */
  constructor(private readonly settings: WatchdogSettings) {
    const { signal, adoptsOrphans, keepBuffering } = settings;
    if (hasTimeout(settings) || signal) this.tree = processes.trackTree({ adoptsOrphans });
    this.env = (!keepBuffering && this.tree?.env) || {};
    const onAbort = (): void => this.interrupt('aborted');
    if (signal?.aborted) onAbort();
    signal?.addEventListener('abort', onAbort);
    this.cancellers.push(() => signal?.removeEventListener('abort', onAbort));
  }

  /** The timeouts count from here. */
  watch(watched: Watched): void {
    const { command, ownPipes, streams } = watched;
    if (command.pid === undefined) return;
    this.watched = watched;
    this.tree?.attach(command.pid, ownPipes);
    const onEnd = (): void => void (this.hasCommandEnded = true);
    command.ended.then(onEnd, onEnd);
    const { timeout, idleTimeout } = this.settings;
    if (timeout) this.timeoutTimer.start(timeout);
    if (idleTimeout) {
      const onIdle = (): void => this.interrupt('idleTimeout');
      this.cancellers.push(startIdleTimer(idleTimeout, streams, onIdle));
    }
    if (this.cause) this.killing = this.terminate(this.cause, watched);
  }

  /** Only the first call counts. */
  interrupt(cause: Cause): void {
    const { watched } = this;
    if (this.cause) return;
    if (watched && cause === 'timeout' && this.isOnlyDraining(watched)) {
      return watched.stopReading();
    }
    this.cause = cause;
    if (watched) this.killing = this.terminate(cause, watched);
  }

  /** Cancels the timeouts, and waits for a kill that has begun. */
  async dismiss(): Promise<void> {
    this.timeoutTimer.cancel();
    for (const cancel of this.cancellers.splice(0)) cancel();
    this.watched = undefined;
    await this.killing;
    this.tree?.release();
    this.tree = undefined;
  }

  /** A command that ended in time is not blamed for an output that is slow to take its last bytes. */
  private isOnlyDraining({ streams }: Watched): boolean {
    const isHeldOpen = streams.some(({ state }) => state === 'waiting');
    return !isHeldOpen && this.isAllGone();
  }

  private async terminate(cause: Cause, { command, stopReading }: Watched): Promise<void> {
    if (this.beforeKill) await this.beforeKill(cause, this.list());
    this.send('SIGTERM', command);
    await this.waitUntilGone(this.settings.killAfter ?? DEFAULT_KILL_AFTER);
    // Also when all seem to be gone, since a process that forks and exits in a loop is easily missed.
    this.send('SIGKILL', command);
    if (!(await this.waitUntilGone(LONGEST_DEATH))) this.survivors = this.list();
    if (!this.hasCommandEnded) this.gaveUp.resolve(undefined);
    // A process that was not found or could not be killed may keep the streams open for ever.
    stopReading();
  }

  private send(signal: NodeJS.Signals, command: RunningCommand): void {
    const isReachedByTree = this.list().some(({ pid }) => pid === command.pid);
    if (!isReachedByTree && !this.hasCommandEnded) command.kill(signal);
    this.tree?.kill(signal);
  }

  /** Tells whether they went in time. Nothing announces the end of a process that is not a child. */
  private async waitUntilGone(milliseconds: number): Promise<boolean> {
    const deadline = monotonicMilliseconds() + milliseconds;
    for (let pause = LOOK_INTERVAL.first; !this.isAllGone(); pause *= 2) {
      const left = deadline - monotonicMilliseconds();
      if (left <= 0) return false;
      await delay(Math.min(pause, LOOK_INTERVAL.last, left));
    }
    return true;
  }

  private isAllGone(): boolean {
    return this.hasCommandEnded && this.list().length === 0;
  }

  private list(): LivingProcess[] {
    return this.tree?.list() ?? [];
  }
}
