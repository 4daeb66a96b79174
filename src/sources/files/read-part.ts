import { open, statSync } from 'node:fs';
import { TruncatedArchive } from '../../codecs/archive-reader';
import { reasonOf, systemError } from '../../system/errors';
import { closeQuietly } from '../../system/files/descriptors';
import { waitOnPool } from '../../system/thread-pool';
import { descriptorSource } from '../descriptor-source';
import { files } from '../../system/files/rules/files';
import { storedChunks, unpack } from './content';
import type { OpenInputFile } from './content';
import { rejectOtherFormats } from '../../log-sets/logrotate-pieces';
import { isStreamName, nameOf, STDIN } from './reading';
import type { FileChunks, InputFile, ReadContext } from './reading';
import { StoredFile } from './stored-file';

/** Reads a part to its end. A failure is reported, and is the end of this part only. */
export async function* readInputFile(part: InputFile, context: ReadContext): FileChunks {
  try {
    if (part.pieceOf && !context.isRaw) rejectOtherFormats(part.path);
    if (part.held) yield* part.held;
    else if (!openIfStored(part)) yield* readStream(part, context);
    else yield* await storedChunks(part, context);
  } catch (error) {
    reportFailure(part, error, context);
  } finally {
    part.file?.close();
  }
}

/** Opens a regular file, and leaves anything else for its turn: opening a FIFO waits. */
export function openIfStored(part: InputFile): part is OpenInputFile {
  if (part.file) return true;
  if (isStreamName(part.path)) return false;
  const stats = statSync(part.path);
  if (stats.isDirectory()) throw systemError('EISDIR');
  if (stats.isFile()) part.file = new StoredFile(part.path);
  return stats.isFile();
}

export function reportFailure(part: InputFile, error: unknown, { notices }: ReadContext): void {
  const wasRemoved = part.pieceOf !== undefined && files.isGone(error, part.path);
  notices.fail(nameOf(part), wasRemoved ? 'was removed before it could be read' : reasonOf(error));
}

async function* readStream(part: InputFile, context: ReadContext): FileChunks {
  const fd = await openStream(part.path);
  const source = (context.stream = descriptorSource(fd, context.buffer));
  const file = { name: nameOf(part) };
  try {
    for await (const bytes of unpack(() => source.read(), part, context)) yield { bytes, file };
  } catch (error) {
    if (!(context.isStopped && error instanceof TruncatedArchive)) throw error;
  } finally {
    context.stream = undefined;
    source.close();
    if (fd !== 0) closeQuietly(fd);
  }
}

async function openStream(path: string): Promise<number> {
  if (path === STDIN) return 0;
  return files.deviceNamed(path)?.open('read') ?? waitOnPool((done) => open(path, 'r', done));
}
