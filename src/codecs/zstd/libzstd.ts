// Node 20 has no zstd, and the zstd program cannot flush within a frame. The system's library can.
import { attempt } from '../../system/errors';
import { bindLibrary, requireKoffi } from '../../system/koffi';
import type { Library } from '../../system/koffi';
import { usableCores } from '../../system/thread-pool';
import type { Compressor, CompressorFactory, CompressorSetup } from '../compressor';
import { MAX_WINDOW_LOG } from './frames';
import type { ZstdDecoder } from './scan';

const PROTOTYPES = [
  'void *ZSTD_createCCtx()',
  'size_t ZSTD_freeCCtx(void *context)',
  'size_t ZSTD_CCtx_setParameter(void *context, int parameter, int value)',
  'size_t ZSTD_compressStream2(void *context, void *output, void *input, int mode)',
  'void *ZSTD_createDCtx()',
  'size_t ZSTD_freeDCtx(void *context)',
  'size_t ZSTD_DCtx_setParameter(void *context, int parameter, int value)',
  'size_t ZSTD_decompressStream(void *context, void *output, void *input)',
  'unsigned int ZSTD_isError(size_t result)',
  'const char *ZSTD_getErrorName(size_t result)',
] as const;

type Libzstd = Library<typeof PROTOTYPES>;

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
    const context = zstd.ZSTD_createDCtx();
    zstd.ZSTD_DCtx_setParameter(context, ZSTD_DECODER_PARAMETERS.maxWindowLog, MAX_WINDOW_LOG);
    const text = Buffer.allocUnsafeSlow(OUTPUT_SIZE);
    try {
      for await (const bytes of parts) {
        // A part is at most one block, so there is room for all of its text.
        for (let used = 0; used < bytes.length;) {
          const [input, output] = [zstdBufferOf(bytes.subarray(used)), zstdBufferOf(text)];
          const result = zstd.ZSTD_decompressStream(context, output, input);
          if (zstd.ZSTD_isError(result)) throw new Error(`zstd: ${zstd.ZSTD_getErrorName(result)}`);
          used += Number(input[2]);
          if (output[2]) yield text.subarray(0, Number(output[2]));
        }
      }
    } finally {
      zstd.ZSTD_freeDCtx(context);
    }
  };
}

function loadLibzstd(): Libzstd | undefined {
  if (!process.arch.endsWith('64')) return undefined;
  const name = process.platform === 'darwin' ? 'libzstd.1.dylib' : 'libzstd.so.1';
  // If Node exports its own zstd we must use it, because Linux would bind the internal calls of a
  // second version to Node's.
  const inNode = process.platform === 'linux' && attempt(() => bindLibrary(null, [PROTOTYPES[0]]));
  return attempt(() => bindLibrary(inNode ? null : name, PROTOTYPES));
}

/**
 * Threads suit only bulk input: each flush resets their history, which makes the output larger. The
 * input counts as bulk if `BULK_SIZE` bytes arrive before the first flush, and is held until then.
 */
function createCompressor(zstd: Libzstd, { level, emit }: CompressorSetup): Compressor {
  let context: bigint | undefined = zstd.ZSTD_createCCtx();
  zstd.ZSTD_CCtx_setParameter(context, ZSTD_PARAMETERS.level, level);
  zstd.ZSTD_CCtx_setParameter(context, ZSTD_PARAMETERS.checksum, 1);
  const compressed = Buffer.allocUnsafeSlow(OUTPUT_SIZE);
  const compress = async (bytes: Buffer, mode: number): Promise<void> => {
    let used = 0;
    for (let isDone = false; context && !isDone;) {
      const [input, output] = [zstdBufferOf(bytes.subarray(used)), zstdBufferOf(compressed)];
      const left = zstd.ZSTD_compressStream2(context, output, input, mode);
      if (zstd.ZSTD_isError(left)) throw new Error(`zstd: ${zstd.ZSTD_getErrorName(left)}`);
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
      const workers = Math.min(usableCores(), MAX_WORKERS);
      zstd.ZSTD_CCtx_setParameter(context, ZSTD_PARAMETERS.workers, workers);
      zstd.ZSTD_CCtx_setParameter(context, ZSTD_PARAMETERS.jobSize, JOB_SIZE);
    }
    for (const bytes of chunks) await compress(bytes, MODES.continue);
  };
  const drain = (mode: number): Promise<void> =>
    compressFirst().then(() => compress(Buffer.alloc(0), mode));
  const free = (): void => {
    if (context) zstd.ZSTD_freeCCtx(context);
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

/** ZSTD_inBuffer and ZSTD_outBuffer on a 64-bit system: address, size, position. */
function zstdBufferOf(bytes: Buffer): BigUint64Array {
  const address = bytes.length > 0 ? requireKoffi().address(bytes) : 0n;
  return BigUint64Array.of(address, BigInt(bytes.length), 0n);
}
