import { closeQuietly } from '../files/descriptors';
import { isPoolWaiting } from '../thread-pool';
import type { ExitStatus } from './process-rules';
import { processes } from './processes';

export type { ExitStatus };

/** As stdbuf, env and timeout. */
export const RUN_STATUS = { ownFailure: 125, notRunnable: 126, notFound: 127 };

/**
 * Node's exit waits for V8's compiler threads, which may be waiting for the main thread to collect
 * garbage (nodejs/node#54918). Going round it also skips the report of `--cpu-prof`.
 */
const MAY_HANG_AT_EXIT = parseInt(process.versions.node) > 20;

export function endProcess(ending: ExitStatus): never {
  const status = typeof ending === 'number' ? ending : processes.dieBy(ending);
  // At exit Node puts back the terminal modes that it saw at its start, which undoes the work of a
  // pager in the same pipeline. It leaves closed descriptors alone.
  [0, 1, 2].forEach(closeQuietly);
  if (isPoolWaiting()) {
    processes.exitAtOnce(status);
    processes.terminate();
  }
  // As the last listener, so that the others have done their work.
  if (MAY_HANG_AT_EXIT) process.on('exit', () => processes.exitAtOnce(status));
  process.exit(status);
}
