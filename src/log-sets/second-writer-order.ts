// Puts a second writer's file after the file that was live when it was begun.
//
// A rotated piece is named for the time when it ended, but a second writer's file for the time when
// it began. By name, it therefore comes just before the file that the first writer was writing.
// The name alone is no proof, because streamtool 0.1 also gave rotated pieces odd milliseconds, and
// the live file may have been replaced since. So the times of the files have to agree.
import { statSync } from 'node:fs';
import type { Stats } from 'node:fs';
import { attempt } from '../system/errors';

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
  for (const file of byName) {
    if (file.secondWriterTime !== undefined) {
      seconds.push(file);
      continue;
    }
    const later = seconds.filter((second) => wasBegunAfter(second, file));
    ordered.push(...seconds.filter((second) => !later.includes(second)), file, ...later);
    seconds = [];
  }
  return [...ordered, ...seconds];
}

/** `next` is the first file after `second`, by name, that is not a second writer's. */
function wasBegunAfter(second: LogSetFile, next: LogSetFile): boolean {
  if (second.secondWriterTime === undefined) return false;
  const [own, other] = [second, next].map(({ path }) => attempt(() => statSync(path)));
  if (!own || !other) return false;
  const namedBy = second.secondWriterTime + MAX_NAMING_DELAY_MS;
  const isOriginal = own.birthtimeMs > 0 && own.birthtimeMs <= namedBy;
  if (isOriginal && !isCopyWithTimes(other)) return other.birthtimeMs < own.birthtimeMs;
  // Only a second writer's file is written after the time in its name.
  return (isOriginal || isCopyWithTimes(own)) && own.mtimeMs > namedBy;
}

/** gzip, tar and `cp -p` make a new file and give it the modification time of the old one. */
function isCopyWithTimes({ birthtimeMs, mtimeMs }: Stats): boolean {
  return mtimeMs < birthtimeMs;
}
