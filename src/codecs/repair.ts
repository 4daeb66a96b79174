import { readSync } from 'node:fs';
import { ArchiveReader, TruncatedArchive } from './archive-reader';

/** Reads from any offset of a stored file. A read past the end returns fewer bytes. */
export type ReadAt = (position: number, length: number) => Buffer;

/** How to finish an archive: `ending` replaces everything from the offset `at` onward. */
export interface Repair {
  readonly at: number;
  readonly ending: Buffer;
  /** Whether `ending` overwrites readable text, which it then holds in another form. */
  readonly movesText?: boolean;
  /** Replaces a header whose declared sizes are wrong now. It is safe to write this first. */
  readonly header?: { readonly at: number; readonly bytes: Buffer } | undefined;
}

/** The length of an archive's text, and its repair, which changes nothing if it is complete. */
export interface ScanResult {
  readonly length: number;
  readonly repair: Repair;
}

/** Reads one format, by the best means that this system has. */
export interface ArchiveDecoder {
  /** Yields an archive's text. Each chunk is valid only until the next one is requested. */
  decompress(input: ArchiveReader): AsyncGenerator<Buffer>;
  /** Decodes a whole archive, and throws if it is damaged anywhere but at its end. */
  scan(read: ReadAt): Promise<ScanResult>;
  /** Whether it buffers text until its input ends, as the xz and zstd programs do. */
  readonly holdsText?: boolean;
}

const READ_SIZE = 64 * 1024;

export function cutAt(at: number): Repair {
  return { at, ending: Buffer.alloc(0) };
}

export function readerFrom(read: ReadAt, start: number): ArchiveReader {
  let position = start;
  return new ArchiveReader(async () => {
    const bytes = read(position, READ_SIZE);
    position += bytes.length;
    return bytes.length > 0 ? bytes : null;
  });
}

/** Passes each chunk to `take` with its offset, and returns the length. Truncation is no error. */
export async function readThrough(
  content: AsyncIterable<Buffer>,
  take?: (bytes: Buffer, offset: number) => unknown,
): Promise<number> {
  let length = 0;
  try {
    for await (const bytes of content) {
      await take?.(bytes, length);
      length += bytes.length;
    }
  } catch (error) {
    if (!(error instanceof TruncatedArchive)) throw error;
  }
  return length;
}

/**
 * Only a decoder can tell a block that really ends in zeros from one whose end a power cut zeroed.
 * So this scans with the zeros treated as data, and scans again without them if that fails.
 */
export async function retryWithoutZeros(
  scan: (zeros: ZeroPolicy) => Promise<ScanResult>,
): Promise<ScanResult> {
  const zeros = { areTrusted: true, wereUsed: false };
  try {
    return await scan(zeros);
  } catch (error) {
    if (!zeros.wereUsed) throw error;
    return scan({ areTrusted: false, wereUsed: false });
  }
}

/** How a parser treats the zeros at the end of its input. */
export interface ZeroPolicy {
  /** Whether they may be used to complete a compressed block. */
  readonly areTrusted: boolean;
  /** The parser sets this when it has used them so. */
  wereUsed: boolean;
  /** Whether such a block is decoded as soon as the input pauses, as a live reader needs. */
  readonly isPrompt?: boolean;
}

export function littleEndian(value: number, width: number): Buffer {
  const bytes = Buffer.alloc(8);
  bytes.writeBigUInt64LE(BigInt(value));
  return bytes.subarray(0, width);
}

export function readAtOf(fd: number): ReadAt {
  return (position, length) => {
    const bytes = Buffer.allocUnsafe(length);
    return bytes.subarray(0, readSync(fd, bytes, 0, length, position));
  };
}
