import type { OptionGroup } from '../option';
import * as values from '../values';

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
