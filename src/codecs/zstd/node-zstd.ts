// Uses the zstd that Node has from 22.15, where the system's library cannot be loaded.
import type { Transform } from 'node:stream';
import * as nodeZlib from 'node:zlib';
import type { Zlib } from 'node:zlib';
import { DamagedArchive } from '../archive-reader';
import type { CompressorFactory } from '../compressor';
import { zlibCompressor, ZlibStream } from '../zlib-stream';
import { MAX_WINDOW_LOG } from './frames';
import { ZSTD_DECODER_PARAMETERS, ZSTD_PARAMETERS } from './libzstd';
import type { ZstdDecoder } from './scan';

interface NodeZstd {
  createZstdCompress?: (options: { params: Record<number, number> }) => Transform & Zlib;
  createZstdDecompress?: (options: {
    chunkSize: number;
    params: Record<number, number>;
  }) => Transform & Zlib;
}

export function nodeZstdCompressor(): CompressorFactory | undefined {
  const { createZstdCompress } = nodeZlib as NodeZstd;
  if (!createZstdCompress) return undefined;
  return (setup) => {
    const params = { [ZSTD_PARAMETERS.level]: setup.level, [ZSTD_PARAMETERS.checksum]: 1 };
    return zlibCompressor(createZstdCompress({ params }), setup);
  };
}

export function nodeZstdDecoder(): ZstdDecoder | undefined {
  const { createZstdDecompress } = nodeZlib as NodeZstd;
  if (!createZstdDecompress) return undefined;
  const params = { [ZSTD_DECODER_PARAMETERS.maxWindowLog]: MAX_WINDOW_LOG };
  return async function* (parts) {
    let zlib: ZlibStream | undefined;
    try {
      for await (const { bytes, startsFrame } of parts) {
        // Node's stream stops after one frame, so each frame gets a new stream.
        if (startsFrame || !zlib) {
          zlib?.stream.destroy();
          zlib = new ZlibStream(createZstdDecompress({ chunkSize: 256 * 1024, params }));
        }
        const { stream } = zlib;
        await zlib
          .call((done) => stream.write(bytes, done))
          .catch((cause: unknown) => Promise.reject(new DamagedArchive({ cause })));
        yield* zlib.output.splice(0);
      }
    } finally {
      zlib?.stream.destroy();
    }
  };
}
