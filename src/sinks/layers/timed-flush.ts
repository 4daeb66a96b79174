import { Timer } from '../../system/waiting';
import { SerialQueue } from '../../system/serial-queue';
import type { BufferingSink, OnError, Sink } from '../sink';

/** Flushes `sink` at most `interval` milliseconds after a write. No timer runs while idle. */
export function flushWithin(interval: number, sink: BufferingSink, onError: OnError): Sink {
  const queue = new SerialQueue();
  const timer = new Timer(() => void queue.run(() => sink.flush()).catch(onError));
  return {
    write(bytes) {
      if (!timer.isRunning) timer.start(interval);
      return queue.run(() => sink.write(bytes));
    },
    close() {
      timer.cancel();
      return queue.run(() => sink.close());
    },
    abort() {
      timer.cancel();
      sink.abort();
    },
  };
}
