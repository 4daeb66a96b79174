// Node 20 has no zstd, and the zstd program cannot flush within a frame. The system's library can.
import { attempt } from '../../system/errors';
import { requireKoffi } from '../../system/koffi';
import { bindLibrary } from '../../system/libc';
import { usableCores } from '../../system/thread-pool';
import type { Compressor, CompressorFactory, CompressorSetup } from '../compressor';
import { MAX_WINDOW_LOG } from './frames';
import type { ZstdDecoder } from './scan';

/** ZSTD_inBuffer and ZSTD_outBuffer on a 64-bit system: address, size, position. */
type ZstdBuffer = BigUint64Array;

interface Libzstd {
  create(): bigint;
  free(context: bigint): void;
  setParameter(context: bigint, parameter: number, value: number): void;
  compress(context: bigint, output: ZstdBuffer, input: ZstdBuffer, mode: number): number | bigint;
  createDecoder(): bigint;
  setDecoderParameter(context: bigint, parameter: number, value: number): void;
  freeDecoder(context: bigint): void;
  decompress(context: bigint, output: ZstdBuffer, input: ZstdBuffer): number | bigint;
  isError(result: number | bigint): number;
  errorName(result: number | bigint): string;
}

const PROTOTYPES: Record<keyof Libzstd, string> = {
  create: 'void *ZSTD_createCCtx()',
  free: 'size_t ZSTD_freeCCtx(void *)',
  setParameter: 'size_t ZSTD_CCtx_setParameter(void *, int, int)',
  compress: 'size_t ZSTD_compressStream2(void *, void *, void *, int)',
  createDecoder: 'void *ZSTD_createDCtx()',
  setDecoderParameter: 'size_t ZSTD_DCtx_setParameter(void *, int, int)',
  freeDecoder: 'size_t ZSTD_freeDCtx(void *)',
  decompress: 'size_t ZSTD_decompressStream(void *, void *, void *)',
  isError: 'unsigned int ZSTD_isError(size_t)',
  errorName: 'const char *ZSTD_getErrorName(size_t)',
};

// From <zstd.h>, where they are part of the stable interface.
export const ZSTD_PARAMETERS = { level: 100, checksum: 201, workers: 400, jobSize: 401 };
export const ZSTD_DECODER_PARAMETERS = { maxWindowLog: 100 };
const MODES = { continue: 0, flush: 1, end: 2 };

const OUTPUT_SIZE = 256 * 1024;

/** How many bytes one thread compresses at a time. */
const JOB_SIZE = 2 * 1024 * 1024;
const BULK_SIZE = 2 * JOB_SIZE;
const MAX_WORKERS = 4;
/**
 * At higher levels a job takes so long that waiting for it would delay the main thread's timers.
 */
const MAX_THREADED_LEVEL = 9;

export function libzstdCompressor(): CompressorFactory | undefined {
  const zstd = loadLibzstd();
  return zstd && ((setup) => createCompressor(zstd, setup));
}

export function libzstdDecoder(): ZstdDecoder | undefined {
  const zstd = loadLibzstd();
  if (!zstd) return undefined;
  return async function* (parts) {
    const context = zstd.createDecoder();
    zstd.setDecoderParameter(context, ZSTD_DECODER_PARAMETERS.maxWindowLog, MAX_WINDOW_LOG);
    const text = Buffer.allocUnsafeSlow(OUTPUT_SIZE);
    try {
      for await (const { bytes } of parts) {
        // A part is at most one block, so there is room for all of its text.
        for (let used = 0; used < bytes.length;) {
          const [input, output] = [zstdBufferOf(bytes.subarray(used)), zstdBufferOf(text)];
          const result = zstd.decompress(context, output, input);
          if (zstd.isError(result)) throw new Error(`zstd: ${zstd.errorName(result)}`);
          used += Number(input[2]);
          if (output[2]) yield text.subarray(0, Number(output[2]));
        }
      }
    } finally {
      zstd.freeDecoder(context);
    }
  };
}

function loadLibzstd(): Libzstd | undefined {
  if (!process.arch.endsWith('64')) return undefined;
  const name = process.platform === 'darwin' ? 'libzstd.1.dylib' : 'libzstd.so.1';
  return attempt(() => bindLibrary<Libzstd>(isInProcess() ? null : name, PROTOTYPES));
}

/**
 * Whether Node exports its own zstd. If so we must use it, because Linux would bind the internal
 * calls of a second version to Node's.
 */
function isInProcess(): boolean {
  if (process.platform !== 'linux') return false;
  return attempt(() => bindLibrary(null, { create: PROTOTYPES.create })) !== undefined;
}

/**
 * Threads suit only bulk input: each flush resets their history, which makes the output larger. The
 * input counts as bulk if `BULK_SIZE` bytes arrive before the first flush, and is held until then.
 */
function createCompressor(zstd: Libzstd, { level, emit }: CompressorSetup): Compressor {
  let context: bigint | undefined = zstd.create();
  zstd.setParameter(context, ZSTD_PARAMETERS.level, level);
  zstd.setParameter(context, ZSTD_PARAMETERS.checksum, 1);
  const compressed = Buffer.allocUnsafeSlow(OUTPUT_SIZE);
  const compress = async (bytes: Buffer, mode: number): Promise<void> => {
    let used = 0;
    for (let isDone = false; context && !isDone;) {
      const [input, output] = [zstdBufferOf(bytes.subarray(used)), zstdBufferOf(compressed)];
      const left = zstd.compress(context, output, input, mode);
      if (zstd.isError(left)) throw new Error(`zstd: ${zstd.errorName(left)}`);
      used += Number(input[2]);
      if (output[2]) await emit(compressed.subarray(0, Number(output[2])));
      isDone = mode === MODES.continue ? used === bytes.length : Number(left) === 0;
    }
  };
  // Threads can be turned on only before the first call, so the first chunks wait here.
  let first = level <= MAX_THREADED_LEVEL ? { chunks: [] as Buffer[], size: 0 } : undefined;
  const compressFirst = async (): Promise<void> => {
    if (!first || !context) return;
    const { chunks, size } = first;
    first = undefined;
    if (size >= BULK_SIZE) {
      // A library built without threads rejects both parameters, and uses one thread.
      zstd.setParameter(context, ZSTD_PARAMETERS.workers, Math.min(usableCores(), MAX_WORKERS));
      zstd.setParameter(context, ZSTD_PARAMETERS.jobSize, JOB_SIZE);
    }
    for (const bytes of chunks) await compress(bytes, MODES.continue);
  };
  const drain = (mode: number): Promise<void> =>
    compressFirst().then(() => compress(Buffer.alloc(0), mode));
  const free = (): void => {
    if (context) zstd.free(context);
    context = undefined;
  };
  return {
    write(bytes) {
      if (!first) return compress(bytes, MODES.continue);
      first.chunks.push(Buffer.from(bytes));
      first.size += bytes.length;
      return first.size >= BULK_SIZE ? compressFirst() : undefined;
    },
    flush: () => drain(MODES.flush),
    finish: () => drain(MODES.end).finally(free),
    abort: free,
  };
}

function zstdBufferOf(bytes: Buffer): ZstdBuffer {
  const address = bytes.length > 0 ? requireKoffi().address(bytes) : 0n;
  return BigUint64Array.of(address, BigInt(bytes.length), 0n);
}
