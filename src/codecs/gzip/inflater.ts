// Node's zlib streams allocate each output buffer afresh, and each costs a round trip to the thread
// pool. Its synchronous functions cannot continue a stream. So where it is known to be safe, this
// calls a stream's native handle as those functions do.
import { constants, createInflateRaw } from 'node:zlib' with { load: 'late' };
import type { InflateRaw } from 'node:zlib';
import { monotonicMilliseconds } from '../../system/clock';
import { freeNow } from '../../system/memory';
import { otherRuntime } from '../../system/runtime';
import { yieldToEventLoop } from '../../system/waiting';
import { DamagedArchive } from '../archive-reader';
import { decodeChunk } from '../zlib-stream';

/** Decodes one deflate stream. */
export interface Inflater {
  /** How many bytes of input it has consumed. */
  readonly used: number;
  /** Yields the text of the next input. Each chunk is valid only until the next is requested. */
  decode(bytes: Buffer): AsyncGenerator<Buffer, void>;
  close(): void;
}

/** The private members of a zlib stream that `processChunkSync` uses, in Node's lib/zlib.js. */
interface ZlibInternals {
  readonly _handle: {
    writeSync(
      flush: number,
      input: Buffer,
      inputOffset: number,
      inputLength: number,
      output: Buffer,
      outputOffset: number,
      outputLength: number,
    ): void;
  };
  /** What the last call left unused. It is a Uint32Array. */
  readonly _writeState: readonly [output: number, input: number];
}

/**
 * A wrong call to the handle aborts the process, so it cannot be tried out. Raise this once
 * `ZlibInternals` has been compared with the source of a newer Node.
 */
const MAX_CHECKED_NODE = 26;

/**
 * The output buffer is sized for this many times the input. So a caller that supplies small chunks
 * needs little memory, and one that supplies large chunks pays the fixed cost of each less often.
 */
const USUAL_RATIO = 8;
const MIN_OUTPUT_SIZE = 16 * 1024;

/** A call that finds damage does not report what it wrote, so this much text can be lost. */
const MAX_CALL_OUTPUT = 128 * 1024;

const STREAM_OUTPUT_SIZE = 256 * 1024;

const YIELD_INTERVAL_MS = 10;

/** All inflaters share this, since an archive may consist of many short streams. */
let lastYield = 0;

export function createInflater(): Inflater {
  const isChecked = !otherRuntime() && parseInt(process.versions.node, 10) <= MAX_CHECKED_NODE;
  return isChecked ? new HandleInflater() : new StreamInflater();
}

/** Inflates on the main thread, into one buffer that it reuses. */
export class HandleInflater implements Inflater {
  used = 0;
  private output = Buffer.allocUnsafe(MIN_OUTPUT_SIZE);
  private readonly stream: InflateRaw & ZlibInternals;

  constructor() {
    const stream = createInflateRaw({ chunkSize: constants.Z_MIN_CHUNK });
    // `decode` finds a failure in `errored`, before the event is emitted.
    this.stream = stream.on('error', () => undefined) as InflateRaw & ZlibInternals;
  }

  async *decode(bytes: Buffer): AsyncGenerator<Buffer, void> {
    const size = 2 ** Math.ceil(Math.log2(USUAL_RATIO * bytes.length));
    if (size > this.output.length) this.output = Buffer.allocUnsafe(size);
    const usedBefore = this.used;
    let length;
    do {
      if (monotonicMilliseconds() - lastYield >= YIELD_INTERVAL_MS) {
        await yieldToEventLoop();
        lastYield = monotonicMilliseconds();
      }
      length = this.fillOutput(bytes.subarray(this.used - usedBefore));
      if (length > 0) yield this.output.subarray(0, length);
      if (this.stream.errored) throw new DamagedArchive({ cause: this.stream.errored });
    } while (length === this.output.length);
  }

  /** Stops when the output is full, or at the end of the input or damage. Returns the length. */
  private fillOutput(input: Buffer): number {
    const { stream, output } = this;
    const { Z_NO_FLUSH } = constants;
    let [read, written] = [0, 0];
    while (written < output.length) {
      const room = Math.min(output.length - written, MAX_CALL_OUTPUT);
      stream._handle.writeSync(Z_NO_FLUSH, input, read, input.length - read, output, written, room);
      if (stream.errored) break;
      const [unusedOutput, unusedInput] = stream._writeState;
      read = input.length - unusedInput;
      written += room - unusedOutput;
      if (unusedOutput > 0) break;
    }
    this.used += read;
    return written;
  }

  close(): void {
    this.stream.destroy();
  }
}

/** Uses only Node's public interface. */
export class StreamInflater implements Inflater {
  private readonly stream = createInflateRaw({ chunkSize: STREAM_OUTPUT_SIZE });

  get used(): number {
    return this.stream.bytesWritten;
  }

  async *decode(bytes: Buffer): AsyncGenerator<Buffer, void> {
    for await (const text of decodeChunk(this.stream, bytes)) {
      yield text;
      // zlib never uses a buffer again once it has filled it.
      if (text.byteOffset + text.length >= STREAM_OUTPUT_SIZE) freeNow(text);
    }
  }

  close(): void {
    this.stream.destroy();
  }
}
