import type { OnError, Sink } from '../sink';
import { descriptorSink } from './descriptor-sink';
import { streamSink } from './stream-sink';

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
