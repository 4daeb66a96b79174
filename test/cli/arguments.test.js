import fc from 'fast-check';
import { readArguments } from '../../src/cli/parsing/arguments';
import { compilePlan } from '../../src/cli/compile';
import { flagOf, spellingsOf } from '../../src/cli/table/option';
import { optionsOf } from '../../src/cli/table/options';
import { labelsOf } from '../../src/pipeline/plan/spec';
import { UsageError } from '../../src/system/errors';
import { SEED } from '../support/harness';

function read(line) {
  const [command, ...argv] = line.split(' ');
  const { given, operands } = readArguments(command, argv);
  return [
    ...given.map(({ option, value }) => flagOf(option) + (value && `:${value}`)),
    '|',
    ...operands,
  ].join(' ');
}

function planOf(argv) {
  const { given, operands } = readArguments('tee', argv);
  return compilePlan(given, operands, ['stdin']);
}

test.each([
  ['tee --timestamp log.txt', '--timestamp | log.txt'],
  ['tee -ant a --prefix=x b', '--append --number --timestamp --prefix:x | a b'],
  ['tee --timestamp=%T -nz=xz:1', '--timestamp:%T --number --compress:xz:1 |'],
  ['tee --prefix --color=always --prefix -t=', '--prefix:--color=always --prefix:-t= |'],
  ['tee - -- -n --app --delta=x', '| - -n --app --delta=x'],
  [
    'tee --app --ig --output-e=exit --strip-color=auto',
    '--append --ignore-interrupts --output-error:exit --strip-ansi:auto |',
  ],
  [
    'run -oL -e 0 --out=4K ls -n --color=auto -- x',
    '--output:L --error:0 --output:4K | ls -n --color=auto -- x',
  ],
  [
    'tee --to=--json --to=-- --to -x --to - --pipe=-n',
    '--to:--json --to:-- --to:-x --to:- --pipe:-n |',
  ],
  ['run -i0 -- -n --', '--input:0 | -n --'],
])('%s', (line, expected) => expect(read(line)).toBe(expected));

test.each([
  ['tee --numbr', '--numbr: unknown option; did you mean --number?'],
  ['tee --pty', '--pty: unknown option'],
  ['tee --prefix', '--prefix: needs a value'],
  [
    'tee --to --strip-ansi',
    '--to: needs a value before --strip-ansi; if that is it, write --to=--strip-ansi',
  ],
  ['tee --to --compress=xz', '--to: needs a value before --compress=xz'],
  ['tee --to --strip-color', '--to: needs a value before --strip-color'],
  ['tee --to=a --pipe -z', '--pipe: needs a value before -z'],
  ['run --to -- make', '--to: needs a value before --'],
  ['tee --number=3', '--number: takes no value'],
  ['tee -t= log', '--timestamp: the value after = is empty'],
])('%s is refused', (line, message) => expect(() => read(line)).toThrow(message));

test.each([
  ['--prefix a -n f --to g --prefix b -t', ['a number', 'a number', 'b number timestamp']],
  ['--to g -n --to - -t f', ['timestamp', '', 'number']],
  ['-n --to g -n --number-width 2', ['number', 'number']],
])('the labels of %s', (line, expected) => {
  const describe = (output) =>
    labelsOf(output.stages)
      .map(({ kind, text }) => text ?? kind)
      .join(' ');
  expect(planOf(line.split(' ')).outputs.map(describe)).toEqual(expected);
});

test.each([
  ['-z', ['gzip']],
  ['-z a.xz b.zst c.br d', [undefined, 'xz', 'zstd', 'brotli', 'gzip']],
  ['a.gz --to - -z=xz', ['xz', undefined]],
  ['-qz=xz a.gz', ['xz']],
])('the formats of %s', (line, expected) => {
  expect(planOf(line.split(' ')).outputs.map(({ compression }) => compression?.format)).toEqual(
    expected,
  );
});

test('any command line gives a plan or a usage error, with no mark left in it', () => {
  const flag = fc.constantFrom(
    // A module has to be loaded before its option is applied.
    ...optionsOf('tee')
      .filter(({ prepare }) => !prepare)
      .flatMap(spellingsOf),
    '--',
    '-',
    '--a',
    '-an',
    '-=',
  );
  const value = fc.oneof(
    fc.constantFrom('1', '1s', 'auto', '%T', '/a/b/', 'fd:3', 'tcp://', ''),
    fc.string(),
  );
  const word = fc.oneof(
    flag,
    value,
    fc.tuple(flag, value).map((parts) => parts.join('=')),
  );
  const holds = (argv) => {
    try {
      expect(JSON.stringify(planOf(argv))).not.toContain('\\u0000');
    } catch (error) {
      if (!(error instanceof UsageError)) throw error;
      expect(error.message).toMatch(/^-[^\0]*: [^\0]+$/);
    }
  };
  fc.assert(fc.property(fc.array(word, { maxLength: 4 }), holds), { ...SEED, numRuns: 1500 });
});
