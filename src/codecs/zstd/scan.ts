import type { CompressorFactory } from '../compressor';
import { cutAt, retryWithoutZeros, littleEndian, readerFrom, readThrough } from '../repair';
import type { ReadAt, Repair, ScanResult } from '../repair';
import { frameParts, rawBlock } from './frames';
import type { Frame, ZstdProgress } from './frames';

export type ZstdDecoder = (parts: AsyncGenerator<Buffer>) => AsyncGenerator<Buffer>;

/** A two-byte length in a frame's header stores the length minus this. */
const SHORT_LENGTH_BASE = 256;

export function scanZstd(
  read: ReadAt,
  decode: ZstdDecoder,
  compressor: CompressorFactory,
): Promise<ScanResult> {
  return retryWithoutZeros(async (zeros) => {
    const contentFrom = (start: number, progress?: ZstdProgress): AsyncGenerator<Buffer> =>
      decode(frameParts(readerFrom(read, start), zeros, progress));
    const progress: ZstdProgress = { completeUntil: 0 };
    const length = await readThrough(contentFrom(0, progress));
    const { frame, completeUntil } = progress;
    if (!frame) return { length, repair: cutAt(completeUntil) };
    const again = await recompress(contentFrom(frame.start), compressor);
    return { length, repair: again.length > 0 ? close(frame, again) : cutAt(completeUntil) };
  });
}

interface Recompressed {
  readonly length: number;
  /** The last bytes of the new frame, or the whole frame if the text is short. */
  readonly tail: Buffer;
}

function close(frame: Frame, { length, tail }: Recompressed): Repair {
  const { lengthWidth, tornText } = frame;
  // The header's field may be unable to hold so small a length, so the whole frame is replaced.
  if (lengthWidth > 0 && length < SHORT_LENGTH_BASE) {
    return { at: frame.start, ending: tail, movesText: true };
  }
  const ending = Buffer.concat([
    ...(frame.hasLastBlock ? [] : [rawBlock(tornText ?? Buffer.alloc(0), true)]),
    ...(frame.hasChecksum ? [tail.subarray(-4)] : []),
  ]);
  const header = {
    at: frame.start + frame.header.length - lengthWidth,
    bytes: littleEndian(lengthWidth === 2 ? length - SHORT_LENGTH_BASE : length, lengthWidth),
  };
  return { at: frame.blocksEnd, ending, movesText: tornText !== undefined, header };
}

/** Compresses the text again to get its checksum, since XXH64 in JavaScript would be slower. */
async function recompress(
  content: AsyncIterable<Buffer>,
  create: CompressorFactory,
): Promise<Recompressed> {
  const kept = 2 * SHORT_LENGTH_BASE;
  let tail: Buffer = Buffer.alloc(0);
  const emit = async (bytes: Buffer): Promise<void> => {
    tail = Buffer.concat([tail, bytes.subarray(-kept)]).subarray(-kept);
  };
  // A background failure can be ignored here, because the next call throws it.
  const compressor = create({ level: 1, flushInterval: 0, emit, onError: () => undefined });
  try {
    const length = await readThrough(content, (bytes) => compressor.write(bytes));
    await compressor.finish();
    return { length, tail };
  } finally {
    compressor.abort();
  }
}
