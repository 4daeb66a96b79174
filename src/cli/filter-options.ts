// The part of the option table that builds an output's chain, one group for each phase.
import { FORMAT_NAMES } from '../codecs/formats';
import { clockFormatter } from '../filters/clock-format';
import { collapseCr } from '../filters/collapse-cr';
import { durationFormatter } from '../filters/duration-format';
import { parseEncoding } from '../filters/encodings';
import { NUMBER_LIMITS } from '../filters/label-text';
import { compilePattern } from '../filters/patterns';
import { redact, secretLines } from '../filters/redact';
import { replaceMatches } from '../filters/replace';
import { selectLines } from '../filters/select-lines';
import { stripAnsi } from '../filters/strip-ansi';
import { UsageError } from '../system/errors';
import type { OutputDraft } from './drafts';
import type { Option, OptionGroup } from './option';
import * as values from './values';

const STRIP_CHOICES = ['always', 'auto'] as const;
const NUMBER_FORMATS = ['rn', 'rz', 'ln'] as const;
const COLOR_CHOICES = ['auto', 'always', 'never'] as const;
const SOME_ENCODINGS = ['utf-8', 'utf-16le', 'utf-16be', 'latin1', 'windows-1252', 'shift_jis'];

export const CLEAN: OptionGroup = {
  title: 'Clean (in the order typed)',
  options: [
    {
      long: 'strip-ansi',
      alias: 'strip-color',
      value: { name: 'WHEN', isOptional: true, suggest: STRIP_CHOICES },
      summary: 'remove escape sequences; =auto spares terminals',
      detail:
        'WHEN is `always` or `auto`. It removes the sequences of ECMA-48: CSI, OSC, DCS, SOS, PM, APC and plain ESC sequences. A newline ends any of them and is kept, and bytes above 0x7F outside a sequence are never touched.',
      forOutput: ({ clean }, when) =>
        clean.set('strip', stripAnsi(values.parseChoice(when || 'always', STRIP_CHOICES))),
    },
    {
      long: 'collapse-cr',
      summary: 'keep only the last redraw of a progress bar',
      detail: 'Of the parts of a line between CRs, the last non-empty one stays. CRLF becomes LF.',
      forOutput: ({ clean }) => clean.set('collapse', collapseCr()),
    },
    {
      long: 'match',
      value: { name: 'RE' },
      summary: 'keep the lines that match',
      detail:
        'RE has JavaScript syntax, and sees the line without its LF or CRLF. If the option is repeated, any match counts.',
      forOutput({ clean, matches }, source) {
        matches.push(compilePattern(source));
        clean.set('match', selectLines('keep', [...matches]));
      },
    },
    {
      long: 'exclude',
      value: { name: 'RE' },
      summary: 'drop the lines that match',
      detail: 'It may be repeated.',
      forOutput: ({ clean }, source) =>
        clean.set(Symbol(), selectLines('drop', [compilePattern(source)])),
    },
    {
      long: 'replace',
      value: { name: '/RE/TEXT/[i]' },
      summary: 'replace every match in a line',
      detail:
        'Any character can be the delimiter, and a backslash makes it literal. TEXT may use `$1` and `$&`; `i` ignores case. Unmatched bytes stay as they were, valid UTF-8 or not. It may be repeated.',
      forOutput({ clean }, text) {
        const { pattern, replacement } = values.parseReplacement(text);
        clean.set(Symbol(), replaceMatches(pattern, replacement));
      },
    },
    {
      long: 'redact-env',
      value: { name: 'NAME', suggest: 'variables' },
      summary: 'replace the value of $NAME with ***',
      detail:
        'Each line of the value is masked, however the input is cut. An unset or empty variable is an error. It may be repeated.',
      forOutput: addSecret,
    },
    {
      long: 'max-line',
      value: { name: 'SIZE' },
      summary: 'longest line that a filter may hold (64M)',
      detail:
        'A longer line fails that output. It applies to `--collapse-cr`, `--match`, `--exclude`, `--replace` and `--json`; nothing else limits the length of a line.',
      forOutput: (draft, size) => (draft.maxLine = values.parseMemorySize(size)),
    },
  ],
};

export const LABEL: OptionGroup = {
  title: 'Label (left to right as typed)',
  options: [
    {
      long: 'number',
      short: 'n',
      summary: 'number the lines, as cat -n',
      forOutput: ({ labels }) => labels.set('number', undefined),
    },
    {
      long: 'number-nonblank',
      summary: 'number only non-empty lines, as cat -b',
      forOutput({ labels, numbering }) {
        labels.set('number', undefined);
        numbering.nonblank = true;
      },
    },
    {
      long: 'number-width',
      value: { name: 'N' },
      summary: 'columns for the number (6)',
      forOutput: ({ numbering }, n) =>
        (numbering.width = values.parseWholeNumber(n, 0, NUMBER_LIMITS.width)),
    },
    {
      long: 'number-start',
      value: { name: 'N' },
      summary: 'the first number (1)',
      forOutput: ({ numbering }, n) =>
        (numbering.start = values.parseWholeNumber(n, 0, NUMBER_LIMITS.start)),
    },
    {
      long: 'number-separator',
      value: { name: 'S' },
      summary: 'text after the number (a tab)',
      forOutput: ({ numbering }, text) => (numbering.separator = text),
    },
    {
      long: 'number-format',
      value: { name: 'F', suggest: NUMBER_FORMATS },
      summary: 'rn (right), rz (zeros) or ln (left), as nl',
      forOutput: ({ numbering }, f) => (numbering.format = values.parseChoice(f, NUMBER_FORMATS)),
    },
    {
      long: 'prefix',
      value: { name: 'TEXT' },
      summary: 'put TEXT before each line',
      forOutput: ({ labels }, text) => labels.set('prefix', text),
    },
    {
      long: 'timestamp',
      short: 't',
      value: { name: 'FORMAT', isOptional: true },
      summary: 'the time that the line began (strftime)',
      detail: 'A space follows it. The default looks like `2026-12-21T10:20:16.264+01:00`.',
      forOutput({ labels }, format) {
        if (format) clockFormatter(format, true);
        labels.set('timestamp', format || undefined);
      },
    },
    { long: 'utc', summary: 'timestamps in UTC', forOutput: (draft) => (draft.utc = true) },
    durationOption('elapsed', 'the time since the start'),
    durationOption('delta', 'the time since the line before'),
    {
      long: 'tag',
      commands: ['run'],
      summary: "'O: ' for stdout and 'E: ' for stderr",
      forOutput: ({ labels }) => labels.set('tag', undefined),
    },
    {
      long: 'color',
      value: { name: 'WHEN', isOptional: true, suggest: COLOR_CHOICES },
      summary: 'colour the labels: auto, always or never',
      detail:
        'The default is `auto`, and the bare option means `always`. Only the console and terminals ever get label colour.',
      forProcess: (draft, when) =>
        (draft.color = values.parseChoice(when || 'always', COLOR_CHOICES)),
    },
  ],
};

export const ENCODE: OptionGroup = {
  title: 'Encode',
  options: [
    {
      long: 'json',
      summary: 'one JSON object a line',
      detail:
        'Its members are `time` (ISO 8601, UTC), `line`, `stream` (`stdin`, `stdout` or `stderr`), `text` (without its line end), and `prefix` if one is given. Labels are not repeated in `text`. A line that is not UTF-8 also gets `base64`, the exact bytes of its text.',
      forOutput: (draft) => (draft.json = true),
    },
    {
      long: 'to-encoding',
      value: { name: 'NAME', suggest: SOME_ENCODINGS },
      summary: 'write that encoding, such as utf-16le',
      detail: '`utf-16` and `utf-32` are little-endian, and start a file with a byte-order mark.',
      forOutput: (draft, name) => (draft.toEncoding = parseEncoding(name)),
    },
    {
      long: 'from-encoding',
      value: { name: 'NAME', suggest: ['binary', ...SOME_ENCODINGS] },
      summary: 'read that encoding; binary ignores a BOM',
      detail: 'Every output then gets UTF-8. A byte-order mark in the input overrules NAME.',
      forProcess: (draft, name) => (draft.fromEncoding = parseEncoding(name)),
    },
    {
      long: 'decompress',
      short: 'd',
      summary: 'undo gzip, zstd or xz on the input',
      detail:
        'The format is found by its magic number, and other input passes. Truncated input gives all that can be read, and a failure.',
      forProcess: (draft) => (draft.decompress = true),
    },
  ],
};

export const COMPRESS: OptionGroup = {
  title: 'Compress',
  options: [
    {
      long: 'compress',
      short: 'z',
      value: { name: 'FORMAT[:LEVEL]', isOptional: true, suggest: FORMAT_NAMES },
      summary: 'gzip, zstd, xz or brotli; else by suffix',
      detail:
        'With no FORMAT the suffix picks (`.gz`, `.zst`, `.xz`, `.br`), else gzip. As a shared option it skips the console, unless that is the only output. A terminal is refused.',
      forOutput: (draft, text) =>
        (draft.compression = text ? values.parseCompression(text) : 'by suffix'),
    },
  ],
};

export const BUFFER: OptionGroup = {
  title: 'Buffer',
  options: [
    {
      long: 'buffer',
      value: { name: 'MODE', suggest: values.BUFFER_WORDS },
      summary: 'none (default), line, full, auto or a SIZE',
      detail:
        'As setvbuf. `none` or `0` writes bytes as soon as they are read. `line` or `L` writes up to the last newline, and a partial line once 64 KiB is held. A SIZE of at most 1 GiB writes blocks of exactly that size; `full` is 64 KiB. `auto` is `line` on a terminal and `full` elsewhere.',
      forOutput: (draft, mode) => (draft.buffer = values.parseBufferMode(mode)),
    },
    {
      long: 'flush-interval',
      value: { name: 'DURATION' },
      summary: 'hold no byte longer (1s when compressing)',
      forOutput: (draft, duration) => (draft.flushInterval = values.parseDuration(duration)),
    },
  ],
};

function durationOption(kind: 'elapsed' | 'delta', summary: string): Option {
  return {
    long: kind,
    value: { name: 'FORMAT', isOptional: true },
    summary,
    detail:
      'A space follows it. The clock is monotonic, and the default looks like `00:00:01.250`.',
    forOutput({ labels }, format) {
      if (format) durationFormatter(format);
      labels.set(kind, format || undefined);
    },
  };
}

function addSecret(draft: OutputDraft, name: string): void {
  const secret = Object.hasOwn(process.env, name) ? (process.env[name] ?? '') : '';
  if (secretLines(secret).length === 0) throw new UsageError(`${name} is unset or empty`);
  // Node has already replaced such bytes, so the secret would pass unmasked.
  if (secret.includes('\ufffd')) throw new UsageError(`${name} is not valid UTF-8`);
  const followsRedaction = [...draft.clean.keys()].at(-1) === draft.redaction?.slot;
  if (!draft.redaction || !followsRedaction) draft.redaction = { slot: Symbol(), secrets: [] };
  draft.redaction.secrets.push(secret);
  draft.clean.set(draft.redaction.slot, redact(draft.redaction.secrets));
}
