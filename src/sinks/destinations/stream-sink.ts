import type { Socket } from 'node:net';
import { yieldToEventLoop } from '../../system/waiting';
import type { Sink } from '../sink';

/** Resolves when the stream is done with the bytes. */
export function writeToStream(stream: NodeJS.WritableStream, bytes: Uint8Array): Promise<void> {
  return new Promise((resolve, reject) => {
    stream.write(bytes, (error) => (error ? reject(error) : resolve()));
  });
}

/** Node's internal handle of a socket. Under TLS, `_parent` is the handle of the TCP connection. */
interface LibuvHandle {
  readonly fd: number;
  readonly bytesWritten: number;
  /** How many of `bytesWritten` the kernel has not accepted yet. */
  readonly writeQueueSize: number;
  readonly _parent?: LibuvHandle;
}

export function handleOf(socket: Socket): LibuvHandle | undefined {
  return (socket as { _handle?: LibuvHandle | null })._handle ?? undefined;
}

/**
 * Writes to a caller's stream and leaves it open. Bytes are copied, as the stream may keep them.
 */
export function streamSink(stream: NodeJS.WritableStream, onError: (error: Error) => void): Sink {
  stream.on('error', onError);
  // A stream emits an error just after the write's callback, so the listener stays until then.
  const release = (): void => void yieldToEventLoop().then(() => stream.off('error', onError));
  return {
    write: (bytes) => writeToStream(stream, Buffer.from(bytes)),
    close: async () => release(),
    abort: release,
  };
}
