import { completionScript } from '../../src/cli/completions';
import { optionsOf } from '../../src/cli/table/options';

test.each([
  ['bash', '--'],
  ['zsh', '*--'],
  ['fish', '-l '],
])('the script for %s offers every long option of run', (shell, prefix) => {
  const script = completionScript(shell);
  for (const { long } of optionsOf('run')) if (long) expect(script).toContain(prefix + long);
});
