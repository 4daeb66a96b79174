// Node 20 has no zstd, and the zstd program cannot flush within a frame. The system's library can.
import { availableParallelism } from 'node:os' with { load: 'late' };
import { attempt } from '../../system/errors';
import { requireKoffi } from '../../system/koffi';
import { bindLibrary } from '../../system/libc';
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
  if (!zstd) return undefined;
  return (setup) =>
    setup.level > MAX_THREADED_LEVEL
      ? createCompressor(zstd, setup, false)
      : deferredCompressor((isBulk) => createCompressor(zstd, setup, isBulk));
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

/** Threads suit only bulk input: each flush resets their history, which makes the output larger. */
function createCompressor(
  zstd: Libzstd,
  { level, emit }: CompressorSetup,
  isBulk: boolean,
): Compressor {
  let context: bigint | undefined = zstd.create();
  zstd.setParameter(context, ZSTD_PARAMETERS.level, level);
  zstd.setParameter(context, ZSTD_PARAMETERS.checksum, 1);
  if (isBulk) {
    // A library built without threads rejects both parameters, and uses one thread.
    zstd.setParameter(
      context,
      ZSTD_PARAMETERS.workers,
      Math.min(availableParallelism(), MAX_WORKERS),
    );
    zstd.setParameter(context, ZSTD_PARAMETERS.jobSize, JOB_SIZE);
  }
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
  const free = (): void => {
    if (context) zstd.free(context);
    context = undefined;
  };
  return {
    write: (bytes) => compress(bytes, MODES.continue),
    flush: () => compress(Buffer.alloc(0), MODES.flush),
    finish: () => compress(Buffer.alloc(0), MODES.end).finally(free),
    abort: free,
  };
}

function zstdBufferOf(bytes: Buffer): ZstdBuffer {
  const address = bytes.length > 0 ? requireKoffi().address(bytes) : 0n;
  return BigUint64Array.of(address, BigInt(bytes.length), 0n);
}

/**
 * Delays creating the compressor until the kind of input is known. The input counts as bulk if
 * `BULK_SIZE` bytes arrive before the first flush.
 */
function deferredCompressor(create: (isBulk: boolean) => Compressor): Compressor {
  const firstChunks: Buffer[] = [];
  let size = 0;
  let chosen: Compressor | undefined;
  let isAborted = false;
  const choose = async (): Promise<Compressor | undefined> => {
    if (chosen || isAborted) return chosen;
    chosen = create(size >= BULK_SIZE);
    for (const bytes of firstChunks.splice(0)) await chosen.write(bytes);
    return chosen;
  };
  return {
    async write(bytes) {
      if (chosen) return chosen.write(bytes);
      firstChunks.push(Buffer.from(bytes));
      size += bytes.length;
      if (size >= BULK_SIZE) await choose();
    },
    flush: async () => (await choose())?.flush(),
    finish: async () => (await choose())?.finish(),
    abort() {
      isAborted = true;
      chosen?.abort();
    },
  };
}
