import type { Transform } from 'node:stream';
import type { Zlib } from 'node:zlib';
import { UsageError } from '../system/errors';
import { findProgram } from '../system/programs';
import type { ArchiveReader, Decompressor } from './archive-reader';
import { ProgramCompressor, programDecompressor } from './codec-program';
import { requireZlib } from './compressor';
import type { CompressorFactory } from './compressor';
import { gunzip, GZIP_MAGIC } from './gunzip';
import { GzipCompressor, hasOwnGzipEnding } from './gzip';
import { libzstdCompressor, ZSTD_PARAMETERS } from './libzstd';
import { zlibCompressor } from './zlib-stream';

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
  /** Only for formats whose archives can be recognised, and joined end to end. */
  readonly reading?: {
    readonly magic: Buffer;
    /** Throws a UsageError where this system has no way to read the format. */
    decompressor(): Decompressor;
    /** Whether a file's last bytes prove, without reading the rest, that it was finished. */
    isFinished(tail: Buffer): boolean;
  };
}

export const FORMATS: Readonly<Record<FormatName, Format>> = {
  gzip: {
    suffix: '.gz',
    levels: { lowest: 1, usual: 6, highest: 9 },
    compressor: () => ({ create: (setup) => new GzipCompressor(setup) }),
    reading: { magic: GZIP_MAGIC, decompressor: () => gunzip, isFinished: hasOwnGzipEnding },
  },
  zstd: {
    suffix: '.zst',
    levels: { lowest: 1, usual: 3, highest: 19 },
    compressor() {
      const create = nodeZstdCompressor() ?? libzstdCompressor();
      return create ? { create } : programCompressor('zstd', false, () => []);
    },
    reading: {
      magic: Buffer.of(0x28, 0xb5, 0x2f, 0xfd),
      // Node's own decoder takes a truncated archive for a whole one.
      decompressor: () => programDecompressor(requireProgram('zstd')),
      isFinished: () => false,
    },
  },
  xz: {
    suffix: '.xz',
    levels: { lowest: 0, usual: 6, highest: 9 },
    compressor: () =>
      programCompressor('xz', true, (interval) => ['-T1', `--flush-timeout=${interval}`]),
    reading: {
      magic: Buffer.from('\xfd7zXZ\0', 'latin1'),
      decompressor: () => programDecompressor(requireProgram('xz')),
      isFinished: (tail) => /\0[\0\x01\x04\x0a]YZ$/.test(tail.toString('latin1')),
    },
  },
  brotli: {
    suffix: '.br',
    // brotli's own default, 11, is too slow to keep up with a log.
    levels: { lowest: 0, usual: 5, highest: 11 },
    compressor: () => ({
      create(setup) {
        const { createBrotliCompress, constants } = requireZlib();
        const params = { [constants.BROTLI_PARAM_QUALITY]: setup.level };
        return zlibCompressor(createBrotliCompress({ params }), setup);
      },
    }),
  },
};

export const FORMAT_NAMES = Object.keys(FORMATS) as FormatName[];

export function formatOfSuffix(path: string): FormatName | undefined {
  return FORMAT_NAMES.find((name) => path.endsWith(FORMATS[name].suffix));
}

export function compressionOf(format: FormatName, level?: number): Compression {
  const { lowest, usual, highest } = FORMATS[format].levels;
  if (level !== undefined && !(Number.isInteger(level) && level >= lowest && level <= highest)) {
    throw new UsageError(`${format} has levels ${lowest} to ${highest}`);
  }
  return { format, level: level ?? usual };
}

/** Whether a file written so can take more on its end. */
export function isAppendable(compression: Compression | undefined): boolean {
  return !compression || FORMATS[compression.format].reading !== undefined;
}

/** Finds the format by its magic number. It takes nothing, and waits only while one may yet match. */
export async function sniffFormat(input: ArchiveReader): Promise<FormatName | undefined> {
  let head = Buffer.alloc(0);
  let candidates = FORMAT_NAMES;
  let found: FormatName | undefined;
  for (let byte; !found && candidates.length > 0 && (byte = await input.next(1));) {
    head = Buffer.concat([head, byte]);
    const magicOf = (name: FormatName): Buffer => FORMATS[name].reading?.magic ?? Buffer.alloc(0);
    candidates = candidates.filter((name) => magicOf(name).subarray(0, head.length).equals(head));
    found = candidates.find((name) => magicOf(name).length === head.length);
  }
  input.putBack(head);
  return found;
}

function nodeZstdCompressor(): CompressorFactory | undefined {
  const { createZstdCompress } = requireZlib() as {
    createZstdCompress?: (options: { params: Record<number, number> }) => Transform & Zlib;
  };
  if (!createZstdCompress) return undefined;
  return (setup) => {
    const params = { [ZSTD_PARAMETERS.level]: setup.level, [ZSTD_PARAMETERS.checksum]: 1 };
    return zlibCompressor(createZstdCompress({ params }), setup);
  };
}

function programCompressor(
  name: string,
  flushesItself: boolean,
  argsFor: (flushInterval: number) => string[],
): ReturnType<Format['compressor']> {
  const path = requireProgram(name);
  return {
    isProgram: true,
    create(setup) {
      const args = ['-cq', `-${setup.level}`, ...argsFor(Math.ceil(setup.flushInterval) || 1)];
      return new ProgramCompressor({ path, args, flushesItself }, setup);
    },
  };
}

function requireProgram(name: string): string {
  const path = findProgram(name);
  if (!path) throw new UsageError(`${name} needs the ${name} program, which is not on PATH`);
  return path;
}
