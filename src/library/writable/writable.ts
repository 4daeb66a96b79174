// A Node Writable for loggers, whose target is finished however the process exits.
//
// No promise runs once a process has begun to exit, so the ordinary engine runs in a worker thread.
// For example, take `log.fatal('why'); process.exit(1)`. The write copies the line and its time into
// shared memory, and returns. The exit hook then blocks this thread until the worker has filtered
// the line, written it and closed the archive.
//
// Functions and streams cannot be passed to another thread. With those, the engine runs in this one.
import { errorMonitor } from 'node:events';
import { Writable } from 'node:stream';
import { SecretSet } from '../../search/secrets/secret-set';
import { checkOutput } from '../../pipeline/plan/preflight';
import type { OutputPlan } from '../../pipeline/plan/spec';
import { resolveFilePath } from '../../system/files/paths';
import { withMaskedErrors } from '../failures';
import { secretsOf } from '../filters';
import { describeSink } from '../sinks';
import type { Filter, Sink } from '../types';
import type { Backend, Done, OnFailure } from './backend';
import { failAtExit, finishAtExit, installExitHooks } from './exit-hooks';
import { LocalBackend } from './local-backend';
import { ThreadBackend } from './thread-backend';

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
    const name = secrets.mask(plan.name);
    const Engine = isPlainData(plan) ? ThreadBackend : LocalBackend;
    const writable = new TargetWritable(name, (onFailure) => new Engine(plan, onFailure));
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

class TargetWritable extends Writable {
  private readonly backend: Backend;
  private exitState: 'running' | 'finished' | 'lossReported' = 'running';

  constructor(
    private readonly name: string,
    openBackend: (onFailure: OnFailure) => Backend,
  ) {
    super({ decodeStrings: false });
    const backend = (this.backend = openBackend((error) => this.destroy(error)));
    const uncorkFully = (): void => {
      while (this.writableCorked > 0) this.uncork();
    };
    const forget = finishAtExit({
      name,
      onIdle() {
        uncorkFully();
        backend.onIdle?.();
      },
      finishNow: () => {
        uncorkFully();
        this.exitState = 'finished';
        return backend.closeNow();
      },
    });
    // A failure stays ours to report at exit until the `error` event has really been emitted.
    this.once(errorMonitor, forget).once('close', forget);
  }

  /** Blocks until the worker has taken all that was written. pino calls this after `fatal`. */
  flushSync(): void {
    this.backend.flushNow?.();
  }

  override _write(chunk: Buffer | string, encoding: BufferEncoding, done: () => void): void {
    // An `exit` listener that was added at the last moment runs after the target has been closed.
    if (this.exitState === 'finished') {
      this.exitState = 'lossReported';
      failAtExit(this.name, 'written to after it was closed at the exit; output is lost');
    }
    const needsDecoding = typeof chunk === 'string' && encoding !== 'utf8';
    this.backend.write(needsDecoding ? Buffer.from(chunk, encoding) : chunk, done);
  }

  override _final(done: Done): void {
    this.backend.close(done);
  }

  /** What was written before is still delivered, because its writes were reported as done. */
  override _destroy(error: Error | null, done: Done): void {
    this.backend.close((failure) => done(error ?? failure));
  }
}
