import { ByteBuilder } from '../../filters/byte-builder';
import { firstLineEnd, lastLineEnd } from '../../filters/line-ends';
import type { BufferingSink, Sink } from '../sink';

export const FULL_BUFFER_SIZE = 64 * 1024;

/**
 * Like setvbuf's _IOLBF, this writes up to the last newline, and a partial line once it is long.
 * No write is longer than `atomicSize`, unless it is a single line.
 */
export function lineBuffer(next: Sink, newline: Buffer, atomicSize = Infinity): BufferingSink {
  const held = new ByteBuilder();
  const flush = async (): Promise<void> => {
    for (let rest = held.take(); rest.length > 0;) {
      const end = endOfWrite(rest, newline, atomicSize);
      await next.write(rest.subarray(0, end));
      rest = rest.subarray(end);
    }
  };
  const write = async (bytes: Buffer): Promise<void> => {
    const linesEnd = lastLineEnd(bytes, newline);
    if (linesEnd > 0) {
      held.append(bytes, 0, linesEnd);
      await flush();
    }
    held.append(bytes, linesEnd);
    if (held.length >= FULL_BUFFER_SIZE) await flush();
  };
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
  const flush = async (): Promise<void> => {
    const held = block.subarray(0, length);
    length = 0;
    if (held.length > 0) await next.write(held);
  };
  const write = async (bytes: Buffer): Promise<void> => {
    for (let at = 0; at < bytes.length;) {
      const copied = bytes.copy(block, length, at);
      at += copied;
      length += copied;
      if (length === size) await flush();
    }
  };
  return bufferingSink(next, write, flush);
}

function bufferingSink(
  next: Sink,
  write: Sink['write'],
  flush: () => Promise<void>,
): BufferingSink {
  return { write, flush, close: () => flush().then(() => next.close()), abort: () => next.abort() };
}
