// The ways to wait and to be woken. Other modules use these in place of Node's own timers, and the
// linter checks that. All times are in milliseconds.

/** Node fires a timer with a longer delay than this at once. */
export const MAX_TIMER_MS = 2 ** 31 - 1;

interface WaitOptions {
  /** Set this for a wait that is no reason for the process to keep running. */
  readonly unref?: boolean;
}

/** Calls one function later. It can be started again or cancelled, and takes any delay. */
export class Timer {
  private handle: NodeJS.Timeout | undefined;

  constructor(
    private readonly callback: () => void,
    private readonly options: WaitOptions = {},
  ) {}

  /** Whether the callback is still to be called. */
  get isRunning(): boolean {
    return this.handle !== undefined;
  }

  /** Calls the callback once after the delay, in place of any call that was pending. */
  start(delay: number): this {
    return this.schedule(delay, this.callback);
  }

  /** Calls the callback after each interval, until the timer is cancelled or started again. */
  repeat(interval: number): this {
    return this.schedule(interval, () => {
      this.repeat(interval);
      this.callback();
    });
  }

  cancel(): void {
    clearTimeout(this.handle);
    this.handle = undefined;
  }

  private schedule(delay: number, act: () => void): this {
    const onTime = (): void => {
      this.handle = undefined;
      if (delay > MAX_TIMER_MS) this.schedule(delay - MAX_TIMER_MS, act);
      else act();
    };
    clearTimeout(this.handle);
    this.handle = setTimeout(onTime, Math.min(delay, MAX_TIMER_MS));
    if (this.options.unref) this.handle.unref();
    return this;
  }
}

/** A promise, with the functions that settle it. This is `Promise.withResolvers` of Node 22. */
export interface Deferred<Value> {
  readonly promise: Promise<Value>;
  readonly resolve: (value: Value) => void;
  readonly reject: (error: unknown) => void;
}

export function deferred<Value = void>(): Deferred<Value> {
  let settlers!: Omit<Deferred<Value>, 'promise'>;
  const promise = new Promise<Value>((resolve, reject) => (settlers = { resolve, reject }));
  return { promise, ...settlers };
}

/**
 * A condition variable: some code waits here, and other code wakes it after changing what it waits
 * for. A `notify` with nobody waiting is not remembered, so check the state before each `wait`.
 */
export class Condition {
  private readonly waiters = new Set<(wasNotified: boolean) => void>();

  /** Resolves with true at the next `notify`, or with false if the timeout passes first. */
  wait(timeout?: number, options?: WaitOptions): Promise<boolean> {
    return new Promise((resolve) => {
      const wake = (wasNotified: boolean): void => {
        timer.cancel();
        this.waiters.delete(wake);
        resolve(wasNotified);
      };
      const timer = new Timer(() => wake(false), options);
      if (timeout !== undefined) timer.start(timeout);
      this.waiters.add(wake);
    });
  }

  /** Checks `isMet` now and after each `notify`, and resolves once it is true. */
  async until(isMet: () => boolean): Promise<void> {
    while (!isMet()) await this.wait();
  }

  /** Wakes all that are waiting. */
  notify(): void {
    if (this.waiters.size > 0) for (const wake of this.waiters) wake(true);
  }
}

export function delay(milliseconds: number, options?: WaitOptions): Promise<void> {
  return new Promise((resolve) => new Timer(resolve, options).start(milliseconds));
}

/** Resolves with true once the promise has settled either way, or with false if time runs out. */
export function waitAtMost(milliseconds: number, promise: Promise<unknown>): Promise<boolean> {
  const settled = new Condition();
  const notify = (): void => settled.notify();
  promise.then(notify, notify);
  return settled.wait(milliseconds);
}

/** Lets timers, signals and I/O run. A loop that never waits for anything else has to call this. */
export function yieldToEventLoop(): Promise<void> {
  return new Promise((resolve) => setImmediate(resolve));
}

/**
 * Resolves once the event loop has polled for I/O, so that a signal or a file event that is already
 * pending has been delivered. One yield is not enough: if we are inside the poll phase now, it ends
 * before the next poll.
 */
export async function deliverPendingEvents(): Promise<void> {
  await yieldToEventLoop();
  await yieldToEventLoop();
}

/** On Windows, a virus scanner or an indexer may hold a file for about this long. */
const RETRY_TIMEOUT_MS = 1000;
const RETRY_INTERVAL_MS = 20;

/**
 * Calls `act` again, for up to a second, while it fails with an error that `isTransient` accepts.
 */
export async function retry<Result>(
  isTransient: (error: unknown) => boolean,
  act: () => Result,
): Promise<Result> {
  for (let waited = 0; ; waited += RETRY_INTERVAL_MS) {
    try {
      return act();
    } catch (error) {
      if (waited >= RETRY_TIMEOUT_MS || !isTransient(error)) throw error;
    }
    await delay(RETRY_INTERVAL_MS);
  }
}
