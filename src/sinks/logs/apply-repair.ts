// Repairs an archive in place, by steps that are each safe to interrupt.
//
// If the repair overwrites text, a copy of the new ending is first written past the end of the
// file, followed by a note that describes it. After a crash, the next writer finds the note. It
// finishes the repair if the copy is intact, and otherwise truncates the file to its old size.
import * as fs from 'node:fs';
import { crc32 } from '../../codecs/crc32';
import { littleEndian, readAtOf } from '../../codecs/repair';
import type { ReadAt, Repair } from '../../codecs/repair';
import { attempt } from '../../system/errors';

/**
 * The note is this mark, the file's old size, and the ending's offset, length and checksum. It is
 * aligned to its size, so it lies within one sector. The format is stored, and must not change.
 */
const NOTE_MARK = Buffer.from('\0streamtool was mending\0', 'latin1');
const NOTE_SIZE = 64;
const FIELD_SIZE = 6;

export function applyRepair(fd: number, repair: Repair): void {
  const { at, ending, header } = repair;
  const { size } = fs.fstatSync(fd);
  if (header && !readAtOf(fd)(header.at, header.bytes.length).equals(header.bytes)) {
    writeDurably(fd, header.bytes, header.at);
  }
  if (repair.movesText) {
    saveCopy(fd, repair, size);
    return replaceEnd(fd, at, ending);
  }
  // The byte at `at` is kept, since it may hold the last bits of text. If the write is interrupted,
  // the archive is still valid as far as it goes, and can be repaired again.
  truncateDurably(fd, Math.min(size, at + Math.min(ending.length, 1)));
  writeDurably(fd, ending, at);
}

/** If a repair was interrupted, returns the function that finishes or undoes it. */
export function interruptedRepair(read: ReadAt, size: number): ((fd: number) => void) | undefined {
  if (size === 0 || size % NOTE_SIZE !== 0) return undefined;
  const note = read(size - NOTE_SIZE, NOTE_SIZE);
  if (note.indexOf(NOTE_MARK) !== 0) return undefined;
  const field = (index: number): number =>
    note.readUIntLE(NOTE_MARK.length + index * FIELD_SIZE, FIELD_SIZE);
  const [oldSize, at, length, crc] = [field(0), field(1), field(2), field(3)];
  if (size !== noteOffset(oldSize, at, length) + NOTE_SIZE) return undefined;
  const copy = read(size - NOTE_SIZE - length, length);
  return (fd) => (crc32(copy, 0) === crc ? replaceEnd(fd, at, copy) : truncateDurably(fd, oldSize));
}

function saveCopy(fd: number, { at, ending }: Repair, size: number): void {
  const fields = [size, at, ending.length, crc32(ending, 0)];
  const note = [NOTE_MARK, ...fields.map((value) => littleEndian(value, FIELD_SIZE))];
  const offset = noteOffset(size, at, ending.length);
  try {
    // The note goes first, so that half a copy is never taken for the archive's own bytes.
    writeDurably(fd, Buffer.concat(note, NOTE_SIZE), offset);
    writeDurably(fd, ending, offset - ending.length);
  } catch (error) {
    attempt(() => fs.ftruncateSync(fd, size));
    throw error;
  }
}

function noteOffset(size: number, at: number, length: number): number {
  return Math.ceil((Math.max(size, at + length) + length) / NOTE_SIZE) * NOTE_SIZE;
}

function replaceEnd(fd: number, at: number, ending: Buffer): void {
  writeDurably(fd, ending, at);
  truncateDurably(fd, at + ending.length);
}

function writeDurably(fd: number, bytes: Buffer, position: number): void {
  for (let done = 0; done < bytes.length;) {
    done += fs.writeSync(fd, bytes, done, bytes.length - done, position + done);
  }
  fs.fdatasyncSync(fd);
}

function truncateDurably(fd: number, size: number): void {
  if (fs.fstatSync(fd).size === size) return;
  fs.ftruncateSync(fd, size);
  fs.fdatasyncSync(fd);
}
