// The worker thread of one writable. The build turns it into the text in dist/thread-source.js.
import { workerData } from 'node:worker_threads';
import { startClock } from '../../system/clock';
import { Condition, delay, yieldToEventLoop } from '../../system/waiting';
import { LibraryPipeline } from '../library-pipeline';
import { maskError } from '../failures';
import { MAX_RECORD_BYTES, SharedQueue } from './shared-queue';
import type { ThreadData, ThreadReport, ThreadRequest } from './thread-writable';

/** A busy logger's lines gather for this long. Waking for each one would slow the logger down. */
const GATHER_MS = 1;

const { plan, memory, port, clockStart } = workerData as ThreadData;
const queue = new SharedQueue(memory);
const changed = new Condition();
const sinks = new LibraryPipeline({
  onWarning: (message) => report({ kind: 'warning', message }),
  clock: startClock(clockStart),
  onFailure: () => changed.notify(),
});
let isClosing = false;

port.on('message', (request: ThreadRequest) => {
  isClosing ||= request === 'close';
  changed.notify();
});
// The other thread may be blocked, and would then never see the worker's `error` event.
process.on('uncaughtException', stop);
copyToSink().then(() => stop(), stop);

async function copyToSink(): Promise<void> {
  sinks.add(plan);
  report({ kind: 'started' });
  const buffer = Buffer.allocUnsafeSlow(MAX_RECORD_BYTES);
  while (sinks.isLive && !(isClosing && queue.isEmpty)) {
    if (queue.isEmpty) {
      queue.requestWakeUp();
      if (queue.isEmpty) await changed.wait();
      continue;
    }
    const { length, time, end } = queue.peek(buffer);
    await sinks.write(buffer.subarray(0, length), time);
    queue.release(end);
    await (length < buffer.length / 2 && queue.isEmpty ? delay(GATHER_MS) : yieldToEventLoop());
  }
  await sinks.close();
}

function stop(failure?: unknown): void {
  const error = maskError(failure, sinks.secrets) as Error | undefined;
  const errors = error instanceof AggregateError ? { errors: error.errors } : {};
  report({ kind: 'stopped', error, fields: { ...error, ...errors } });
  // In a worker, this ends only the thread.
  process.exit();
}

function report(message: ThreadReport): void {
  port.postMessage(message);
  // A warning is no progress: a stalled target must not keep the other thread blocked with them.
  if (message.kind !== 'warning') queue.announceProgress();
}
