// Chooses a zstd implementation: the system's library, or else Node's own, or else the program.
import type { Transform } from 'node:stream';
import * as nodeZlib from 'node:zlib';
import type { Zlib } from 'node:zlib';
import { decodeByProgram, programCompressor, requireDecoder } from '../codec-program';
import type { CompressorFactory } from '../compressor';
import type { ArchiveDecoder } from '../repair';
import { decodeChunk, zlibCompressor } from '../zlib-stream';
import { EMPTY_BLOCK, frameParts, isFrameHeader, MAX_WINDOW_LOG } from './frames';
import {
  libzstdCompressor,
  libzstdDecoder,
  ZSTD_DECODER_PARAMETERS,
  ZSTD_PARAMETERS,
} from './libzstd';
import { scanZstd } from './scan';
import type { ZstdDecoder } from './scan';

export function zstdCompressor(): { create: CompressorFactory; isProgram?: boolean } {
  const create = libzstdCompressor() ?? nodeZstdCompressor();
  if (create) return { create: endingFlushesWithEmptyBlock(create) };
  return programCompressor('zstd');
}

/** The program comes last, since it holds text back until it has more input. */
export function zstdDecoder(): ArchiveDecoder {
  const library = libzstdDecoder() ?? nodeZstdDecoder();
  const decode = library ?? programDecoder();
  return {
    decompress: (input) => decode(frameParts(input, { areTrusted: true, wereUsed: false })),
    scan: (read) => scanZstd(read, decode, zstdCompressor().create),
    holdsText: !library,
  };
}

function programDecoder(): ZstdDecoder {
  const path = requireDecoder('zstd');
  return (parts) => decodeByProgram(path, parts, [`--long=${MAX_WINDOW_LOG}`]);
}

function endingFlushesWithEmptyBlock(create: CompressorFactory): CompressorFactory {
  return (setup) => {
    const compressor = create(setup);
    let hasNewText = false;
    return {
      ...compressor,
      write(bytes) {
        hasNewText ||= bytes.length > 0;
        return compressor.write(bytes);
      },
      async flush() {
        await compressor.flush();
        if (hasNewText) await setup.emit(EMPTY_BLOCK);
        hasNewText = false;
      },
    };
  };
}

/** Node has zstd from 22.15. */
interface NodeZstd {
  createZstdCompress?: CreateZstdStream;
  createZstdDecompress?: CreateZstdStream;
}

type CreateZstdStream = (options: { chunkSize?: number; params: object }) => Transform & Zlib;

function nodeZstdCompressor(): CompressorFactory | undefined {
  const { createZstdCompress } = nodeZlib as NodeZstd;
  if (!createZstdCompress) return undefined;
  return (setup) => {
    const params = { [ZSTD_PARAMETERS.level]: setup.level, [ZSTD_PARAMETERS.checksum]: 1 };
    return zlibCompressor(createZstdCompress({ params }), setup);
  };
}

function nodeZstdDecoder(): ZstdDecoder | undefined {
  const { createZstdDecompress } = nodeZlib as NodeZstd;
  if (!createZstdDecompress) return undefined;
  const params = { [ZSTD_DECODER_PARAMETERS.maxWindowLog]: MAX_WINDOW_LOG };
  return async function* (parts) {
    let stream: Transform | undefined;
    try {
      for await (const bytes of parts) {
        // Node's stream stops after one frame, so each frame gets a new stream.
        if (isFrameHeader(bytes) || !stream) {
          stream?.destroy();
          stream = createZstdDecompress({ chunkSize: 256 * 1024, params });
        }
        yield* decodeChunk(stream, bytes);
      }
    } finally {
      stream?.destroy();
    }
  };
}
