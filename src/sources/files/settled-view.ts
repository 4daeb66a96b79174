// Between its two steps, logrotate's copytruncate has the same text in two files. That looks just
// like a new log which begins as the last one did, so only time can tell.
import { monotonicMilliseconds } from '../../system/clock';
import { delay, yieldToEventLoop } from '../../system/waiting';
import { closeView, viewLog, FINGERPRINT_SIZE } from './log-view';
import type { LogView } from './log-view';

/** The longest expected time from the last write to the copy until the truncation. */
const MAX_COPY_MS = { small: 1000, large: 10_000 };
const RETRY_INTERVAL_MS = 20;
const MAX_WAIT_MS = MAX_COPY_MS.large + 1000;

/** A rotation takes only a moment, so this many attempts are made without a pause between them. */
const MAX_QUICK_ATTEMPTS = 100;

/** Like `viewLog`, but tries again while a rotation or a copytruncate seems to be in progress. */
export function settledView(...request: Parameters<typeof viewLog>): Promise<LogView> {
  const deadline = monotonicMilliseconds() + MAX_COPY_MS.large;
  return retryWhileChanging(async () => {
    const view = viewLog(...request);
    if (!view) return undefined;
    const { live, liveStart } = view;
    const isUnsettled = monotonicMilliseconds() < deadline && mayBeCopying(view);
    // This check comes last, so that it notices a truncation during the check above.
    if (!isUnsettled && (live?.readAt(0, liveStart.length).equals(liveStart) ?? true)) return view;
    closeView(view);
    await delay(RETRY_INTERVAL_MS);
    return undefined;
  });
}

/** Calls `look` until it has a result, or throws at a deadline. Signals are handled meanwhile. */
export async function retryWhileChanging<Result>(
  look: () => Promise<Result | undefined>,
): Promise<Result> {
  const deadline = monotonicMilliseconds() + MAX_WAIT_MS;
  for (let attempts = 1; ; attempts++) {
    const isLastAttempt = monotonicMilliseconds() >= deadline;
    const result = await look();
    if (result !== undefined) return result;
    if (isLastAttempt) throw new Error('changes each time that its pieces are listed');
    await (attempts < MAX_QUICK_ATTEMPTS ? yieldToEventLoop() : delay(RETRY_INTERVAL_MS));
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
