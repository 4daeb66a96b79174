import { MessageChannel, receiveMessageOnPort, Worker } from 'node:worker_threads' with {
  load: 'late',
};
import type { MessagePort } from 'node:worker_threads';
import type { OutputPlan } from '../../pipeline/plan/spec';
import { startClock } from '../../system/clock';
import type { Moment } from '../../system/clock';
import { ownLocation } from '../../system/runtime';
import { emitProcessWarning } from '../library-pipeline';
import { printAtExit } from './exit-hooks';
import { MAX_RECORD_BYTES, SharedQueue } from './shared-queue';
import { TargetWritable } from './target-writable';

/** A target fails if it keeps this thread blocked for so long without taking anything. */
const MAX_STALL_MS = 30_000;

/** One UTF-16 code unit takes at most three bytes in UTF-8. */
const MAX_RECORD_CHARACTERS = Math.floor(MAX_RECORD_BYTES / 3);

export interface ThreadData {
  readonly plan: OutputPlan;
  /** The memory of the `SharedQueue`. */
  readonly memory: SharedArrayBuffer;
  readonly port: MessagePort;
  /** The filters' timers compare their clock with the times of the lines, so both need one start. */
  readonly clockStart: bigint;
  /** The path or URL of the library's file, from which the worker looks for koffi. */
  readonly location: string;
}

export type ThreadRequest = 'wake' | 'close';

/** An error loses fields such as `code` between threads, so they are sent beside it. */
export type ThreadReport =
  | { readonly kind: 'started' }
  | { readonly kind: 'warning'; readonly message: string }
  | { readonly kind: 'stopped'; readonly error?: Error; readonly fields?: object };

/** Passes the bytes to a worker thread. Loggers ignore back-pressure, so a full queue blocks. */
export class ThreadWritable extends TargetWritable {
  private readonly queue = new SharedQueue();
  private readonly clockStart = process.hrtime.bigint();
  private readonly clock = startClock(this.clockStart);
  private readonly worker: Worker;
  private readonly port: MessagePort;
  private latest: { readonly millisecond: number; readonly time: Moment } | undefined;
  private hasStarted = false;
  private warn = emitProcessWarning;

  constructor(name: string, plan: OutputPlan) {
    super(name);
    const { clockStart } = this;
    const { port1, port2 } = new MessageChannel();
    const { memory } = this.queue;
    const location = ownLocation();
    this.worker = startWorker({ plan, memory, port: port2, clockStart, location });
    this.worker.on('error', (error) => this.settle(error)).unref();
    this.port = port1.on('message', (report: ThreadReport) => this.receive(report));
    this.port.unref();
    // The worker has to resolve relative paths before the caller can change the working folder.
    this.blockUntil(() => this.hasStarted);
  }

  protected writeData(data: Buffer | string, done: () => void): void {
    const time = this.now();
    if (typeof data === 'string' && data.length <= MAX_RECORD_CHARACTERS) {
      if (data !== '') this.enqueue(data, time);
    } else {
      const bytes = typeof data === 'string' ? Buffer.from(data) : data;
      for (let at = 0; at < bytes.length; at += MAX_RECORD_BYTES) {
        this.enqueue(bytes.subarray(at, at + MAX_RECORD_BYTES), time);
      }
    }
    done();
  }

  override flushSync(): void {
    this.blockUntil(() => this.queue.isEmpty);
  }

  protected startClosing(): void {
    this.port.ref();
    this.request('close');
  }

  protected closeNow(): Error | undefined {
    // `process.emitWarning` needs another turn of the event loop.
    this.warn = printAtExit;
    this.request('close');
    this.blockUntil(() => false);
    return this.outcome?.failure;
  }

  /** Writes in one millisecond share a time, so that the worker can filter them as one chunk. */
  private now(): Moment {
    const millisecond = Date.now();
    if (this.latest?.millisecond !== millisecond) this.latest = { millisecond, time: this.clock() };
    return this.latest.time;
  }

  private enqueue(data: Buffer | string, time: Moment): void {
    if (!this.queue.hasRoom) this.blockUntil(() => this.queue.hasRoom);
    if (this.outcome) return;
    this.queue.push(data, time);
    if (this.queue.takeWakeUpRequest()) this.request('wake');
  }

  private request(request: ThreadRequest): void {
    this.port.postMessage(request);
  }

  private blockUntil(isMet: () => boolean): void {
    const isOver = (): boolean => {
      for (let next; (next = receiveMessageOnPort(this.port));) {
        this.receive(next.message as ThreadReport);
      }
      return this.outcome !== undefined || isMet();
    };
    if (this.outcome || this.queue.blockUntil(isOver, MAX_STALL_MS) || isOver()) return;
    void this.worker.terminate();
    this.settle(new Error(`the target took nothing for ${MAX_STALL_MS / 1000}s; output is lost`));
  }

  private receive(report: ThreadReport): void {
    if (report.kind === 'started') this.hasStarted = true;
    else if (report.kind === 'warning') this.warn(report.message);
    else this.settle(report.error && Object.assign(report.error, report.fields));
  }

  protected override settle(failure: Error | undefined): void {
    this.port.close();
    super.settle(failure);
  }
}

function startWorker(data: ThreadData): Worker {
  // The worker's code is a string, because an application's bundle has no file of ours to start.
  const source = require('./thread-source.js') as string;
  // The application's flags could preload a module that creates a writable again, without end.
  const env = { ...process.env, NODE_OPTIONS: '' };
  return new Worker(source, {
    eval: true,
    execArgv: [],
    env,
    workerData: data,
    transferList: [data.port],
    // Sockets take over some of our descriptors, and Node would close those a second time.
    trackUnmanagedFds: false,
  });
}
