import { open, statSync } from 'node:fs';
import { TruncatedArchive } from '../../codecs/archive-reader';
import { refuseUnsupportedSuffix } from '../../codecs/unsupported-formats';
import { reasonOf, systemError } from '../../system/errors';
import { closeQuietly } from '../../system/files/descriptors';
import { files } from '../../system/files/rules/files';
import { waitOnPool } from '../../system/thread-pool';
import { descriptorSource } from '../descriptor-source';
import { readerOf } from '../source';
import { storedChunks, unpack } from './content';
import type { OpenInputFile } from './content';
import { isStreamName, nameOf, STDIN } from './input-file';
import type { FileChunks, InputFile, ReadContext } from './input-file';
import { StoredFile } from './file-system';

/** Reads one file to its end. An error is reported, and ends only this file. */
export async function* readInputFile(input: InputFile, context: ReadContext): FileChunks {
  try {
    refuseUnsupportedPiece(input, context);
    if (input.held) yield* input.held;
    else if (!openIfStored(input)) yield* readStream(input, context);
    else yield* await storedChunks(input, context);
  } catch (error) {
    reportFailure(input, error, context);
  } finally {
    input.file?.close();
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
export function openIfStored(input: InputFile): input is OpenInputFile {
  if (input.file) return true;
  if (isStreamName(input.path)) return false;
  const stats = statSync(input.path);
  if (stats.isDirectory()) throw systemError('EISDIR');
  if (stats.isFile()) input.file = new StoredFile(input.path);
  return stats.isFile();
}

export function reportFailure(input: InputFile, error: unknown, { notices }: ReadContext): void {
  const wasRemoved = input.pieceOf !== undefined && files.isGone(error, input.path);
  notices.fail(nameOf(input), wasRemoved ? 'was removed before it could be read' : reasonOf(error));
}

async function* readStream(input: InputFile, context: ReadContext): FileChunks {
  const fd = await openStream(input.path);
  const { buffer, operand, stopping } = context;
  const source = descriptorSource(fd, buffer);
  stopping.streams.add(source);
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
    stopping.streams.delete(source);
    source.close();
    if (fd !== 0) closeQuietly(fd);
  }
}

async function openStream(path: string): Promise<number> {
  if (path === STDIN) return 0;
  return files.deviceNamed(path)?.open('read') ?? waitOnPool((done) => open(path, 'r', done));
}
