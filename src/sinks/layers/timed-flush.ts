import { Timer } from '../../system/waiting';
import { SerialQueue } from '../../system/serial-queue';
import type { BufferingSink, OnError, Sink } from '../sink';

/**
 * Flushes `sink` at most `interval` milliseconds after a write. No timer runs while idle. From a
 * write until the end of its flush, `sink` is a member of `unflushed`.
 */
export function flushWithin(
  interval: number,
  sink: BufferingSink,
  onError: OnError,
  unflushed?: Set<Sink>,
): Sink {
  const queue = new SerialQueue();
  const flush = (): Promise<void> => sink.flush().then(() => void unflushed?.delete(sink));
  const timer = new Timer(() => void queue.run(flush).catch(onError));
  return {
    write(bytes) {
      if (!timer.isRunning) timer.start(interval);
      return queue.run(() => {
        unflushed?.add(sink);
        return sink.write(bytes);
      });
    },
    close() {
      timer.cancel();
      return queue.run(() => sink.close().then(() => void unflushed?.delete(sink)));
    },
    abort() {
      timer.cancel();
      sink.abort();
    },
  };
}
