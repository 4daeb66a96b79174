// Checks every entry of the tables of advice against the option table, so that none goes stale.
import { adviseOnOption, OPTIONS, TOOLS, WORKAROUNDS } from '../../src/cli/advice';
import { compilePlan } from '../../src/cli/compile';
import { readArguments } from '../../src/cli/parsing/arguments';
import { spellingsOf, WITH_OUTPUTS } from '../../src/cli/table/option';
import { optionsOf } from '../../src/cli/table/options';

const flagsOf = (command) => optionsOf(command).flatMap(spellingsOf);
const flagsIn = (text) => text.match(/(?<=^|\s)--?[a-zA-Z][a-z0-9-]*/g) ?? [];
const FOREIGN_FLAGS = Object.values({ ...OPTIONS, ...WORKAROUNDS }).flatMap(flagsIn);

test.each(WITH_OUTPUTS)('%s accepts each option that its advice names', (command) => {
  const unknown = FOREIGN_FLAGS.filter((flag) => !flagsOf(command).includes(flag));
  for (const flag of unknown) {
    const advice = adviseOnOption(command, flag, [flag]).replace(/^for cat's .*?; /, '');
    const [, meant = command] = /'streamtool (\w+)/.exec(advice) ?? [];
    const missing = flagsIn(advice.replace("'wc -l'", '')).filter(
      (advised) => !flagsOf(meant).includes(advised),
    );
    expect({ flag, advice, missing }).toEqual({ flag, advice, missing: [] });
    expect(advice).not.toMatch(/undefined|try --help/);
  }
});

test("no other tool's flag has since become an option of every command", () => {
  const isOurs = (flag) => WITH_OUTPUTS.every((command) => flagsOf(command).includes(flag));
  expect(FOREIGN_FLAGS.filter(isOurs)).toEqual([]);
});

const SAMPLES = { SIZE: '1M', DURATION: '1s', PORT: '514' };

test.each(Object.keys(TOOLS).filter((line) => line !== '--version'))(
  'the advised command line %s is valid',
  (line) => {
    const [command, ...argv] = line.replace(/[A-Z]+/g, (name) => SAMPLES[name] ?? name).split(' ');
    const { given, operands } = readArguments(command, argv);
    const files = command === 'tee' ? operands : [];
    expect(compilePlan(given, files, ['stdout']).outputs).not.toEqual([]);
  },
);
