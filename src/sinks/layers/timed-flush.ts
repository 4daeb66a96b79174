import { LONGEST_TIMER } from '../../system/waiting';
import { SerialQueue } from '../../system/serial-queue';
import type { HoldingSink, OnError, Sink } from '../sink';

/** Flushes `sink` at most `interval` milliseconds after a write. No timer runs while idle. */
export function flushWithin(interval: number, sink: HoldingSink, onError: OnError): Sink {
  const queue = new SerialQueue();
  let timer: NodeJS.Timeout | undefined;
  const flush = (): void => {
    timer = undefined;
    queue.run(() => sink.flush()).catch(onError);
  };
  return {
    write(bytes) {
      timer ??= setTimeout(flush, Math.min(interval, LONGEST_TIMER));
      return queue.run(() => sink.write(bytes));
    },
    close() {
      clearTimeout(timer);
      return queue.run(() => sink.close());
    },
    abort() {
      clearTimeout(timer);
      sink.abort();
    },
  };
}
