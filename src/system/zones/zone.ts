/** A zone's offset from UTC and its abbreviation, at some moment. */
export interface ZoneState {
  readonly secondsEast: number;
  readonly name: string;
  /** A place with no local time is named `-00`, and its offset is written with that sign. */
  readonly isUnknown?: boolean;
  /** Only the `right/` zones count leap seconds: how many have passed, and whether this is one. */
  readonly leaps?: { readonly count: number; readonly isNow: boolean };
}

/** A time zone gives its state at a time, which is in whole seconds since the epoch. */
export type Zone = (seconds: number) => ZoneState;

export function zoneState(name: string, secondsEast: number): ZoneState {
  return { name, secondsEast, isUnknown: secondsEast === 0 && name.startsWith('-') };
}

export function fixedZone(name: string, secondsEast = 0): Zone {
  const state = zoneState(name, secondsEast);
  return () => state;
}

export const UTC = fixedZone('UTC');

/** What the zone's clocks show at a time, counted in seconds as if it were UTC. */
export function wallTimeAt(seconds: number, zone: Zone): number {
  const { secondsEast, leaps } = zone(seconds);
  return seconds + secondsEast - (leaps?.count ?? 0);
}

/** A binary search for the first integer in [low, high) that meets a test, or else `high`. */
export function firstWhere(low: number, high: number, isMet: (value: number) => boolean): number {
  while (low < high) {
    const middle = Math.floor((low + high) / 2);
    if (isMet(middle)) high = middle;
    else low = middle + 1;
  }
  return low;
}
