import { types } from 'node:util';
import { compressionOf, FORMAT_NAMES, FORMATS } from '../codecs/formats';
import { collapseCr } from '../filters/clean/collapse-cr';
import { parseEncoding } from '../filters/encode/encodings';
import type { FilterStep } from '../filters/filter';
import { DEFAULT_NUMBERING, NUMBER_LIMITS, sampleLabel } from '../filters/label/label-text';
import type { Label } from '../filters/label/label-text';
import { compilePattern } from '../filters/clean/patterns';
import type { Multiline } from '../filters/records/settings';
import { redact } from '../filters/secrets/redact';
import { replaceMatches } from '../filters/clean/replace';
import { secretLines } from '../filters/secrets/spellings';
import { selectLines } from '../filters/clean/select-lines';
import { stripAnsi } from '../filters/clean/strip-ansi';
import { render } from '../filters/screen/render';
import { parseScreenSize, parseWholeNumber } from '../pipeline/plan/quantities';
import { readDuration, readOption, rejectUnknown } from './options';
import { builtIn } from './filter-stages';
import type { BuiltInFilter, BuiltInFilters, MatchOptions, Pattern, RecordOptions } from './types';

export const filters: BuiltInFilters = Object.freeze<BuiltInFilters>({
  stripAnsi: () => text(stripAnsi()),
  collapseCr: () => text(collapseCr()),
  render(options = {}) {
    rejectUnknown(options, ['mode', 'screenSize', 'flushInterval']);
    const { mode = 'plain', screenSize, flushInterval } = options;
    if (mode !== 'plain' && mode !== 'color') throw new TypeError('mode: choose plain or color');
    const sizeText =
      typeof screenSize === 'object' ? `${screenSize.columns}x${screenSize.rows}` : screenSize;
    const size = readOption('screenSize', sizeText, parseScreenSize);
    return text(render({ mode, size, settleAfter: readDuration('flushInterval', flushInterval) }));
  },

  match: (...given) => select('keep', given),
  exclude: (...given) => select('drop', given),
  replace: (pattern, replacement) => text(replaceMatches(toRegExp(pattern, 'g'), replacement)),

  redact(...secrets) {
    if (secrets.length === 0 || secrets.some((secret) => secretLines(secret ?? '').length === 0)) {
      throw new TypeError('a secret is missing or empty');
    }
    return text(redact(secrets));
  },

  head: (lines) => builtIn({ kind: 'view', settings: { head: lineCount(lines) } }),
  tail: (lines) => builtIn({ kind: 'view', settings: { tail: lineCount(lines) } }),
  mark(...patterns) {
    if (patterns.length === 0) throw new TypeError('a pattern is missing');
    const marks = patterns.map((pattern) => toRegExp(pattern, ''));
    return builtIn({ kind: 'view', settings: { marks } });
  },

  number({
    width = DEFAULT_NUMBERING.width,
    start = DEFAULT_NUMBERING.start,
    separator = DEFAULT_NUMBERING.separator,
    format = DEFAULT_NUMBERING.format,
    nonblank = DEFAULT_NUMBERING.nonblank,
  } = {}) {
    requireWholeNumber('width', width, NUMBER_LIMITS.width);
    requireWholeNumber('start', start, NUMBER_LIMITS.start);
    return label({ kind: 'number', width, start, separator, format, nonblank });
  },

  prefix: (prefix) => label({ kind: 'prefix', text: prefix }),
  timestamp: ({ format, utc = false } = {}) => label({ kind: 'timestamp', format, utc }),
  elapsed: (format) => label({ kind: 'elapsed', format }),
  delta: (format) => label({ kind: 'delta', format }),
  json({ prefix, merge: merges, ...rest } = {}) {
    const settings = { firstLine: 1, prefix, merges, multiline: readMultiline(rest) };
    return builtIn({ kind: 'json', settings });
  },
  syslog(options = {}) {
    if (typeof options !== 'object') throw new TypeError('give the tag as { tag: NAME }');
    rejectUnknown(options, ['tag', 'multiline', 'flushInterval']);
    const tag = readOption('tag', options.tag, String);
    return builtIn({ kind: 'syslog', settings: { tag, multiline: readMultiline(options) } });
  },
  html: () => builtIn({ kind: 'html' }),

  fromEncoding: (name) => builtIn({ kind: 'decode', encoding: parseEncoding(name) }),
  toEncoding: (name) => builtIn({ kind: 'encode', encoding: parseEncoding(name) }),

  compress(format = 'gzip', level) {
    if (!FORMAT_NAMES.includes(format)) throw new TypeError(`unknown format '${format}'`);
    // This throws now, and not at the first write, if this system cannot write the format.
    FORMATS[format].compressor();
    return builtIn({ kind: 'compress', compression: compressionOf(format, level) });
  },
});

function text(step: FilterStep): BuiltInFilter {
  return builtIn({ kind: 'step', step });
}

function select(action: 'keep' | 'drop', given: (Pattern | MatchOptions)[]): BuiltInFilter {
  const isPattern = (one: Pattern | MatchOptions): one is Pattern =>
    typeof one === 'string' || 'source' in one;
  const options = given.find((one): one is MatchOptions => !isPattern(one)) ?? {};
  rejectUnknown(options, [
    'ignoreCase',
    'context',
    'before',
    'after',
    'multiline',
    'flushInterval',
  ]);
  const [context, before, after] = (['context', 'before', 'after'] as const).map((name) =>
    readOption(name, options[name], (text) => parseWholeNumber(text, 0, 1e9)),
  );
  const multiline = readMultiline(options);
  const patterns = given.filter(isPattern).map((pattern) => toRegExp(pattern, ''));
  return text(selectLines(action, patterns, { ...options, context, before, after, multiline }));
}

function readMultiline({ multiline = false, flushInterval }: RecordOptions): Multiline | undefined {
  if (multiline === false) return undefined;
  if (multiline !== true && typeof multiline !== 'string' && !types.isRegExp(multiline)) {
    throw new TypeError('multiline: give true or a pattern');
  }
  const start = multiline === true ? undefined : toRegExp(multiline, '');
  return { start, flushInterval: readDuration('flushInterval', flushInterval) };
}

function label(settings: Label): BuiltInFilter {
  // This throws now, and not at the first line, if the time format is invalid.
  sampleLabel([settings]);
  return builtIn({ kind: 'label', label: settings });
}

/** With `g` or `y` of its own, an expression would carry its position from line to line. */
function toRegExp(pattern: Pattern, flags: string): RegExp {
  if (typeof pattern === 'string') return compilePattern(pattern, flags);
  return new RegExp(pattern, pattern.flags.replace(/[gy]/g, '') + flags);
}

function lineCount(lines: number): number {
  requireWholeNumber('lines', lines, 1e9);
  return lines;
}

function requireWholeNumber(name: string, value: number, max: number): void {
  if (Number.isInteger(value) && value >= 0 && value <= max) return;
  throw new RangeError(`${name} must be a whole number from 0 to ${max}`);
}
