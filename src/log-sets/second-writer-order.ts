// Puts a second writer's file after the file that was live when it was begun.
//
// A rotated piece is named for the time when it ended, but a second writer's file for the time when
// it began. By name, it therefore comes just before the file that the first writer was writing.
// The name alone is no proof, because streamtool 0.1 also gave rotated pieces odd milliseconds, and
// the live file may have been replaced since. So the times of the files have to agree.
import { statSync } from 'node:fs';
import type { Stats } from 'node:fs';
import { basename } from 'node:path';
import { attempt } from '../system/errors';
import { RotatedSet } from './rotated-set';
import type { Piece } from './rotated-set';

/** The longest expected time between choosing a piece's name, and creating or closing the file. */
const MAX_NAMING_DELAY_MS = 1000;

interface LogSetFile {
  readonly path: string;
  /** The timestamp in its name, if that is the name of a second writer's file. */
  readonly secondWriterTime?: number | undefined;
}

/** Takes files in the order of their names, with the live file last. */
export function inOrderBegun<File extends LogSetFile>(byName: readonly File[]): File[] {
  const ordered: File[] = [];
  let seconds: File[] = [];
  let rotated: Piece | undefined;
  for (const file of byName) {
    if (file.secondWriterTime !== undefined) {
      seconds.push(file);
      continue;
    }
    rotated = pieceAt(file.path) ?? rotated;
    const later = seconds.filter((second) => wasBegunAfter(second, file, rotated));
    ordered.push(...seconds.filter((second) => !later.includes(second)), file, ...later);
    seconds = [];
  }
  return [...ordered, ...seconds];
}

function pieceAt(path: string): Piece | undefined {
  return new RotatedSet(RotatedSet.withoutTimestamp(path)).pieceNamed(basename(path));
}

/**
 * `next` is the first file after `second`, by name, that is not a second writer's. `rotated` is the
 * last rotated piece up to and including `next`.
 */
function wasBegunAfter(second: LogSetFile, next: LogSetFile, rotated: Piece | undefined): boolean {
  if (second.secondWriterTime === undefined) return false;
  const [own, other] = [second, next].map(({ path }) => attempt(() => statSync(path)));
  if (!own || !other) return false;
  const namedBy = second.secondWriterTime + MAX_NAMING_DELAY_MS;
  const isOriginal = own.birthtimeMs > 0 && own.birthtimeMs <= namedBy;
  if (isOriginal && !isCopyWithTimes(other)) return other.birthtimeMs < own.birthtimeMs;
  if (!isOriginal && rotated && wasCopiedWithoutTimesAfter(rotated, namedBy)) return false;
  // Only a second writer's file is written after the time in its name.
  return (isOriginal || isCopyWithTimes(own)) && own.mtimeMs > namedBy;
}

/**
 * Whether the set was copied after `time` by a tool that resets modification times, as `cp` does
 * without `-p`. The sign is a rotated piece that was modified after the time in its name.
 */
function wasCopiedWithoutTimesAfter(rotated: Piece, time: number): boolean {
  const modified = attempt(() => statSync(rotated.path).mtimeMs) ?? 0;
  return modified > Math.max(time, rotated.time + MAX_NAMING_DELAY_MS);
}

/** gzip, tar and `cp -p` make a new file and give it the modification time of the old one. */
function isCopyWithTimes({ birthtimeMs, mtimeMs }: Stats): boolean {
  return mtimeMs < birthtimeMs;
}
