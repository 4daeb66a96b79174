import type { CompressorSetup, ExistingBytes } from '../../codecs/compressor';
import { FORMATS } from '../../codecs/formats';
import type { Compression } from '../../codecs/formats';
import type { TextLayout } from '../../text/encodings';
import { aroundWrites } from '../sink';
import type { BufferingSink, OnError, Sink } from '../sink';
import { blockBuffer, flushWithin, lineBuffer } from './buffering';
import { octetCounting } from './octet-counting' with { load: 'late' };

/** No buffer, a line buffer, or a block size. */
export type BufferMode = 'none' | 'line' | number;

export interface StackSettings {
  readonly compression?: Compression | undefined;
  /** What precedes the compressed bytes in their file. */
  readonly existing?: ExistingBytes | undefined;
  readonly buffer: BufferMode;
  /** The longest time, in milliseconds, that bytes may stay in the compressor and the buffer. */
  readonly flushInterval?: number | undefined;
  /** The newline and the byte-order mark of the output's encoding. */
  readonly layout: TextLayout;
  /** Whether the lines are syslog records that are to be written with their lengths. */
  readonly countsOctets?: boolean;
  /** Receives the size of each write to the destination, after compression. */
  readonly onWritten: (count: number) => void;
  readonly onError: OnError;
  /** If it is given, it is kept up to date with the timed layers that hold bytes. */
  readonly unflushed?: Set<Sink> | undefined;
}

export interface SharedSink extends Sink {
  /** For a pipe, the longest write that cannot be mixed with the bytes of another writer. */
  readonly atomicSize?: number | undefined;
}

const COMPRESSED_FLUSH_INTERVAL_MS = 1000;

/** A flush starts after this fraction of the interval, so that it is complete by the end. */
const FLUSH_START_FRACTION = 0.8;

/**
 * Puts the compressor and the buffer in front of a destination, in that order. A byte-order mark is
 * written only if the destination `isEmpty`.
 */
export function stackSinks(destination: SharedSink, settings: StackSettings, isEmpty = true): Sink {
  const { compression, existing, layout, onWritten, onError, unflushed, countsOctets } = settings;
  // Compressed bytes and counted records have no lines.
  const buffer =
    (compression ?? countsOctets) && settings.buffer === 'line' ? 'none' : settings.buffer;
  const interval =
    settings.flushInterval ?? (compression ? COMPRESSED_FLUSH_INTERVAL_MS : Infinity);
  // Bytes may wait in the compressor and again in the buffer, so each gets half of the time.
  const stageInterval =
    (interval * FLUSH_START_FRACTION) / (compression && buffer !== 'none' ? 2 : 1);
  const timed = (stage: BufferingSink): Sink =>
    interval === Infinity ? stage : flushWithin(stageInterval, stage, onError, unflushed);

  let sink = aroundWrites(destination, (bytes) => {
    const pending = destination.write(bytes);
    return pending ? pending.then(() => onWritten(bytes.length)) : void onWritten(bytes.length);
  });
  if (buffer === 'line') sink = timed(lineBuffer(sink, layout.newline, destination.atomicSize));
  else if (buffer !== 'none') sink = timed(blockBuffer(sink, buffer));
  const setup = { flushInterval: stageInterval, existing, onError };
  if (compression) sink = timed(compressInto(sink, compression, setup));
  if (countsOctets) sink = octetCounting(sink);
  return isEmpty && layout.mark.length > 0 ? withByteOrderMark(layout.mark, sink) : sink;
}

function compressInto(
  next: Sink,
  { format, level }: Compression,
  setup: Omit<CompressorSetup, 'level' | 'emit'>,
): BufferingSink {
  const emit = async (bytes: Buffer): Promise<void> => next.write(bytes);
  const compressor = FORMATS[format].compressor().create({ ...setup, level, emit });
  return {
    write: (bytes) => compressor.write(bytes),
    flush: () => compressor.flush(),
    close: () => compressor.finish().then(() => next.close()),
    abort() {
      compressor.abort();
      next.abort();
    },
  };
}

function withByteOrderMark(mark: Buffer, sink: Sink): Sink {
  let isMarked = false;
  return aroundWrites(sink, (bytes) => {
    const marked = isMarked ? bytes : Buffer.concat([mark, bytes]);
    isMarked = true;
    return sink.write(marked);
  });
}
