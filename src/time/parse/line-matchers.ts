// Goes to the place in a line where a form has its time, and runs the parser there.
import { isDigit, skipInvisible } from './ascii';
import { findJsonValue, findLogfmtValue, startsJsonObject } from './json-and-logfmt';
import { isIndented, PrefixScanner, LINE_START } from './prefix-scanner';
import type { TimeParser } from './time-parser';

/** A format in the codes of `--timestamp`, and the place in a line where a time in it stands. */
export interface Form {
  readonly format: string;
  readonly location: TimeLocation;
}

export type TimeLocation =
  /** After a prefix as `PrefixScanner` describes it. With no `words`, it may have any number. */
  | { readonly kind: 'text'; readonly words?: number; readonly lastByte: number }
  /** In a top-level field of a JSON object, which starts after `words` words. */
  | { readonly kind: 'json'; readonly words: number; readonly key: string }
  | { readonly kind: 'logfmt'; readonly key: string }
  /** At the first place where the format matches, as for `--time-format`. */
  | { readonly kind: 'anywhere' };

/** Tells whether the line in bytes[start, end) has a time, which the parser then holds. */
export type LineMatcher = (bytes: Buffer, start: number, end: number) => boolean;

/** Only this much of a line is searched for its time. */
export const MAX_SEARCHED_SIZE = 64 * 1024;

export function lineMatcher(location: TimeLocation, parser: TimeParser): LineMatcher {
  switch (location.kind) {
    case 'text':
      return location.lastByte === LINE_START
        ? (bytes, start, end) => parser.parse(bytes, skipInvisible(bytes, start, end), end) >= 0
        : afterPrefix(location.words, location.lastByte, parser);
    case 'json':
      return inJson(location.words, Buffer.from(location.key), parser);
    case 'logfmt': {
      const key = Buffer.from(location.key);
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

function afterPrefix(words: number | undefined, lastByte: number, parser: TimeParser): LineMatcher {
  const prefix = new PrefixScanner();
  return (bytes, start, end) => {
    if (isIndented(bytes, start, end) || !prefix.start(bytes, start, end)) return false;
    while (prefix.advance(bytes) && prefix.words <= (words ?? prefix.words)) {
      const isLocation = prefix.lastByte === lastByte && prefix.words === (words ?? prefix.words);
      if (isLocation && parser.parse(bytes, prefix.at, end) >= 0) return true;
    }
    return false;
  };
}

function inJson(words: number, key: Buffer, parser: TimeParser): LineMatcher {
  const prefix = new PrefixScanner();
  return (bytes, start, end) => {
    let hasMore = !isIndented(bytes, start, end) && prefix.start(bytes, start, end);
    while (hasMore && !startsJsonObject(bytes, prefix.at, end)) hasMore = prefix.advance(bytes);
    const at = hasMore && prefix.words === words ? findJsonValue(bytes, prefix.at, end, key) : -1;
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
