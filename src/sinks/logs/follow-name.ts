import { monotonicMilliseconds } from '../../system/clock';
import { reasonOf } from '../../system/errors';
import type { Pending } from '../../system/pending';
import { endsLine, firstLineEnd } from '../../text/lines';
import { aroundWrites } from '../sink';
import type { Sink } from '../sink';
import type { LogFile } from './log-file';
import type { LogSettings } from './log-settings';

/** How often a second writer checks whether the live file has become free. */
const CHECK_INTERVAL_MS = 250;

/**
 * Switches to the file that has the log's name, between two lines. A second writer does so once the
 * live file is free. With `followsMoves`, so does a writer whose file was moved or deleted. That is
 * checked before every write, because bytes written to a deleted file are lost.
 */
export function followName(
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
