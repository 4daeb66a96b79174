// Appending to an archive that already exists: checking its format, repairing it and locking it.
import * as fs from 'node:fs';
import { DamagedArchive, ZeroTailReader } from '../../codecs/archive-reader';
import type { ExistingBytes } from '../../codecs/compressor';
import { FORMATS } from '../../codecs/formats';
import type { Compression } from '../../codecs/formats';
import { readAtOf, readerFrom } from '../../codecs/repair';
import type { ReadAt, Repair } from '../../codecs/repair';
import { attempt } from '../../system/errors';
import { lockInherited } from '../../system/files/file-lock';
import { withFile } from '../../system/files/with-file';
import type { Sink } from '../sink';
import { applyRepair, interruptedRepair } from './apply-repair';

interface ExistingArchive {
  /** The length of its text. Without `needsLength`, this may be the file's size instead. */
  readonly length: number;
  readonly wasRepaired: boolean;
}

/** The file is not in the format that is to be appended to it. */
export class WrongFormat extends Error {}

const HEAD_SIZE = 6;
const TAIL_SIZE = 16;
const MAX_TORN_TAIL_SIZE = 1024 * 1024;

/**
 * Prepares an archive to be appended to. An unfinished one is repaired in place, since no tool
 * reads past the point where it stops. The caller must be the file's only writer.
 */
export async function prepareToAppend(
  path: string,
  compression: Compression,
  needsLength: boolean,
): Promise<ExistingArchive> {
  const { reading } = FORMATS[compression.format];
  const fd = fs.openSync(path, 'r');
  try {
    const read = readAtOf(fd);
    if (!reading || !(await beginsLike(reading.magics, read))) {
      throw new WrongFormat(`not a ${compression.format} file, so nothing can be appended to it`);
    }
    const resume = interruptedRepair(read, fs.fstatSync(fd).size);
    // The file is opened for writing only during a repair, since an append-only file refuses that.
    if (resume) withFile(path, 'r+', resume);
    const { size } = fs.fstatSync(fd);
    if (!needsLength && reading.isFinished(read(Math.max(size - TAIL_SIZE, 0), TAIL_SIZE))) {
      return { length: size, wasRepaired: resume !== undefined };
    }
    const { length, repair } = await reading.decoder().scan(read);
    const isWhole = repair.at === size && repair.ending.length === 0;
    if (!isWhole) {
      if (dropsAnArchive(repair, reading.magics, read)) throw new DamagedArchive();
      withFile(path, 'r+', (target) => applyRepair(target, repair));
    }
    return { length, wasRepaired: !isWhole || resume !== undefined };
  } finally {
    fs.closeSync(fd);
  }
}

/**
 * The file is open only for writing, so it is read by its name. If that fails, or finds another
 * file, the new text only lacks entry points.
 */
export function existingBytesOf({ path, size }: { path: string; size: number }): ExistingBytes {
  const read: ReadAt = (position, length) => {
    const fromFile = (): Buffer => withFile(path, 'r', (fd) => readAtOf(fd)(position, length));
    return (size > 0 ? attempt(fromFile) : undefined) ?? Buffer.alloc(0);
  };
  return { size, read };
}

/** Returns the first bytes of a regular file, or none if it cannot be read. */
export function headOfFile(path: string): Buffer {
  const stats = attempt(() => fs.statSync(path));
  return existingBytesOf({ path, size: stats?.isFile() ? stats.size : 0 }).read(0, 64);
}

/**
 * Whether the file starts with a magic number. A partial one, or only zeros, also counts, since the
 * writer may have crashed that early.
 */
async function beginsLike(magics: readonly Buffer[], read: ReadAt): Promise<boolean> {
  const head = await new ZeroTailReader(readerFrom(read, 0)).upTo(HEAD_SIZE);
  const isWholeMagic = magics.some((magic) => head.indexOf(magic) === 0);
  return isWholeMagic || magics[0]?.indexOf(head) === 0;
}

/**
 * Whether the repair would discard a later archive. A damaged length field, or a truncated block
 * with another archive after it, looks to the scanner like a truncated file.
 */
function dropsAnArchive(repair: Repair, [magic]: readonly Buffer[], read: ReadAt): boolean {
  if (!magic || repair.ending.includes(magic)) return false;
  return read(repair.at + 1, MAX_TORN_TAIL_SIZE).includes(magic);
}

/**
 * Locks the archive behind an inherited descriptor, so that no other writer repairs or empties it.
 */
export async function lockWhileOpen(fd: number, sink: Sink): Promise<Sink> {
  let unlock = await lockInherited(fd);
  const release = (): void => {
    unlock?.();
    unlock = undefined;
  };
  return {
    write: (bytes) => sink.write(bytes),
    close: () => sink.close().finally(release),
    abort() {
      sink.abort();
      release();
    },
  };
}
