// What the destinations need from Node's streams and sockets.
import type { Socket } from 'node:net';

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
