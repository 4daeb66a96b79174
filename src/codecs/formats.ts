// The compression formats. `FORMATS` says how each one is written, read and repaired.
//
// Libraries and programs do the compressing and decoding. The framing (members, frames, blocks) is
// parsed here as well, because a log is often unfinished: its writer is still running, or was
// killed. A decoder does not say where the valid data ends, and no tool reads past that point.
//
// For example, a writer of app.log.gz is killed in the middle of a deflate block. The decompressor
// yields all the text that is there, then throws `TruncatedArchive`. Before `tee -a` adds to the
// file, the scanner finds the last complete symbol and returns a `Repair`: "from this offset, write
// an end-of-block code, an empty last block and the checksum". sinks/logs/ applies it.
//
// A power cut can also leave zeros in place of a file's last bytes: see `ZeroTailReader`.
import { constants, createBrotliCompress } from 'node:zlib' with { load: 'late' };
import { UsageError } from '../system/errors';
import { files } from '../system/files/rules/files';
import type { ArchiveReader } from './archive-reader';
import type { CompressorFactory } from './compressor';
import { GzipCompressor, hasOwnGzipEnding } from './gzip/compressor' with { load: 'late' };
import { gunzip } from './gzip/gunzip' with { load: 'late' };
import { scanGzip } from './gzip/scan' with { load: 'late' };
import { GZIP_MAGIC, XZ_MAGIC, ZSTD_MAGICS } from './magic-numbers';
import { programCompressor } from './codec-program' with { load: 'late' };
import type { ArchiveDecoder } from './repair';
import { xzDecoder } from './xz/xz' with { load: 'late' };
import { zlibCompressor } from './zlib-stream' with { load: 'late' };
import { zstdCompressor, zstdDecoder } from './zstd/zstd' with { load: 'late' };

export type FormatName = 'gzip' | 'zstd' | 'xz' | 'brotli';

export interface Compression {
  readonly format: FormatName;
  readonly level: number;
}

interface Format {
  readonly suffix: string;
  readonly levels: { readonly lowest: number; readonly usual: number; readonly highest: number };
  /** Throws a UsageError where this system has no way to write the format. */
  compressor(): { create: CompressorFactory; isProgram?: boolean };
  /** Present only for formats that have a magic number and whose archives can be concatenated. */
  readonly reading?: {
    /** The magic numbers that an archive may begin with, the usual one first. */
    readonly magics: readonly Buffer[];
    /** Throws a UsageError where this system has no way to read the format. */
    decoder(): ArchiveDecoder;
    /** Whether a file's last bytes prove, without reading the rest, that it was finished. */
    isFinished(tail: Buffer): boolean;
  };
}

export const FORMATS: Readonly<Record<FormatName, Format>> = {
  gzip: {
    suffix: '.gz',
    levels: { lowest: 1, usual: 6, highest: 9 },
    compressor: () => ({ create: (setup) => new GzipCompressor(setup) }),
    reading: {
      magics: [GZIP_MAGIC],
      decoder: () => ({ decompress: gunzip, scan: (read) => scanGzip(read) }),
      isFinished: (tail) => hasOwnGzipEnding(tail),
    },
  },
  zstd: {
    suffix: '.zst',
    levels: { lowest: 1, usual: 3, highest: 19 },
    compressor: () => zstdCompressor(),
    reading: {
      magics: ZSTD_MAGICS,
      decoder: () => zstdDecoder(),
      isFinished: () => false,
    },
  },
  xz: {
    suffix: '.xz',
    levels: { lowest: 0, usual: 6, highest: 9 },
    compressor: () => programCompressor('xz', (interval) => ['-T1', `--flush-timeout=${interval}`]),
    reading: {
      magics: [XZ_MAGIC],
      decoder: () => xzDecoder(),
      isFinished: (tail) => /\0[\0\x01\x04\x0a]YZ$/.test(tail.toString('latin1')),
    },
  },
  brotli: {
    suffix: '.br',
    // brotli's own default, 11, is too slow to keep up with a log.
    levels: { lowest: 0, usual: 5, highest: 11 },
    compressor: () => ({
      create(setup) {
        const params = { [constants.BROTLI_PARAM_QUALITY]: setup.level };
        return zlibCompressor(createBrotliCompress({ params }), setup);
      },
    }),
  },
};

export const FORMAT_NAMES = Object.keys(FORMATS) as FormatName[];

export function formatOfSuffix(path: string): FormatName | undefined {
  const folded = files.foldCase(path);
  return FORMAT_NAMES.find((name) => folded.endsWith(files.foldCase(FORMATS[name].suffix)));
}

export function compressionOf(format: FormatName, level?: number): Compression {
  const { lowest, usual, highest } = FORMATS[format].levels;
  if (level !== undefined && !(Number.isInteger(level) && level >= lowest && level <= highest)) {
    throw new UsageError(`${format} has levels ${lowest} to ${highest}`);
  }
  return { format, level: level ?? usual };
}

/** Whether more can be appended to a finished file that has this compression, or none. */
export function isAppendable(compression: Compression | undefined): boolean {
  return !compression || FORMATS[compression.format].reading !== undefined;
}

/** Detects the format by its magic number, without consuming it. */
export async function sniffFormat(input: ArchiveReader): Promise<FormatName | undefined> {
  const signatures = FORMAT_NAMES.flatMap((name) =>
    (FORMATS[name].reading?.magics ?? []).map((magic) => ({
      name,
      length: magic.length,
      beginsWith: (head: Buffer) => magic.subarray(0, head.length).equals(head),
    })),
  );
  return (await input.sniff(signatures))?.name;
}
