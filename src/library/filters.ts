import { types } from 'node:util';
import { compressionOf, FORMAT_NAMES, FORMATS } from '../codecs/formats';
import type { Compression } from '../codecs/formats';
import type { Multiline } from '../search/records';
import { secretLines } from '../search/secrets/spellings';
import { DEFAULT_NUMBERING, NUMBER_LIMITS, sampleLabel } from '../formats/labels/label-text';
import type { Label } from '../formats/labels/label-text';
import { parseScreenSize, parseWholeNumber } from '../pipeline/plan/quantities';
import { secretsIn } from '../pipeline/plan/spec';
import type { OutputSpec, Stage } from '../pipeline/plan/spec';
import { compilePattern, ignoringCase } from '../search/user-patterns';
import { parseEncoding } from '../text/encodings';
import { readDuration, readOption, rejectUnknown } from './options';
import type {
  BuiltInFilter,
  BuiltInFilters,
  Filter,
  MatchOptions,
  Pattern,
  RecordOptions,
} from './types';

/** Compression is a filter to the library's caller, but an option of the output in a spec. */
type Meaning = Stage | { readonly kind: 'compress'; readonly compression: Partial<Compression> };

/** A built-in filter is an empty object, so that nothing of the spec becomes public. */
const meanings = new WeakMap<object, Meaning>();

export const filters: BuiltInFilters = Object.freeze<BuiltInFilters>({
  stripAnsi: () => builtIn({ kind: 'strip-ansi', when: 'always' }),
  collapseCr: () => builtIn({ kind: 'collapse-cr' }),
  render(options = {}) {
    rejectUnknown(options, ['mode', 'screenSize', 'flushInterval']);
    const { mode = 'plain', screenSize, flushInterval } = options;
    if (mode !== 'plain' && mode !== 'color') throw new TypeError('mode: choose plain or color');
    const sizeText =
      typeof screenSize === 'object' ? `${screenSize.columns}x${screenSize.rows}` : screenSize;
    const size = readOption('screenSize', sizeText, parseScreenSize);
    return builtIn({
      kind: 'render',
      mode,
      size,
      settleAfter: readDuration('flushInterval', flushInterval),
    });
  },

  match: (...given) => select('keep', given),
  exclude: (...given) => select('drop', given),
  replace: (pattern, replacement) =>
    builtIn({ kind: 'replace', pattern: toRegExp(pattern, 'g'), replacement }),

  redact(...secrets) {
    if (secrets.length === 0 || secrets.some((secret) => secretLines(secret ?? '').length === 0)) {
      throw new TypeError('a secret is missing or empty');
    }
    return builtIn({ kind: 'redact', secrets });
  },

  head: (lines) => builtIn({ kind: 'view', head: lineCount(lines) }),
  tail: (lines) => builtIn({ kind: 'view', tail: lineCount(lines) }),
  mark(...patterns) {
    if (patterns.length === 0) throw new TypeError('a pattern is missing');
    const marks = patterns.map((pattern) => toRegExp(pattern, ''));
    return builtIn({ kind: 'view', marks });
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
    return builtIn({ kind: 'json', firstLine: 1, prefix, merges, multiline: readMultiline(rest) });
  },
  syslog(options = {}) {
    if (typeof options !== 'object') throw new TypeError('give the tag as { tag: NAME }');
    rejectUnknown(options, ['tag', 'octetCounting', 'multiline', 'flushInterval']);
    const tag = readOption('tag', options.tag, String);
    const { octetCounting } = options;
    return builtIn({ kind: 'syslog', tag, octetCounting, multiline: readMultiline(options) });
  },
  html: () => builtIn({ kind: 'html' }),

  fromEncoding: (name) => builtIn({ kind: 'decode', encoding: parseEncoding(name) }),
  toEncoding: (name) => builtIn({ kind: 'encode', encoding: parseEncoding(name) }),

  compress(format, level) {
    if (format !== undefined) {
      if (!FORMAT_NAMES.includes(format)) throw new TypeError(`unknown format '${format}'`);
      // These throw now, and not at the first write, if the level is wrong or this system cannot
      // write the format.
      compressionOf(format, level);
      FORMATS[format].compressor();
    }
    return builtIn({ kind: 'compress', compression: { format, level } });
  },
});

/** @internal Returns what the filters mean in a spec. */
export function chainOf(list: readonly Filter[]): Pick<OutputSpec, 'stages' | 'compression'> {
  const all = list.map(meaningOf);
  const stages = all.filter((meaning) => meaning.kind !== 'compress');
  const last = all.at(-1);
  const compression = last?.kind === 'compress' ? last.compression : undefined;
  if (stages.length + Number(Boolean(compression)) < all.length) {
    throw new TypeError('compress must be the last filter');
  }
  return { stages, compression };
}

/** @internal Returns the secrets of the `redact` filters in a list, which need not be a valid one. */
export function secretsOf(list: readonly Filter[]): string[] {
  return secretsIn(list.flatMap((filter) => meanings.get(filter) ?? []));
}

function meaningOf(filter: Filter): Meaning {
  const meaning = meanings.get(filter);
  if (meaning) return meaning;
  if (typeof filter === 'object' && ('chunk' in filter || 'line' in filter)) {
    return { kind: 'own', filter };
  }
  throw new TypeError(
    'a filter is an object with a chunk or a line method, or a call such as filters.number()',
  );
}

function builtIn(meaning: Meaning): BuiltInFilter {
  const handle = Object.freeze({}) as BuiltInFilter;
  meanings.set(handle, meaning);
  return handle;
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
  const [context, before = context, after = context] = (
    ['context', 'before', 'after'] as const
  ).map((name) => readOption(name, options[name], (text) => parseWholeNumber(text, 0, 1e9)));
  const multiline = readMultiline(options);
  const patterns = given.filter(isPattern).map((pattern) => toRegExp(pattern, ''));
  return builtIn({
    kind: 'select',
    action,
    patterns: options.ignoreCase ? patterns.map(ignoringCase) : patterns,
    before,
    after,
    multiline,
  });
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
  return builtIn({ kind: 'labels', labels: [settings] });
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
