import { monotonicMilliseconds } from '../../system/clock';
import { reasonOf } from '../../system/errors';
import { endsLine, firstLineEnd } from '../../filters/line-ends';
import { aroundWrites } from '../sink';
import type { Sink } from '../sink';
import type { LogFile } from './log-file';
import type { LogSettings } from './log-settings';

/** How often a second writer asks whether the log's name is free, in milliseconds. */
const ASKING_INTERVAL = 250;

/**
 * Keeps a log under its name, by moving to another file between two lines. A second writer takes
 * the name once it is free. With `followsMoves`, so does a writer whose file was moved or deleted;
 * that is looked at before every write, since what goes to a deleted file is lost.
 */
export function followName(
  next: Sink,
  log: LogFile,
  { layout: { newline }, warn }: LogSettings,
  followsMoves: boolean,
): Sink {
  let isLineOpen = false;
  let lastAsked = monotonicMilliseconds();
  const isAstray = (): boolean => {
    const { file, isSecondWriters } = log.claim;
    if ((followsMoves || isSecondWriters) && !file.hasItsName) return true;
    return isSecondWriters && monotonicMilliseconds() - lastAsked >= ASKING_INTERVAL;
  };
  const move = async (): Promise<void> => {
    lastAsked = monotonicMilliseconds();
    await log.reopen().catch((error: unknown) => {
      if (log.claim.file.isDeleted) throw error;
      warn(`cannot be opened again: ${reasonOf(error)}`);
    });
  };
  const pass = (bytes: Buffer): Promise<void> => {
    isLineOpen = !endsLine(bytes, newline);
    return next.write(bytes);
  };
  return aroundWrites(next, async (bytes) => {
    if (!isAstray()) return pass(bytes);
    const finishesLine = isLineOpen && !log.claim.file.isDeleted;
    const end = finishesLine ? firstLineEnd(bytes, newline) || bytes.length : 0;
    if (end > 0) await pass(bytes.subarray(0, end));
    if (end === bytes.length) return;
    await move();
    await pass(bytes.subarray(end));
  });
}
