import { readSync } from 'node:fs';
import { ArchiveReader, TruncatedArchive } from './archive-reader';

/** A stored archive, which can be read anywhere. A read past its end comes up short. */
export type ReadAt = (position: number, length: number) => Buffer;

/** What makes an archive whole: `ending` takes the place of everything from `at` on. */
export interface Repair {
  readonly at: number;
  readonly ending: Buffer;
  /** Whether text that can be read now lies past the byte at `at`, so that `ending` holds it again. */
  readonly movesText?: boolean;
  /** A header that must stop promising what never came. The archive reads the same with it. */
  readonly header?: { readonly at: number; readonly bytes: Buffer } | undefined;
}

/** The length of an archive's content, and its repair, which changes nothing if it is whole. */
export interface Survey {
  readonly length: number;
  readonly repair: Repair;
}

/** Reads an archive through, and throws if it is damaged anywhere but at its end. */
export type ArchiveScanner = (read: ReadAt) => Promise<Survey>;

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

/** Hands over all the content that there is, each piece with its offset. */
export async function readThrough(
  content: AsyncIterable<Buffer>,
  take?: (bytes: Buffer, offset: number) => unknown,
): Promise<{ length: number; isWhole: boolean }> {
  let length = 0;
  try {
    for await (const bytes of content) {
      await take?.(bytes, length);
      length += bytes.length;
    }
    return { length, isWhole: true };
  } catch (error) {
    if (error instanceof TruncatedArchive) return { length, isWhole: false };
    throw error;
  }
}

/** Only a decoder can tell a block that ends in zeros from one whose end was lost to them. */
export async function doubtingZeros(
  survey: (zeros: ZeroPolicy) => Promise<Survey>,
): Promise<Survey> {
  const zeros = { areTrusted: true, wereUsed: false };
  try {
    return await survey(zeros);
  } catch (error) {
    if (!zeros.wereUsed) throw error;
    return survey({ areTrusted: false, wereUsed: false });
  }
}

export interface ZeroPolicy {
  readonly areTrusted: boolean;
  wereUsed: boolean;
  /** Whether a block that ends in zeros, just where the input pauses, is handed on at once. */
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
