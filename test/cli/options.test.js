import { execFileSync, spawnSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { COMMANDS } from '../../src/cli/commands';
import { commandHelp } from '../../src/cli/help';
import { flagOf, spellingsOf } from '../../src/cli/option';
import { optionsOf } from '../../src/cli/options';
import { ROOT } from '../support/sandbox';
import { testWith } from '../support/tools';

const PAGE = join(ROOT, 'man/streamtool.1');

describe.each(COMMANDS)('$name', (command) => {
  const options = optionsOf(command.name);

  test('has no flag twice', () => {
    const flags = options.flatMap(spellingsOf);
    expect(flags).toEqual([...new Set(flags)]);
  });

  test('has a help that names every option, and fits two screens', () => {
    const help = commandHelp(command);
    for (const option of options) expect(help).toContain(flagOf(option));
    expect(help.split('\n').length).toBeLessThan(70);
    expect(help).not.toMatch(/.{81}/);
  });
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
