import { spawnSync } from 'node:child_process';
import fc from 'fast-check';
import * as values from '../../src/cli/table/values';
import { UsageError } from '../../src/system/errors';
import { SEED } from '../support/harness';
import { testWith } from '../support/tools';

function outcome(parse, text) {
  try {
    return parse(text);
  } catch (error) {
    if (error instanceof UsageError) return 'refused';
    throw error;
  }
}

test.each([
  [
    'parseSize',
    {
      4096: 4096,
      K: 1024,
      '64k': 65536,
      '1MiB': 1048576,
      KB: 1000,
      '': 'refused',
      '1.5K': 'refused',
    },
  ],
  [
    'parseDuration',
    {
      '250ms': 250,
      '1h30m': 5_400_000,
      '1m5ms': 60_005,
      '1.5s': 1500,
      '5m': 3e5,
      '1h': 36e5,
      '1d': 864e5,
      5: 'refused',
      '-1s': 'refused',
    },
  ],
  [
    'parseBufferMode',
    {
      0: 'none',
      L: 'line',
      full: 65536,
      auto: 'auto',
      '1G': 2 ** 30,
      '2G': 'refused',
      lines: 'refused',
    },
  ],
  [
    'parseCompression',
    {
      xz: { format: 'xz', level: 6 },
      'gzip:9': { format: 'gzip', level: 9 },
      'gzip:10': 'refused',
      'xz:': 'refused',
    },
  ],
])('%s', (name, cases) => {
  expect(Object.keys(cases).map((text) => outcome(values[name], text))).toEqual(
    Object.values(cases),
  );
});

test.each([
  ['/a/b/', 'aA', 'bA'],
  ['/a/b/i', 'aA', 'bb'],
  ['|a\\|b|\\||', 'a|b a', '| a'],
  ['/\\/(\\d)/$1/', 'x/1', 'x1'],
  ['/\\\\/\\\\\\\\/', 'a\\b', 'a\\\\b'],
  [',a,,', 'ab', 'b'],
])('--replace %s turns %j into %j', (text, input, expected) => {
  const { pattern, replacement } = values.parseReplacement(text);
  expect(input.replace(pattern, replacement)).toBe(expected);
});

testWith('stdbuf')('sizes are accepted, and valued, as by stdbuf', () => {
  const sizes = fc.string({ unit: fc.constantFrom(...'0127kKMmBi+-. ', 'iB'), maxLength: 4 });
  const texts = [...new Set(fc.sample(sizes, SEED))];
  const script = 'for size; do stdbuf --input="$size" printenv _STDBUF_I || echo refused; done';
  const { stdout } = spawnSync('sh', ['-c', script, 'sh', ...texts], { encoding: 'utf8' });
  const theirs = stdout.split('\n');
  expect(texts.map((text) => [text, String(outcome(values.parseStdioMode, text))])).toEqual(
    texts.map((text, index) => [text, theirs[index]]),
  );
});

test.each([
  'parseSize',
  'parseDuration',
  'parseBufferMode',
  'parseCompression',
  'parseReplacement',
])('%s gives a value or a usage error for any text', (name) => {
  const texts = fc.string({ unit: fc.constantFrom(...'019./\\(|:ikKBmsd -💩', 'gzip', 'line') });
  fc.assert(
    fc.property(texts, (text) => ![undefined, NaN].includes(outcome(values[name], text))),
    SEED,
  );
});
