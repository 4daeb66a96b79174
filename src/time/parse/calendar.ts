// A "wall time" is what a clock on the wall shows, counted in seconds as if it were UTC.
import { firstWhere, wallTimeAt } from '../../system/zones/zone';
import type { Zone } from '../../system/zones/zone';

export const MICROSECONDS_PER_SECOND = 1_000_000;
export const SECONDS_PER_DAY = 86_400;

/** The wall time at which a day starts, or undefined if there is no such day. January is 1. */
export function wallTimeOfDate(year: number, month: number, day: number): number | undefined {
  if (year < 100 || month < 1 || month > 12 || day < 1) return undefined;
  const start = Date.UTC(year, month - 1, day);
  return start < Date.UTC(year, month) ? start / 1000 : undefined;
}

/**
 * The seconds since 1970 at which the zone's clocks first reach a wall time. So a time in the hour
 * that autumn repeats means its first pass, and one in the hour that spring skips means the moment
 * of the change. A later wall time thus never gives an earlier result.
 */
export function firstMomentOf(wallTime: number, zone: Zone): number {
  const byOffsetAt = (seconds: number): number => wallTime - (wallTimeAt(seconds, zone) - seconds);
  const byOldOffset = byOffsetAt(wallTime - SECONDS_PER_DAY);
  if (wallTimeAt(byOldOffset, zone) === wallTime) return byOldOffset;
  const byNewOffset = byOffsetAt(wallTime + SECONDS_PER_DAY);
  if (wallTimeAt(byNewOffset, zone) === wallTime) return byNewOffset;
  return firstWhere(byNewOffset, byOldOffset, (seconds) => wallTimeAt(seconds, zone) >= wallTime);
}
