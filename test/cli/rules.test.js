import { compilePlan } from '../../src/cli/compile';
import { readArguments } from '../../src/cli/parsing/arguments';
import { COMMANDS } from '../../src/cli/table/commands';
import { spellingsOf } from '../../src/cli/table/option';
import { OPTION_GROUPS, optionsOf } from '../../src/cli/table/options';

function planOf(line) {
  const [command, ...argv] = line.split(' ');
  const { given, operands } = readArguments(command, argv);
  return compilePlan(given, operands, ['stdout', 'stderr']);
}

test.each([
  ['tee --number-start 3', '--number-start: needs --number'],
  ['tee --ignore-case', '--ignore-case: needs --match, --exclude or --mark'],
  ['run --kill-after 1s', '--kill-after: needs --timeout, --idle-timeout or --signal-descendants'],
  ['cat --raw -d', '--raw: cannot be used with -d'],
  ['cat --decompress --raw', '--raw: cannot be used with -d'],
  ['run -e0 --keep-buffering -oL', '--keep-buffering: cannot be used with -i, -o or -e'],
  ['tee --pipe cat --mkdir', '--mkdir: cat is not a file'],
  ['run --stream stderr --merge', '--stream: with --merge there is no stderr'],
])('%s is refused', (line, message) => {
  expect(() => planOf(line)).toThrow(new Error(message));
});

test.each([
  'tee --number-start 3 --json',
  'cat --number-width 3 -b',
  'tee --keep 2 --to a --rotate-every 1d',
  'tee --mkdir --pipe cat',
  'run --merge --stream stderr --stream stdout --to a --stream stdout',
])('%s is accepted', (line) => {
  expect(() => planOf(line)).not.toThrow();
});

test.each([
  ['tee -z', ['gzip']],
  ['tee -z a.xz', [undefined, 'xz']],
  ['tee -z a.xz --to - -z', ['gzip', 'xz']],
])('%s compresses its outputs as %j', (line, formats) => {
  expect(planOf(line).outputs.map(({ compression }) => compression?.format)).toEqual(formats);
});

test('every flag that a rule names is in the table', () => {
  const flags = COMMANDS.flatMap(({ name }) => optionsOf(name)).flatMap(spellingsOf);
  const named = OPTION_GROUPS.flatMap(({ options }) => options).flatMap(
    ({ needs = [], conflictsWith = [], countsAs = [] }) => [needs, conflictsWith, countsAs].flat(),
  );
  expect(flags).toEqual(expect.arrayContaining(named));
});

test('a conflict between output options holds within one output only', () => {
  const [numbers, utc, to] = ['number', 'utc', 'to'].map((name) =>
    optionsOf('tee').find(({ long }) => long === name),
  );
  const first = { option: { ...numbers, conflictsWith: ['--utc'] }, value: '' };
  const second = { option: utc, value: '' };
  const [toA, toB] = ['a', 'b'].map((value) => ({ option: to, value }));
  const compiling = (given) => () => compilePlan(given, [], ['stdin']);
  expect(compiling([toA, first, toB, second])).not.toThrow();
  expect(compiling([first, toB, second])).toThrow('--number: cannot be used with --utc');
});
