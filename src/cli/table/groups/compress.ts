import { FORMAT_NAMES } from '../../../codecs/formats';
import type { OptionGroup } from '../option';
import * as values from '../values';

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
        'With no FORMAT the suffix picks (`.gz`, `.zst`, `.xz`, `.br`), else gzip. As a shared option it skips the console, unless that is the only output. A terminal is refused.',
      forOutput: ({ options }, text) =>
        (options.compression = text ? values.parseCompression(text) : {}),
    },
  ],
};
