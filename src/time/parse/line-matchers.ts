// Goes to the place in a line where a form has its time, and runs the parser there.
import {
  BYTE_ORDER_MARK,
  CONTROL_SEQUENCE,
  INVISIBLE,
  literal,
  matchEnd,
  PADDING,
  skipInvisible,
  sticky,
} from './patterns';
import type { TimeParser } from './time-parser';

/** A format in the codes of `--timestamp`, and the place in a line where a time in it stands. */
export interface Form {
  readonly format: string;
  readonly location: TimeLocation;
}

type TimeLocation =
  /** After a prefix as `describePrefix` has it. With no `words`, it may have any number. */
  | { readonly kind: 'text'; readonly words?: number; readonly last: string }
  /** After this many tabs, whatever stands between them. */
  | { readonly kind: 'column'; readonly words: number }
  /** In a JSON object that starts after `words` words. `key` has dots if the field is nested. */
  | { readonly kind: 'json'; readonly words: number; readonly key: string }
  | { readonly kind: 'logfmt'; readonly key: string }
  /** At the first place where the format matches, as for `--time-format`. */
  | { readonly kind: 'anywhere' };

/** Tells whether the line has a time, which the parser then holds. */
export type LineMatcher = (line: string) => boolean;
/** Returns a position in the line, or -1. */
export type Finder = (line: string) => number;

export function lineMatcher(location: TimeLocation, parser: TimeParser): LineMatcher {
  const readAt = (line: string, at: number): boolean => at >= 0 && parser.parse(line, at) >= 0;
  const timeStart = `${OUTSIDE_NUMBER}(?=${parser.start})`;
  switch (location.kind) {
    case 'text': {
      const { words, last } = location;
      if (last === '') return (line) => readAt(line, skipInvisible(line, 0));
      const byte = last === LETTER ? WORD_BYTE : literal(last);
      const places = new RegExp(`${byte}(?<!${INVISIBLE})${INVISIBLE}*${timeStart}`, 'g');
      const fits = prefixTest(words);
      return (line) => {
        const start = startOf(line);
        for (let at = 0; (at = matchEnd(places, start, at)) >= 0;) {
          if (fits(line, at) && readAt(line, at)) return true;
        }
        return false;
      };
    }
    case 'column':
    case 'logfmt': {
      const find = 'key' in location ? logfmtFinder(location.key) : columnFinder(location.words);
      return (line) => readAt(line, find(line));
    }
    case 'json': {
      const [fits, find] = [prefixTest(location.words), jsonFinder(location.key)];
      return (line) => {
        const at = line.startsWith('{"') ? 0 : startOf(line).search(JSON_OBJECT);
        return at >= 0 && fits(line, at) && readAt(line, find(line, at));
      };
    }
    case 'anywhere': {
      const places = new RegExp(timeStart, 'g');
      return (line) => {
        for (let at = -1; (at = matchEnd(places, line, at + 1)) >= 0;) {
          if (readAt(line, at)) return true;
        }
        return false;
      };
    }
  }
}

/** A time does not start in the middle of a number. */
export const OUTSIDE_NUMBER = String.raw`(?!(?<=\d)\d)`;
export const JSON_START = String.raw`\{${PADDING}"`;
const JSON_OBJECT = new RegExp(JSON_START);
/**
 * Matches a line that is indented like part of a stack trace. The spaces that align a line number,
 * or a level such as `INFO`, are no indent.
 */
const INDENT = String.raw`\t| (?:[ \t]+(?![ \t])|(?=${INVISIBLE}))${INVISIBLE}*(?!${INVISIBLE}|\d|[A-Z]{2})[^]{2}`;
export const INDENTED = new RegExp(`^(?:${INDENT})`);

/** A time that is not in a named field counts only if it starts within these limits. */
const MAX_PREFIX_SIZE = 512;
const MAX_PREFIX_WORDS = 10;
/** The last byte of a prefix that ends in any letter or digit. */
const LETTER = 'a';
const WORD_BYTE = String.raw`[A-Za-z\d\x80-\xff]`;
/** A whole control sequence, or an ESC that starts none. */
const ESCAPE = String.raw`${CONTROL_SEQUENCE}|\x1b(?![[(])`;
const WORD = new RegExp(WORD_BYTE);
const INVISIBLES = new RegExp(INVISIBLE, 'g');

/**
 * Describes the text before a time by its number of words and its last visible byte, which stay the
 * same when a label or a level changes width. For example, `[web] INFO [` and `[worker] WARNING [`
 * both have two words and end in `[`. A word needs a blank after it, and more than punctuation.
 */
export function describePrefix(prefix: string): { words: number; last: string } {
  const visible = prefix.replace(INVISIBLES, '');
  const ended = visible.split(/[ \t]/).slice(0, -1);
  const last = visible.slice(-1).replace(WORD, LETTER);
  return { words: ended.filter((text) => WORD.test(text)).length, last };
}

/** Tells whether the text before `at` has so many words, and is no indent and not too long. */
export function prefixTest(words?: number): (line: string, at: number) => boolean {
  const plain = String.raw`[^A-Za-z\d\x80-\xff\x1b]*`;
  const punctuation = String.raw`${plain}(?:(?:${ESCAPE}|${BYTE_ORDER_MARK})${plain})*`;
  const word = String.raw`${punctuation}(?!${BYTE_ORDER_MARK})${WORD_BYTE}[^ \t]*[ \t]`;
  const pattern = sticky(`(?:${word}){${words ?? `0,${MAX_PREFIX_WORDS}`}}(?!${word})`);
  return (line, at) => {
    if (at === 0) return !words;
    if (at >= MAX_PREFIX_SIZE && at >= MAX_PREFIX_SIZE + skipInvisible(line, 0)) return false;
    return !INDENTED.test(line) && matchEnd(pattern, line.slice(0, at), 0) >= 0;
  };
}

/** The part of a line that has room for the longest prefix, and for a time after it. */
export function startOf(line: string): string {
  const size = 2 * MAX_PREFIX_SIZE;
  return line.length <= size ? line : line.slice(0, skipInvisible(line, 0) + size);
}

/** Finds where the visible text after so many tabs starts. */
export function columnFinder(tabs: number): Finder {
  const pattern = sticky(String.raw`(?!\t)(?:[^\t]*\t){${tabs}}${INVISIBLE}*`);
  return (line) => matchEnd(pattern, line, 0);
}

// The functions below find where a field's value starts, after any quote, and parse nothing else.

const QUOTED = String.raw`"[^"\\]*(?:\\[^][^"\\]*)*"`;

export function logfmtFinder(key: string): Finder {
  const skipped = `(?!${INDENT})[^"]*?(?:${QUOTED}[^"]*?)*?`;
  // A label such as `FILE:` or `[web]` may touch the first key.
  const name = String.raw`${key}(?<=(?:^|[ \t:\]])${INVISIBLE}*${key})`;
  const pattern = sticky(`${skipped}${name}${INVISIBLE}*=${INVISIBLE}*"?`);
  return (line) => matchEnd(pattern, line, 0);
}

/** Matches as little as it can, and no bracket outside a string or a control sequence. */
const JSON_TEXT = String.raw`[^"{}[\]\x1b]*(?:(?:${QUOTED}|${ESCAPE})[^"{}[\]\x1b]*)*?`;
const ARRAY_START = sticky(String.raw`\[${PADDING}`);

/** The finder looks in the object at `at`. An array stands for its first element. */
export function jsonFinder(key: string): (line: string, at: number) => number {
  const path = key
    .split('.')
    .map((name) => sticky(`${JSON_TEXT}(?:[{}[\\]]|"${literal(name)}"${PADDING}:${PADDING})`));
  return (line, at) => {
    for (const bracketOrName of path) {
      if (line[at] === '[') at = matchEnd(ARRAY_START, line, at);
      if (line[at++] !== '{') return -1;
      for (let depth = 1; ;) {
        if ((at = matchEnd(bracketOrName, line, at)) < 0) return -1;
        const last = line[at - 1];
        if (last === '{' || last === '[') depth++;
        else if (last === '}' || last === ']') depth--;
        else if (depth === 1) break;
        if (depth === 0) return -1;
      }
    }
    return line[at] === '"' ? at + 1 : at;
  };
}
