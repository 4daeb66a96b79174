import { after, SerialQueue } from '../../system/pending';
import type { Pending } from '../../system/pending';
import { Timer } from '../../system/waiting';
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
  const write = (bytes: Buffer): Pending => {
    unflushed?.add(sink);
    return sink.write(bytes);
  };
  const flush = (): Pending => after(sink.flush(), () => void unflushed?.delete(sink));
  const timer = new Timer(() => void queue.runAsync(flush).catch(onError));
  return {
    write(bytes) {
      if (!timer.isRunning) timer.start(interval);
      return queue.run(write, bytes);
    },
    close() {
      timer.cancel();
      return queue.runAsync(() => sink.close().then(() => void unflushed?.delete(sink)));
    },
    abort() {
      timer.cancel();
      sink.abort();
    },
  };
}
