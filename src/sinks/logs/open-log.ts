// Writes a log: a regular file that may be compressed, rotated, or moved by another program.
//
// Bytes pass through up to three sinks. `followName` reopens the log when its name leads to another
// file. `RotatingSink` decides between which two lines a new file starts. `LogFile` writes the
// current file through its compressor and buffer, and can swap that file. To get a file,
// it asks `LogName`, which opens and locks it, and repairs an unfinished archive.
//
// For example, with `tee -a --rotate-size 1M app.log.gz`, the line that would pass 1 MiB makes
// `RotatingSink` call `LogFile.rotate`. That finishes the archive, renames it to a piece, claims a
// new app.log.gz with the same permissions, and deletes the pieces that are not to be kept.
import { constants, openSync, rmSync } from 'node:fs';
import { basename } from 'node:path';
import { LockableFile } from '../../log-sets/lockable-file';
import { RotatedSet } from '../../log-sets/rotated-set';
import { monotonicMilliseconds } from '../../system/clock';
import { attempt, reasonOf } from '../../system/errors';
import { makeFolderOf, namesDescriptor } from '../../system/files/paths';
import type { Pending } from '../../system/pending';
import { endsLine, firstLineEnd } from '../../text/lines';
import { aroundWrites } from '../sink';
import type { Sink } from '../sink';
import { prepareToAppend, WrongFormat } from './existing-archive';
import { LogFile } from './log-file';
import { LogName } from './log-name';
import type { LogSettings } from './log-settings';
import { RotatingSink } from './rotation';

/** Opens or creates the file. Write to `sink`; `file` is for reopening the log on request. */
export async function openLog(
  path: string,
  requested: LogSettings,
): Promise<{ sink: Sink; file: LogFile }> {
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

/** How often a second writer checks whether the live file has become free. */
const CHECK_INTERVAL_MS = 250;

/**
 * Switches to the file that has the log's name, between two lines. A second writer does so once the
 * live file is free. With `followsMoves`, so does a writer whose file was moved or deleted. That is
 * checked before every write, because bytes written to a deleted file are lost.
 */
function followName(
  next: Sink,
  log: LogFile,
  { layout: { newline }, warn }: LogSettings,
  followsMoves: boolean,
): Sink {
  let isLineOpen = false;
  let lastChecked = monotonicMilliseconds();
  const shouldReopen = (): boolean => {
    const { file, isSecondWritersFile } = log.claim;
    if ((followsMoves || isSecondWritersFile) && !file.hasItsName) return true;
    return isSecondWritersFile && monotonicMilliseconds() - lastChecked >= CHECK_INTERVAL_MS;
  };
  const move = async (): Promise<void> => {
    lastChecked = monotonicMilliseconds();
    await log.reopen().catch((error: unknown) => {
      if (log.claim.file.isDeleted) throw error;
      warn(`cannot be opened again: ${reasonOf(error)}`);
    });
  };
  const pass = (bytes: Buffer): Pending => {
    isLineOpen = !endsLine(bytes, newline);
    return next.write(bytes);
  };
  const moveAndPass = async (bytes: Buffer): Promise<void> => {
    const finishesLine = isLineOpen && !log.claim.file.isDeleted;
    const end = finishesLine ? firstLineEnd(bytes, newline) || bytes.length : 0;
    if (end > 0) await pass(bytes.subarray(0, end));
    if (end === bytes.length) return;
    await move();
    await pass(bytes.subarray(end));
  };
  return aroundWrites(next, (bytes) => (shouldReopen() ? moveAndPass(bytes) : pass(bytes)));
}

/**
 * A second writer is a process that found the log locked, and wrote a file beside it. If it was
 * killed, this repairs its archive, or removes it if empty; otherwise `zcat *.gz` would always stop
 * there. A failure is only a warning, because the live log can still be written.
 */
async function repairAbandonedPieces(set: RotatedSet, settings: LogSettings): Promise<void> {
  for (const piece of attempt(() => set.pieces()) ?? []) {
    if (!RotatedSet.isSecondWritersFile(piece)) continue;
    const { path } = piece;
    const flags = constants.O_WRONLY | constants.O_APPEND;
    const file = attempt(() => new LockableFile(path, openSync(path, flags)));
    if (!file) continue;
    try {
      if ((await file.lock(0)) && file.hasItsName) await repairOrRemove(file, settings);
    } catch (error) {
      if (error instanceof WrongFormat) continue;
      settings.warn(`${basename(path)} cannot be mended: ${reasonOf(error)}`);
    } finally {
      file.abandon();
    }
  }
}

async function repairOrRemove(
  file: LockableFile,
  { compression, warn }: LogSettings,
): Promise<void> {
  const { length, wasRepaired } =
    compression && file.size > 0
      ? await prepareToAppend(file.path, compression, false)
      : { length: file.size, wasRepaired: false };
  if (length === 0) rmSync(file.path, { force: true });
  else if (wasRepaired) warn(`${basename(file.path)} was left unfinished, and has been mended`);
}
