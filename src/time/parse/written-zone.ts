// Reads the zone that a time names, such as `Z`, `+01:00`, `GMT-5`, `CEST` or `Europe/Berlin`.
import { namedZone } from '../../system/zones/local-zone';
import type { Zone } from '../../system/zones/zone';

/** It has neither an offset nor rules if it is not understood. */
export interface WrittenZone {
  readonly text: string;
  readonly secondsEast?: number | undefined;
  readonly rules?: Zone | undefined;
}

/** Names with several common meanings, such as CST, IST and BST, are left to the local zone. */
// prettier-ignore
const HOURS_EAST: Partial<Record<string, number>> = {
  Z: 0, UTC: 0, GMT: 0, WET: 0, WEST: 1, CET: 1, CEST: 2, EET: 2, EEST: 3, MSK: 3, SAST: 2,
  MEZ: 1, MESZ: 2, PKT: 5, WIB: 7, WITA: 8, WIT: 9, HKT: 8, SGT: 8, AWST: 8, JST: 9, KST: 9,
  ACST: 9.5, ACDT: 10.5, AEST: 10, AEDT: 11, CHST: 10, NZST: 12, NZDT: 13,
  BRT: -3, NST: -3.5, NDT: -2.5,
  EST: -5, EDT: -4, CDT: -5, MST: -7, MDT: -6, PST: -8, PDT: -7, AKST: -9, AKDT: -8, HST: -10,
};

/** A lone digit, as in `+1`, counts as hours only after a name for UTC or before minutes. */
const OFFSET = String.raw`(?:UTC?|GMT|Z|(?=.\d[\d:]))[-+]\d\d?(?::?\d\d(?::00)?)?(?!\d)`;
const MAX_OFFSET_HOURS = 14;
const DATABASE_NAME = String.raw`(?:[A-Z][a-z]+|US)(?:/[A-Z][\w+-]{0,40}){1,3}|[ECMP]ST\d[ECMP]DT`;
/** Nearly every zone's abbreviation ends like this, for "time", "standard" or "daylight". */
const USUAL_ABBREVIATION = '[A-Z]{2}(?:[SD]|[A-Z]S)?T';
const COMMON_WORD = '(?:ERROR|[GNS]ET|[OP]UT|HIT|INT|EXT|RST|[HLP]OST|[RT]EST|L[AI]ST|FIRST)';

function zonePattern(abbreviations: readonly string[]): string {
  const word = `(?:${abbreviations.join('|')}|ChST|z|utc|gmt)(?![A-Za-z])`;
  return `${OFFSET}|${DATABASE_NAME}|(?!${COMMON_WORD}(?![A-Za-z]))${word}`;
}

/** What is taken for a zone where a format has `%Z`, and what is taken for one after any time. */
export const ANY_ZONE = zonePattern(['[A-Z]{1,5}']);
export const LIKELY_ZONE = zonePattern([
  USUAL_ABBREVIATION,
  ...Object.keys(HOURS_EAST).filter((name) => !name.endsWith('T')),
]);

const MAX_KEPT_ZONES = 256;
const kept = new Map<string, WrittenZone>();

/** `text` matches `ANY_ZONE`. A log repeats a few zones, so each is parsed once. */
export function writtenZone(text: string): WrittenZone {
  if (kept.size === MAX_KEPT_ZONES) kept.clear();
  if (!kept.has(text)) kept.set(text, parseZone(text));
  return kept.get(text)!;
}

function parseZone(text: string): WrittenZone {
  if (/\/|\d.DT/.test(text)) return { text, rules: namedZone(text) };
  const [, sign, hours, minutes = '0'] = /([-+])(\d\d?)(?::?(\d\d)(?::00)?)?$/.exec(text) ?? [];
  if (!sign) {
    const hoursEast = HOURS_EAST[text.toUpperCase()];
    return { text, secondsEast: hoursEast && hoursEast * 3600 };
  }
  // Every zone in use is a whole number of quarter hours from UTC.
  if (Number(hours) > MAX_OFFSET_HOURS || Number(minutes) % 15 || Number(minutes) > 45) {
    return { text };
  }
  const seconds = Number(hours) * 3600 + Number(minutes) * 60;
  return { text, secondsEast: sign === '-' ? 0 - seconds : seconds };
}
