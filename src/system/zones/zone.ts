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
