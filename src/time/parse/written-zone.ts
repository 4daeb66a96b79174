import { COLON, isDigit, isLetter, isUpperCase, MINUS, PLUS, ZERO } from './ascii';

/** Packs up to five letters into a number, so that reading a name allocates nothing. */
export function packZoneName(name: string): number {
  return [...name].reduce((packed, letter) => packed * 32 + (letter.charCodeAt(0) & 31), 0);
}

const ZULU = packZoneName('Z');
const MAX_NAME_LENGTH = 5;
const MAX_OFFSET_HOURS = 14;

/** Names with several common meanings, such as CST, IST and BST, are left to the local zone. */
// prettier-ignore
const HOURS_EAST = {
  Z: 0, UTC: 0, GMT: 0, WET: 0, WEST: 1, CET: 1, CEST: 2, EET: 2, EEST: 3, MSK: 3, SAST: 2,
  HKT: 8, AWST: 8, JST: 9, KST: 9, ACST: 9.5, ACDT: 10.5, AEST: 10, AEDT: 11, NZST: 12, NZDT: 13,
  EST: -5, EDT: -4, CDT: -5, MST: -7, MDT: -6, PST: -8, PDT: -7, AKST: -9, AKDT: -8, HST: -10,
};
const SECONDS_EAST = new Map(
  Object.entries(HOURS_EAST).map(([name, hours]) => [packZoneName(name), hours * 3600]),
);

/** The zone that a line names, such as `Z`, `+01:00`, `-0500` or `CEST`. */
export class WrittenZone {
  /** The packed name, or 0. */
  name = 0;
  /** This is undefined if there is no zone, or only a name that is not well known. */
  secondsEast: number | undefined;

  clear(): void {
    this.name = 0;
    this.secondsEast = undefined;
  }

  /** Returns the position after the zone at `at`, or -1. */
  read(bytes: Buffer, at: number, end: number): number {
    const start = at;
    let name = 0;
    for (; at < end && isLetter(bytes[at]!); at++) {
      if (!isUpperCase(bytes[at]!) || at - start === MAX_NAME_LENGTH) return -1;
      name = name * 32 + (bytes[at]! & 31);
    }
    const secondsEast = name === 0 || name === ZULU ? 0 : SECONDS_EAST.get(name);
    // An offset may follow a name for UTC, as in `GMT+0100`.
    const offsetEnd = secondsEast === 0 ? this.readOffset(bytes, at, end) : -1;
    if (offsetEnd >= 0 || name === 0) return offsetEnd;
    this.name = name;
    this.secondsEast = secondsEast;
    return at;
  }

  private readOffset(bytes: Buffer, at: number, end: number): number {
    const sign = bytes[at];
    if (sign !== PLUS && sign !== MINUS) return -1;
    const hours = twoDigits(bytes, at + 1, end);
    if (hours < 0 || hours > MAX_OFFSET_HOURS) return -1;
    at += 3;
    let seconds = hours * 3600;
    const minutesAt = bytes[at] === COLON ? at + 1 : at;
    const minutes = twoDigits(bytes, minutesAt, end);
    if (minutes >= 0) {
      // Every zone in use is a whole number of quarter hours from UTC.
      if (minutes % 15 !== 0 || minutes > 45) return -1;
      seconds += minutes * 60;
      at = minutesAt + 2;
      // `%::z` also writes seconds.
      if (bytes[at] === COLON && twoDigits(bytes, at + 1, end) === 0) at += 3;
    }
    if (at < end && isDigit(bytes[at]!)) return -1;
    this.secondsEast = sign === MINUS ? 0 - seconds : seconds;
    return at;
  }
}

export function twoDigits(bytes: Buffer, at: number, end: number): number {
  if (at + 2 > end || !isDigit(bytes[at]!) || !isDigit(bytes[at + 1]!)) return -1;
  return (bytes[at]! - ZERO) * 10 + bytes[at + 1]! - ZERO;
}
