import { cutAt, readerFrom, readThrough } from '../repair';
import type { ReadAt, ScanResult } from '../repair';
import { closeDeflate } from './deflate-ending';
import { gunzip, trailerOf } from './gunzip';
import type { GzipProgress } from './gunzip';

export async function scanGzip(read: ReadAt): Promise<ScanResult> {
  const progress: GzipProgress = { completeUntil: 0 };
  const { length } = await readThrough(gunzip(readerFrom(read, 0), progress));
  const { member, completeUntil } = progress;
  if (!member?.length) return { length, repair: cutAt(completeUntil) };
  const repair = closeDeflate(read, member.start, member.end);
  const ending = Buffer.concat([repair.ending, trailerOf(member.crc, member.length)]);
  return { length, repair: { ...repair, ending } };
}
