// Between its two steps, logrotate's copytruncate has the same text in two files. That looks just
// like a new log which begins as the last one did, so only time can tell.
import { delay } from '../../system/waiting';
import { closeView, viewLog, FINGERPRINT_SIZE } from './log-view';
import type { LogView } from './log-view';

/** The longest expected time from the last write to the copy until the truncation. */
const MAX_COPY_MS = { small: 1000, large: 10_000 };
const RETRY_INTERVAL_MS = 20;

/** Like `viewLog`, but waits while a copytruncate seems to be in progress. */
export async function settledView(...request: Parameters<typeof viewLog>): Promise<LogView> {
  for (;;) {
    const view = viewLog(...request);
    const { live, liveStart } = view;
    const isUnsettled = mayBeCopying(view);
    // This check comes last, so that it notices a truncation during the check above.
    if (!isUnsettled && (live?.readAt(0, liveStart.length).equals(liveStart) ?? true)) return view;
    closeView(view);
    await delay(RETRY_INTERVAL_MS);
  }
}

function mayBeCopying({ live, moved }: LogView): boolean {
  const copy = moved.at(-1)?.file;
  if (!live || !copy) return false;
  const { size, mtimeMs } = copy.stats;
  const length = Math.min(size, FINGERPRINT_SIZE);
  const longest = size > FINGERPRINT_SIZE ? MAX_COPY_MS.large : MAX_COPY_MS.small;
  const isRecent = mtimeMs > live.stats.birthtimeMs && Math.abs(Date.now() - mtimeMs) < longest;
  const isAlikeAt = (at: number): boolean =>
    copy.readAt(at, length).equals(live.readAt(at, length));
  return size > 0 && isRecent && [0, size - length].every(isAlikeAt);
}
