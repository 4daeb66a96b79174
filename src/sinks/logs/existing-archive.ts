import * as fs from 'node:fs';
import { DamagedArchive } from '../../codecs/archive-reader';
import { FORMATS } from '../../codecs/formats';
import type { Compression } from '../../codecs/formats';
import { readAtOf, readerFrom } from '../../codecs/repair';
import type { ReadAt, Repair } from '../../codecs/repair';
import { ZeroTailReader } from '../../codecs/zero-tail';
import { applyRepair, interruptedRepair } from './apply-repair';

export interface ExistingArchive {
  /** The length of its content; that of the file, where nobody asked. */
  readonly length: number;
  readonly wasMended: boolean;
}

const HEAD_SIZE = 6;
const TAIL_SIZE = 16;
const LONGEST_TORN_TAIL = 1024 * 1024;

/**
 * Makes a file fit to take another archive on its end. One that was left unfinished is closed in
 * place, since no tool reads past the break. The caller must be the file's only writer.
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
      throw new Error(`not a ${compression.format} file, so nothing can be appended to it`);
    }
    const resume = interruptedRepair(read, fs.fstatSync(fd).size);
    if (resume) change(path, resume);
    const { size } = fs.fstatSync(fd);
    if (!needsLength && reading.isFinished(read(Math.max(size - TAIL_SIZE, 0), TAIL_SIZE))) {
      return { length: size, wasMended: resume !== undefined };
    }
    const { length, repair } = await reading.surveyor()(read);
    const isWhole = repair.at === size && repair.ending.length === 0;
    if (!isWhole) {
      if (dropsAnArchive(repair, reading.magics, read)) throw new DamagedArchive();
      change(path, (target) => applyRepair(target, repair));
    }
    return { length, wasMended: !isWhole || resume !== undefined };
  } finally {
    fs.closeSync(fd);
  }
}

/** A writer may have got no further than a part of the magic number, or than zeros. */
async function beginsLike(magics: readonly Buffer[], read: ReadAt): Promise<boolean> {
  const head = await new ZeroTailReader(readerFrom(read, 0)).upTo(HEAD_SIZE);
  const isWholeMagic = magics.some((magic) => head.indexOf(magic) === 0);
  return isWholeMagic || magics[0]?.indexOf(head) === 0;
}

/** A damaged length, or a torn block with another archive after it, can pass for a torn end. */
function dropsAnArchive(repair: Repair, [magic]: readonly Buffer[], read: ReadAt): boolean {
  if (!magic || repair.ending.includes(magic)) return false;
  return read(repair.at + 1, LONGEST_TORN_TAIL).includes(magic);
}

/** A whole archive needs no more than leave to append, so the file is opened for this only now. */
function change(path: string, step: (fd: number) => void): void {
  const fd = fs.openSync(path, 'r+');
  try {
    step(fd);
  } finally {
    fs.closeSync(fd);
  }
}
