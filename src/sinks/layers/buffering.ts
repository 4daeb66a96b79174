// An output's buffer, by the line or by the block, and the timer that limits how long bytes stay in
// a buffer or a compressor.
import { after, runCoroutine, SerialQueue } from '../../system/pending';
import type { Coroutine, Pending } from '../../system/pending';
import { Timer } from '../../system/waiting';
import { ByteBuilder } from '../../text/byte-builder';
import { firstLineEnd, lastLineEnd } from '../../text/lines';
import type { BufferingSink, OnError, Sink } from '../sink';

export const FULL_BUFFER_SIZE = 64 * 1024;

/**
 * Like setvbuf's _IOLBF, this writes up to the last newline, and a partial line once it is long.
 * No write is longer than `atomicSize`, unless it is a single line.
 */
export function lineBuffer(next: Sink, newline: Buffer, atomicSize = Infinity): BufferingSink {
  const held = new ByteBuilder();
  function* flush(): Coroutine {
    for (let rest = held.take(); rest.length > 0;) {
      const end = endOfWrite(rest, newline, atomicSize);
      yield next.write(rest.subarray(0, end));
      rest = rest.subarray(end);
    }
  }
  function* write(bytes: Buffer): Coroutine {
    const linesEnd = lastLineEnd(bytes, newline);
    if (linesEnd > 0) {
      held.append(bytes, 0, linesEnd);
      yield* flush();
    }
    held.append(bytes, linesEnd);
    if (held.length >= FULL_BUFFER_SIZE) yield* flush();
  }
  return bufferingSink(next, write, flush);
}

function endOfWrite(bytes: Buffer, newline: Buffer, atomicSize: number): number {
  if (bytes.length <= atomicSize) return bytes.length;
  const fitting = bytes.subarray(0, atomicSize);
  return lastLineEnd(fitting, newline) || firstLineEnd(bytes, newline) || bytes.length;
}

/** Like setvbuf's _IOFBF, this writes blocks of exactly `size` bytes. */
export function blockBuffer(next: Sink, size: number): BufferingSink {
  const block = Buffer.allocUnsafeSlow(size);
  let length = 0;
  function* flush(): Coroutine {
    const held = block.subarray(0, length);
    length = 0;
    if (held.length > 0) yield next.write(held);
  }
  function* write(bytes: Buffer): Coroutine {
    for (let at = 0; at < bytes.length;) {
      const copied = bytes.copy(block, length, at);
      at += copied;
      length += copied;
      if (length === size) yield* flush();
    }
  }
  return bufferingSink(next, write, flush);
}

function bufferingSink(
  next: Sink,
  write: (bytes: Buffer) => Coroutine,
  flush: () => Coroutine,
): BufferingSink {
  return {
    write: (bytes) => runCoroutine(write(bytes)),
    flush: () => runCoroutine(flush()),
    async close() {
      await runCoroutine(flush());
      await next.close();
    },
    abort: () => next.abort(),
  };
}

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
