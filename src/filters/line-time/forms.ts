// A form is a format, and the place in a line where a time in that format stands.
import { isDigit, skipInvisible } from './ascii';
import { findJsonValue, findLogfmtValue, startsJsonObject } from './fields';
import { isIndented, Lead, LINE_START } from './lead';
import type { TimeParser } from './time-parser';

export type Place =
  /** With no `words`, any number of them may come first. */
  | { readonly kind: 'text'; readonly words?: number; readonly lastByte: number }
  | { readonly kind: 'json'; readonly words: number; readonly key: string }
  | { readonly kind: 'logfmt'; readonly key: string }
  | { readonly kind: 'anywhere' };

/** Tells whether the line in bytes[start, end) has a time, which the parser then holds. */
export type LineMatcher = (bytes: Buffer, start: number, end: number) => boolean;

/** Only this much of a line is searched for its time. */
export const MAX_SEARCHED_SIZE = 64 * 1024;

export function lineMatcher(place: Place, parser: TimeParser): LineMatcher {
  switch (place.kind) {
    case 'text':
      return place.lastByte === LINE_START
        ? (bytes, start, end) => parser.parse(bytes, skipInvisible(bytes, start, end), end) >= 0
        : afterLead(place.words, place.lastByte, parser);
    case 'json':
      return inJson(place.words, Buffer.from(place.key), parser);
    case 'logfmt': {
      const key = Buffer.from(place.key);
      return (bytes, start, end) => {
        if (isIndented(bytes, start, end)) return false;
        const at = findLogfmtValue(bytes, start, end, key);
        return at >= 0 && parser.parse(bytes, at, end) >= 0;
      };
    }
    case 'anywhere':
      return anywhere(parser);
  }
}

function afterLead(words: number | undefined, lastByte: number, parser: TimeParser): LineMatcher {
  const lead = new Lead();
  return (bytes, start, end) => {
    if (isIndented(bytes, start, end) || !lead.start(bytes, start, end)) return false;
    while (lead.advance(bytes) && lead.words <= (words ?? lead.words)) {
      const isPlace = lead.lastByte === lastByte && lead.words === (words ?? lead.words);
      if (isPlace && parser.parse(bytes, lead.at, end) >= 0) return true;
    }
    return false;
  };
}

function inJson(words: number, key: Buffer, parser: TimeParser): LineMatcher {
  const lead = new Lead();
  return (bytes, start, end) => {
    let hasMore = !isIndented(bytes, start, end) && lead.start(bytes, start, end);
    while (hasMore && !startsJsonObject(bytes, lead.at, end)) hasMore = lead.advance(bytes);
    const at = hasMore && lead.words === words ? findJsonValue(bytes, lead.at, end, key) : -1;
    return at >= 0 && parser.parse(bytes, at, end) >= 0;
  };
}

function anywhere(parser: TimeParser): LineMatcher {
  const { firstBytes } = parser;
  return (bytes, start, end) => {
    for (let at = start; at < end; at++) {
      if (firstBytes[bytes[at]!] === 0) continue;
      if (parser.parse(bytes, at, end) >= 0) return true;
      // A time does not start in the middle of a number.
      if (isDigit(bytes[at]!)) while (at + 1 < end && isDigit(bytes[at + 1]!)) at++;
    }
    return false;
  };
}
