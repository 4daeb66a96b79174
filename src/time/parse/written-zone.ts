// Reads the zone that a time names, such as `Z`, `+01:00`, `GMT-5`, `CEST` or `Europe/Berlin`.
import { namedZone } from '../../system/zones/local-zone';
import type { Zone } from '../../system/zones/zone';
import { isLetter, MINUS, PLUS } from './ascii';

/** It has neither an offset nor rules if it is not understood. */
export interface WrittenZone {
  readonly text: string;
  readonly secondsEast?: number | undefined;
  readonly rules?: Zone | undefined;
  /** If this is false, the word is a zone only where a format has `%Z`. */
  readonly looksLikeZone: boolean;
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
const OFFSET = /^(?:UTC?|GMT|Z|(?=.\d[\d:]))([-+])(\d\d?)(?::?(\d\d)(?::00)?)?(?!\d)/;
const MAX_OFFSET_HOURS = 14;
const DATABASE_NAME = /^(?:(?:[A-Z][a-z]+|US)(?:\/[A-Z][\w+-]*)+|[ECMP]ST\d[ECMP]DT)/;
const ABBREVIATION = /^(?:[A-Z]{1,5}|ChST|z|utc|gmt)(?![A-Za-z])/;
/** Nearly every zone's abbreviation ends like this, for "time", "standard" or "daylight". */
const USUAL_ABBREVIATION = /^(?:..|..[SD]|...S)T$/;
const COMMON_WORD = /^(?:ERROR|[GNS]ET|[OP]UT|HIT|INT|EXT|RST|[HLP]OST|[RT]EST|L[AI]ST|FIRST)$/;

function parseZone(word: string): WrittenZone | undefined {
  const [offset, sign, hours, minutes = '0'] = OFFSET.exec(word) ?? [];
  if (offset) {
    // Every zone in use is a whole number of quarter hours from UTC.
    const isInUse = Number(hours) <= MAX_OFFSET_HOURS && /^(?:0+|15|30|45)$/.test(minutes);
    const seconds = Number(hours) * 3600 + Number(minutes) * 60;
    const secondsEast = sign === '-' ? 0 - seconds : seconds;
    return { text: offset, secondsEast: isInUse ? secondsEast : undefined, looksLikeZone: true };
  }
  const [name] = DATABASE_NAME.exec(word) ?? [];
  if (name) return { text: name, rules: namedZone(name), looksLikeZone: true };
  const [text] = ABBREVIATION.exec(word) ?? [];
  if (!text || COMMON_WORD.test(text)) return undefined;
  const hoursEast = HOURS_EAST[text.toUpperCase()];
  if (hoursEast === undefined) return { text, looksLikeZone: USUAL_ABBREVIATION.test(text) };
  return { text, secondsEast: hoursEast * 3600, looksLikeZone: true };
}

const IS_IN_WORD = Uint8Array.from({ length: 256 }, (_, byte) =>
  Number(/[\w+:/-]/.test(String.fromCharCode(byte))),
);
const MAX_WORD_SIZE = 48;
const MAX_KEPT_WORDS = 256;

/** A log repeats a few zones, so each is parsed once, and is the same object every time. */
export class ZoneReader {
  private readonly zones = new Map<string, WrittenZone | undefined>();
  private lastWord = '';
  private lastZone: WrittenZone | undefined;

  read(bytes: Buffer, start: number, end: number): WrittenZone | undefined {
    const first = bytes[start]!;
    if (start >= end || !(first === PLUS || first === MINUS || isLetter(first))) return undefined;
    const { lastWord, zones } = this;
    const limit = Math.min(end, start + MAX_WORD_SIZE);
    let at = start;
    const sameLimit = Math.min(limit, start + lastWord.length);
    while (at < sameLimit && bytes[at] === lastWord.charCodeAt(at - start)) at++;
    const isSame = at - start === lastWord.length && (at === limit || !IS_IN_WORD[bytes[at]!]);
    if (isSame) return this.lastZone;

    while (at < limit && IS_IN_WORD[bytes[at]!]) at++;
    const word = (this.lastWord = bytes.toString('latin1', start, at));
    if (zones.size === MAX_KEPT_WORDS) zones.clear();
    if (!zones.has(word)) zones.set(word, parseZone(word));
    return (this.lastZone = zones.get(word));
  }
}
