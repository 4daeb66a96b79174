import { access } from 'node:fs';
import { availableParallelism } from 'node:os' with { load: 'late' };
import { errorCode } from './errors';
import { delay } from './waiting';

type BlockingCall<Result> = (done: (error: Error | null, result: Result) => void) => void;

const MAX_RETRY_DELAY_MS = 32;

let waitingCalls = 0;

/**
 * Whether a pool thread may be blocked in a system call, which would keep `process.exit` waiting.
 */
export function isPoolWaiting(): boolean {
  return waitingCalls > 0;
}

/**
 * Runs a call that may wait for ever on Node's thread pool, so that timers and signals go on.
 * A descriptor that arrived non-blocking is tried again after a growing pause.
 */
export async function waitOnPool<Result = number>(call: BlockingCall<Result>): Promise<Result> {
  for (let pause = 1; ; pause = Math.min(pause * 2, MAX_RETRY_DELAY_MS)) {
    waitingCalls++;
    try {
      return await new Promise((resolve, reject) => {
        call((error, result) => (error ? reject(error) : resolve(result)));
      });
    } catch (error) {
      if (errorCode(error) !== 'EAGAIN') throw error;
    } finally {
      waitingCalls--;
    }
    await delay(pause);
  }
}

// Each compressing thread holds a few blocks, so this limit bounds the memory in use.
const MAX_CORES = 16;

export function usableCores(): number {
  return Math.min(availableParallelism(), MAX_CORES);
}

/** Starts the pool with a thread for each core, and `spare` more for blocking calls. */
export function startThreadPool(spare: number): void {
  if (process.env.UV_THREADPOOL_SIZE !== undefined) return;
  process.env.UV_THREADPOOL_SIZE = String(usableCores() + spare);
  // libuv reads the size at its first job. The variable is then removed, so no child inherits it.
  access('/', () => undefined);
  delete process.env.UV_THREADPOOL_SIZE;
}
