import { firstWhere, wallTimeAt } from './zone';
import type { Zone } from './zone';

export type Period = 'hourly' | 'daily' | 'weekly';

const HOUR = 3600;
const DAY = 24 * HOUR;
const LENGTHS = { hourly: HOUR, daily: DAY, weekly: 7 * DAY };

/** The epoch was a Thursday, and weeks begin on Monday. */
const FIRST_MONDAY = 4 * DAY;

/**
 * Returns when the hour, day or week that holds `time` ends on a zone's clock. Both times are in
 * milliseconds since the epoch. If the clock skips midnight, the day ends at the skip. An hour that
 * the clock repeats is a new hour, but not a new day.
 */
export function endOfPeriod(period: Period, time: number, zone: Zone): number {
  const length = LENGTHS[period];
  const offsetAt = (seconds: number): number => wallTimeAt(seconds, zone) - seconds;
  let now = Math.floor(time / 1000);
  const index = Math.floor((now + offsetAt(now) - FIRST_MONDAY) / length);
  const endOnClock = (index + 1) * length + FIRST_MONDAY;
  for (;;) {
    const offset = offsetAt(now);
    const end = Math.max(endOnClock - offset, now);
    if (offsetAt(end) === offset) return end * 1000;
    now = firstWhere(now + 1, end, (seconds) => offsetAt(seconds) !== offset);
    if (period === 'hourly' && (now + offsetAt(now)) % HOUR === 0) return now * 1000;
  }
}
