import { closeQuietly } from '../files/descriptors';
import { isPoolWaiting } from '../thread-pool';
import type { ExitStatus } from './process-rules';
import { processes } from './processes';

export type { ExitStatus };

/** The statuses of `run` itself, which are the same as those of stdbuf, env and timeout. */
export const RUN_STATUS = { ownFailure: 125, notRunnable: 126, notFound: 127 };

/**
 * Node's exit waits for V8's compiler threads, which may be waiting for the main thread to collect
 * garbage (nodejs/node#54918). Bypassing that exit also skips the report of `--cpu-prof`.
 */
const MAY_HANG_AT_EXIT = parseInt(process.versions.node) > 20;

/** This is taken now, since a user's filter gets a `process.exit` that throws. */
const exit = process.exit.bind(process);

export function endProcess(exitStatus: ExitStatus): never {
  const status = typeof exitStatus === 'number' ? exitStatus : processes.dieBy(exitStatus);
  // At exit Node puts back the terminal modes that it saw at its start, which undoes the work of a
  // pager in the same pipeline. It leaves closed descriptors alone.
  [0, 1, 2].forEach(closeQuietly);
  if (isPoolWaiting()) {
    processes.exitAtOnce(status);
    processes.terminate();
  }
  // This listener is added last, so the other exit listeners run before it.
  if (MAY_HANG_AT_EXIT) process.on('exit', () => processes.exitAtOnce(status));
  return exit(status);
}
