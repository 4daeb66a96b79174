import { yieldToEventLoop } from '../../system/waiting';
import type { OnError, Sink } from '../sink';
import { descriptorSink } from './descriptor-sink';
import { writeToStream } from './node-streams';

/** A sink that the library's caller supplies: an array, a descriptor, a callback or a stream. */
export type CallerSink = Buffer[] | number | ((bytes: Buffer) => unknown) | NodeJS.WritableStream;

/** The caller gets copies of the bytes, and nothing of the caller's is ever closed. */
export function callerSink(sink: CallerSink, onError: OnError): Sink {
  if (typeof sink === 'number') return descriptorSink(sink, { isOwned: false });
  if (typeof sink !== 'function' && !Array.isArray(sink)) return streamSink(sink, onError);
  const take = Array.isArray(sink) ? (bytes: Buffer) => sink.push(bytes) : sink;
  return {
    write(bytes) {
      const result = take(Buffer.from(bytes));
      // Any object may be a promise of some library's making.
      return typeof result === 'object' ? Promise.resolve(result).then(() => undefined) : undefined;
    },
    close: async () => undefined,
    abort: () => undefined,
  };
}

/**
 * Writes to a caller's stream and leaves it open. Bytes are copied, as the stream may keep them.
 */
function streamSink(stream: NodeJS.WritableStream, onError: OnError): Sink {
  stream.on('error', onError);
  // A stream emits an error just after the write's callback, so the listener stays until then.
  const release = (): void => void yieldToEventLoop().then(() => stream.off('error', onError));
  return {
    write: (bytes) => writeToStream(stream, Buffer.from(bytes)),
    close: async () => release(),
    abort: release,
  };
}
