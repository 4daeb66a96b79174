import { constants, openSync, rmSync } from 'node:fs';
import { basename } from 'node:path';
import { LockableFile } from '../../log-sets/lockable-file';
import { RotatedSet } from '../../log-sets/rotated-set';
import { attempt, reasonOf } from '../../system/errors';
import { prepareToAppend, WrongFormat } from './existing-archive';
import type { LogSettings } from './log-settings';

/**
 * A second writer is a process that found the log locked, and wrote a file beside it. If it was
 * killed, this repairs its archive, or removes it if empty; otherwise `zcat *.gz` would always stop
 * there. A failure is only a warning, because the live log can still be written.
 */
export async function repairAbandonedPieces(set: RotatedSet, settings: LogSettings): Promise<void> {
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
