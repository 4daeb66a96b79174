// Chooses an xz decoder. The system's liblzma comes first, because the xz program buffers text
// until it has more input.
import { optionalLibrary, requireKoffi } from '../../system/koffi';
import { DamagedArchive, UnsupportedArchive } from '../archive-reader';
import { decodeByProgram, requireDecoder } from '../codec-program';
import type { ArchiveDecoder } from '../repair';
import { scanXz } from './scan';
import { unxz } from './streams';
import type { XzDecoder } from './streams';

/** The program is required even with liblzma, so that a command works alike without koffi. */
export function xzDecoder(): ArchiveDecoder {
  const path = requireDecoder('xz');
  const library = liblzmaDecoder();
  const decode: XzDecoder = library ?? ((parts) => decodeByProgram(path, parts));
  const isPrompt = library !== undefined;
  return {
    decompress: (input) => unxz(decode, input, { areTrusted: true, wereUsed: false, isPrompt }),
    scan: (read) => scanXz(decode, read),
    holdsText: !isPrompt,
  };
}

const LIBRARY_NAME = process.platform === 'darwin' ? 'liblzma.5.dylib' : 'liblzma.so.5';
const liblzma = optionalLibrary(LIBRARY_NAME, [
  'int lzma_stream_decoder(void *stream, uint64_t memoryLimit, uint32_t flags)',
  'int lzma_code(void *stream, int action)',
  'void lzma_end(void *stream)',
]);

// From <lzma.h>, where they are part of the stable interface.
const FIELDS = { input: 0, inputLeft: 1, output: 3, outputLeft: 4 };
const RESULTS = { ok: 0, noMemory: 5, unsupportedOptions: 8 };
const [RUN, CONCATENATED, NO_LIMIT] = [0, 8, 2n ** 64n - 1n];

/** An LZMA2 chunk holds at most 2 MiB of text, so one call always decodes all of its input. */
const OUTPUT_SIZE = 2 * 1024 * 1024 + 1;

function liblzmaDecoder(): XzDecoder | undefined {
  const lzma = process.arch.endsWith('64') && liblzma();
  if (!lzma) return undefined;
  return async function* (parts, zeros) {
    // This is the C struct lzma_stream on a 64-bit system, as an array of its fields.
    const stream = new BigUint64Array(32);
    const text = Buffer.allocUnsafeSlow(OUTPUT_SIZE);
    try {
      check(lzma.lzma_stream_decoder(stream, NO_LIMIT, CONCATENATED));
      for await (const bytes of parts) {
        stream.set([requireKoffi().address(bytes), BigInt(bytes.length)], FIELDS.input);
        stream.set([requireKoffi().address(text), BigInt(text.length)], FIELDS.output);
        const result = lzma.lzma_code(stream, RUN);
        const length = text.length - Number(stream[FIELDS.outputLeft]);
        // If the chunk was completed with zeros and then fails, nobody wrote this text.
        const isInvented = result !== RESULTS.ok && zeros.wereUsed;
        if (length > 0 && !isInvented) yield text.subarray(0, length);
        check(result);
        if (stream[FIELDS.inputLeft]) throw new DamagedArchive();
      }
    } finally {
      lzma.lzma_end(stream);
    }
  };
}

function check(result: number): void {
  if (result === RESULTS.noMemory) throw new Error('xz: out of memory');
  if (result === RESULTS.unsupportedOptions) {
    throw new UnsupportedArchive("an xz filter or option unknown to this system's liblzma");
  }
  if (result !== RESULTS.ok) throw new DamagedArchive();
}
