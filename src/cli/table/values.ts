// Parsers for option values. Each throws a UsageError, to which the caller adds the option's name.
import { compressionOf, FORMAT_NAMES } from '../../codecs/formats';
import type { FormatName } from '../../codecs/formats';
import { GIB, invalid, parseSize, parseWholeNumber } from '../../pipeline/plan/quantities';
import { compilePattern } from '../../search/user-patterns';
import { FULL_BUFFER_SIZE } from '../../sinks/layers/buffering';
import type { BufferMode } from '../../sinks/layers/stack';
import type { StdioMode } from '../../wrap/wrapping';

export {
  parseDuration,
  parseMemorySize,
  parseRotateEvery,
  parseScreenSize,
  parseSignal,
  parseSize,
  parseWholeNumber,
} from '../../pipeline/plan/quantities';

export function parseChoice<Choice extends string>(
  text: string,
  choices: readonly Choice[],
): Choice {
  const choice = choices.find((candidate) => candidate === text);
  if (choice === undefined) throw invalid('value', text, `choose from ${choices.join(', ')}`);
  return choice;
}

/** Accepts a prefix that matches only one choice, as GNU's argmatch does. */
export function parseAbbreviatedChoice<Choice extends string>(
  text: string,
  choices: readonly Choice[],
): Choice {
  const [sole, other] = choices.filter((choice) => choice.startsWith(text));
  return sole !== undefined && other === undefined ? sole : parseChoice(text, choices);
}

export const BUFFER_WORDS = ['none', 'line', 'full', 'auto'] as const;

export function parseBufferMode(text: string): BufferMode | 'auto' {
  if (text === 'L') return 'line';
  if (!/^[a-z]{2}/.test(text)) return parseSize(text, 0, GIB) || 'none';
  const word = parseChoice(text, BUFFER_WORDS);
  return word === 'full' ? FULL_BUFFER_SIZE : word;
}

export function parseStdioMode(text: string, mayMeanFile = false): StdioMode {
  if (/^[a-z./~][^]/i.test(text) && !/^.i?B$/.test(text)) {
    const forFile = mayMeanFile ? ', or use --to FILE to write a file' : '';
    throw invalid('mode', text, `give L for lines, 0 or a size${forFile}`);
  }
  return text.trimStart() === 'L' ? 'L' : parseSize(text.trimStart());
}

/** The system's `cat -A FILE` shows control characters, so a value that is no number gets advice. */
export function parseLinesAfter(text: string): number {
  if (/^-?\d/.test(text)) return parseWholeNumber(text, 0, 1e9);
  throw invalid('number', text, "give a number of lines; for cat's -A, pipe it to 'cat -A'");
}

export function parseCompression(text: string): { format: FormatName; level: number } {
  if (/^\d+$/.test(text)) throw invalid('format', text, `for that level, write gzip:${text}`);
  const [, name = '', level] = /^([^:]*)(?::(.*))?$/s.exec(text) ?? [];
  const number = level === undefined ? undefined : /^\d+$/.test(level) ? Number(level) : NaN;
  return compressionOf(parseChoice(name, FORMAT_NAMES), number);
}

/**
 * Parses `/RE/TEXT/` or `/RE/TEXT/i`, with any delimiter. A backslash makes the delimiter literal.
 */
export function parseReplacement(text: string): { pattern: RegExp; replacement: string } {
  const [delimiter = '', ...characters] = text;
  const fields = [''];
  for (let character; (character = characters.shift()) !== undefined;) {
    if (character === delimiter) {
      fields.push('');
      continue;
    }
    const isInPattern = fields.length === 1;
    if (character === '\\' && characters[0] === delimiter) {
      characters.shift();
      character = isInPattern && '^$.*+?()[]{}|'.includes(delimiter) ? `\\${delimiter}` : delimiter;
    } else if (character === '\\' && characters[0] === '\\') {
      characters.shift();
      character = isInPattern ? '\\\\' : '\\';
    }
    fields[fields.length - 1] += character;
  }
  const [source, replacement = '', flags] = fields;
  if (!source || fields.length !== 3 || (flags !== '' && flags !== 'i')) {
    throw invalid('replacement', text, 'write it as /RE/TEXT/ or /RE/TEXT/i');
  }
  return { pattern: compilePattern(source, `g${flags}`), replacement };
}
