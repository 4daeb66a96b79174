import { execFileSync, spawnSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { COMMANDS, findCommand } from '../../src/cli/table/commands';
import { commandHelp, commandSummary, overviewHelp } from '../../src/cli/help';
import { flagOf, spellingsOf } from '../../src/cli/table/option';
import { optionsOf } from '../../src/cli/table/options';
import { ROOT } from '../support/sandbox';
import { testWith } from '../support/tools';

const PAGE = join(ROOT, 'man/streamtool.1');

/** The last of the 24 lines is left for the prompt. */
function expectOneScreen(help) {
  expect(help.split('\n').length).toBeLessThanOrEqual(24);
  expect(help).not.toMatch(/.{81}/);
}

describe.each(COMMANDS)('$name', (command) => {
  const options = optionsOf(command.name);

  test('has no flag twice', () => {
    const flags = options.flatMap(spellingsOf);
    expect(flags).toEqual([...new Set(flags)]);
  });

  test('has a help that names every option', () => {
    const help = commandHelp(command);
    for (const option of options) expect(help).toContain(flagOf(option));
    expect(help).not.toMatch(/.{81}/);
  });

  test('has a summary that fits one screen', () => expectOneScreen(commandSummary(command)));

  test('has a summary that shows each of its everyday options', () => {
    const shown = commandSummary(command).match(/(?<=^ {2}(-\w, )?--)[a-z-]+/gm);
    const everyday = command.everyday?.split(' ') ?? options.map(({ long }) => long);
    expect(shown.sort()).toEqual(everyday.sort());
  });
});

test('the overview fits one screen', () => expectOneScreen(overviewHelp()));

test.each([
  ['cat', ['--since', '-f, --follow', '--rotated']],
  ['run', ['--pty', '--timeout', '--tail']],
])('the summary of %s shows %j', (name, flags) => {
  for (const flag of flags) expect(commandSummary(findCommand(name))).toContain(`\n  ${flag}`);
});

test('the manual page is fresh (npm run man writes it)', () => {
  const generated = execFileSync(process.execPath, [join(ROOT, 'scripts/man.mjs')], {
    encoding: 'utf8',
  });
  expect(readFileSync(PAGE, 'utf8')).toBe(generated);
});

testWith('mandoc')('the manual page is clean', () => {
  expect(spawnSync('mandoc', ['-Tlint', PAGE], { encoding: 'utf8' })).toMatchObject({
    status: 0,
    stdout: '',
  });
});
