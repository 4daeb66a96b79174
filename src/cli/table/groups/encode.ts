import { FORMAT_NAMES } from '../../../codecs/formats';
import { parseEncoding } from '../../../text/encodings';
import { multilineIn, takeLabels } from '../drafts';
import type { OptionGroup } from '../option';
import * as values from '../values';

const JSON_MODES = ['merge'] as const;
const SOME_ENCODINGS = ['utf-8', 'utf-16le', 'utf-16be', 'latin1', 'windows-1252', 'shift_jis'];

export const ENCODE: OptionGroup = {
  title: 'Encode',
  options: [
    {
      long: 'json',
      countsAs: '--number',
      value: { name: 'MODE', isOptional: true, suggest: JSON_MODES },
      summary: 'one JSON object a line; =merge extends JSON lines',
      forOutput({ formats }, mode) {
        const merges = mode !== '' && values.parseChoice(mode, JSON_MODES) === 'merge';
        formats.set('json', (draft) => {
          const labels = takeLabels(draft);
          return {
            kind: 'json',
            firstLine: draft.numbering.start ?? 1,
            prefix: labels.find((label) => label.kind === 'prefix')?.text,
            withFile: labels.some(({ kind }) => kind === 'filename'),
            merges,
            multiline: multilineIn(draft),
          };
        });
      },
    },
    {
      long: 'syslog',
      value: { name: 'TAG', isOptional: true },
      conflictsWith: ['--html'],
      summary: 'one RFC 5424 record a line, for a collector',
      detail: "The default TAG is the command's name.",
      forOutput: ({ formats }, tag) =>
        formats.set('syslog', (draft) => ({
          kind: 'syslog',
          tag: tag || undefined,
          octetCounting: draft.octetCounting,
          multiline: multilineIn(draft),
        })),
    },
    {
      long: 'octet-counting',
      needs: ['--syslog'],
      summary: 'a length before each record, and no newline after',
      detail: 'This is the framing of RFC 5425.',
      forOutput: (draft) => (draft.octetCounting = true),
    },
    {
      long: 'html',
      summary: 'one web page, with colours and links',
      forOutput: ({ formats }) => formats.set('html', () => ({ kind: 'html' })),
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
      skipsConsoleIfShared: true,
      summary: 'by suffix, else gzip; or zstd, xz, brotli',
      detail:
        'As a shared option it skips the console, unless that is the only output. A terminal is refused.',
      forOutput: ({ options }, text) =>
        (options.compression = text ? values.parseCompression(text) : {}),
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
      forOutput: ({ options }, mode) => (options.buffer = values.parseBufferMode(mode)),
    },
    {
      long: 'keep-buffering',
      commands: ['tee', 'cat'],
      summary: 'leave the environment of a --pipe command alone',
      detail: 'Otherwise it gets the variables that unbuffer the command of `run`.',
      forProcess: (draft) => (draft.keepBuffering = true),
    },
    {
      long: 'flush-interval',
      value: { name: 'DURATION' },
      summary: 'hold no byte longer (1s when compressing)',
      detail:
        'It is also how long `--render` waits for a row to be redrawn (2s), and how long `--multiline` waits for the next line of a record (1s).',
      forOutput: ({ options }, duration) =>
        (options.flushInterval = values.parseDuration(duration)),
    },
  ],
};
