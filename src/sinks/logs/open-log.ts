// Writes a log: a regular file that may be compressed, rotated, or moved by another program.
//
// Bytes pass through up to three sinks. `followName` reopens the log when its name leads to another
// file. `RotatingSink` decides between which two lines a new file starts. `LogFile` writes the
// current file through its encoder, compressor and buffer, and can swap that file. To get a file,
// it asks `LogName`, which opens and locks it, and repairs an unfinished archive.
//
// For example, with `tee -a --rotate-size 1M app.log.gz`, the line that would pass 1 MiB makes
// `RotatingSink` call `LogFile.rotate`. That finishes the archive, renames it to a piece, claims a
// new app.log.gz with the same permissions, and deletes the pieces that are not to be kept.
import { makeFolderOf, namesDescriptor } from '../../system/files/paths';
import type { Sink } from '../sink';
import { repairAbandonedPieces } from './abandoned-pieces';
import { followName } from './follow-name';
import { LogFile } from './log-file';
import { LogName } from './log-name';
import type { LogSettings } from './log-settings';
import { RotatingSink } from './rotation';

export interface OpenLog {
  readonly sink: Sink;
  readonly file: LogFile;
}

/** Opens or creates the file. Write to `sink`; `file` is for reopening the log on request. */
export async function openLog(path: string, requested: LogSettings): Promise<OpenLog> {
  // A descriptor follows its file through a rename, so a rotation would never give it a new file.
  const isDescriptor = (requested.rotation ?? requested.retention) && namesDescriptor(path);
  const settings = isDescriptor
    ? { ...requested, rotation: undefined, retention: undefined }
    : requested;
  const { append, compression, rotation } = settings;
  const name = new LogName(path, settings);
  // This comes first, because a new folder or a repair may need the space.
  await name.prune();
  if (settings.mkdir) makeFolderOf(path);
  if (compression ?? rotation) await repairAbandonedPieces(name.set, settings);
  const file = new LogFile(name, await name.claim(undefined, !append), settings);
  const followsMoves = settings.followsName ?? rotation !== undefined;
  if (!followsMoves && !compression) return { sink: file, file };
  const rotating = rotation && new RotatingSink(file, rotation, settings);
  await rotating?.rotateIfPeriodEnded().catch((error: unknown) => {
    rotating.abort();
    throw error;
  });
  return { sink: followName(rotating ?? file, file, settings, followsMoves), file };
}
