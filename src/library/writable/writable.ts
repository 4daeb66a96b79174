// A Node Writable for loggers, whose target is finished however the process exits.
//
// No promise runs once a process has begun to exit, so the ordinary engine runs in a worker thread.
// For example, take `log.fatal('why'); process.exit(1)`. The write copies the line and its time into
// shared memory, and returns. The exit hook then blocks this thread until the worker has filtered
// the line, written it and closed the archive.
//
// Functions and streams cannot be passed to another thread. With those, the engine runs in this one.
import { errorMonitor } from 'node:events';
import type { Writable } from 'node:stream';
import { SecretSet } from '../../search/secrets/secret-set';
import { checkOutput } from '../../pipeline/plan/preflight';
import type { OutputPlan } from '../../pipeline/plan/spec';
import { resolveFilePath } from '../../system/files/paths';
import { withMaskedErrors } from '../failures';
import { secretsOf } from '../filters';
import { describeSink } from '../sinks';
import type { Filter, Sink } from '../types';
import { finishAtExit, installExitHooks } from './exit-hooks';
import { LocalWritable } from './local-writable';
import { ThreadWritable } from './thread-writable';

/**
 * Returns a stream that writes to the target through the filters. A string stands for `{ to }`.
 * With a target or a descriptor, and only built-in filters, all that was written arrives even if
 * the process ends by `process.exit()` or an uncaught error.
 */
export function createWritable(target: Sink | string, filters: readonly Filter[] = []): Writable {
  const sink = typeof target === 'string' ? { to: target } : target;
  const secrets = new SecretSet();
  secrets.add(secretsOf(filters));
  return withMaskedErrors(secrets, () => {
    const plan = describeSink(sink, filters);
    const { isRegularFile } = checkOutput(plan);
    const file = isRegularFile && plan.target.kind === 'file' && resolveFilePath(plan.target.path);
    if (file) refuseSecondWritable(file, plan);
    installExitHooks();
    const Backend = isPlainData(plan) ? ThreadWritable : LocalWritable;
    const writable = new Backend(secrets.mask(plan.name), plan);
    const forget = finishAtExit(writable);
    // A failure stays ours to report at exit until the `error` event has really been emitted.
    writable.once(errorMonitor, forget).once('close', forget);
    if (file) openFiles.set(writable, { file, plan });
    return writable.once('close', () => openFiles.delete(writable));
  });
}

const openFiles = new Map<Writable, { readonly file: string; readonly plan: OutputPlan }>();

/** Two writables can share a file if neither empties it, or if both compress and so lock it. */
function refuseSecondWritable(file: string, plan: OutputPlan): void {
  for (const [writable, other] of openFiles) {
    if (other.file !== file || !writable.writable) continue;
    if ((plan.append && other.plan.append) || (plan.compression && other.plan.compression)) {
      continue;
    }
    throw new TypeError(
      `${plan.name}: has a writable already; share that one, or give both append`,
    );
  }
}

/** Whether the plan can be copied to another thread. */
function isPlainData({ target, stages }: OutputPlan): boolean {
  if (target.kind === 'caller' && typeof target.sink !== 'number') return false;
  return stages.every(({ kind }) => kind !== 'own');
}
