// Opens and reads one file of the input, whether it is stored or a stream, and reports its errors.
import { open } from 'node:fs';
import { TruncatedArchive } from '../../codecs/archive-reader';
import { refuseUnsupportedSuffix } from '../../codecs/unsupported-formats';
import { reasonOf, systemError } from '../../system/errors';
import { closeQuietly } from '../../system/files/descriptors';
import { files } from '../../system/files/rules/files';
import { waitOnPool } from '../../system/thread-pool';
import { descriptorSource } from '../descriptor-source';
import { readerOf } from '../source';
import { chunksOf, storedContent, unpack } from './content';
import { StoredFile } from './file-system';
import type { FileSystem } from './file-system';
import { isStreamName, nameOf, STDIN } from './input-file';
import type { FileChunks, InputFile, OpenInputFile, ReadContext } from './input-file';

/** Reads one file to its end. An error is reported, and ends only this file. */
export async function* readInputFile(input: InputFile, context: ReadContext): FileChunks {
  let { file } = input;
  try {
    refuseUnsupportedPiece(input, context);
    if (input.held) return yield* input.held;
    const opened = openStored(input, context.fs);
    if (!opened) return yield* readStream(input, context);
    file = opened.file;
    yield* chunksOf(storedContent(opened, context), opened, context);
  } catch (error) {
    reportFailure(input, error, context);
  } finally {
    file?.close();
  }
}

/**
 * logrotate can use any compressor. A piece that we cannot decompress is an error, since skipping
 * it would lose lines and printing it would show binary data.
 */
export function refuseUnsupportedPiece({ path, pieceOf }: InputFile, { isRaw }: ReadContext): void {
  if (pieceOf && !isRaw) refuseUnsupportedSuffix(path);
}

/** Opens a regular file, and leaves anything else for its turn: opening a FIFO waits. */
export function openStored(input: InputFile, fs: FileSystem): OpenInputFile | undefined {
  const { path, file } = input;
  if (file) return { ...input, file };
  if (isStreamName(path)) return undefined;
  const stats = fs.stat(path);
  if (stats.isDirectory()) throw systemError('EISDIR');
  return stats.isFile() ? { ...input, file: new StoredFile(path, fs) } : undefined;
}

export function reportFailure(input: InputFile, error: unknown, { notices }: ReadContext): void {
  const wasRemoved = input.pieceOf !== undefined && files.isGone(error, input.path);
  notices.fail(nameOf(input), wasRemoved ? 'was removed before it could be read' : reasonOf(error));
}

async function* readStream(input: InputFile, context: ReadContext): FileChunks {
  const fd = await openStream(input.path);
  const { buffer, operand, stopping } = context;
  const source = descriptorSource(fd, buffer);
  stopping.streams.set(operand, source);
  if (stopping.isStopped) source.stop();
  const file = { name: nameOf(input), operand };
  const read = readerOf(source);
  try {
    for await (const bytes of unpack(async () => (await read())?.bytes ?? null, input, context)) {
      yield { bytes, file };
    }
  } catch (error) {
    if (!(stopping.isStopped && error instanceof TruncatedArchive)) throw error;
  } finally {
    stopping.streams.delete(operand);
    source.close();
    if (fd !== 0) closeQuietly(fd);
  }
}

async function openStream(path: string): Promise<number> {
  if (path === STDIN) return 0;
  return files.deviceNamed(path)?.open('read') ?? waitOnPool((done) => open(path, 'r', done));
}
