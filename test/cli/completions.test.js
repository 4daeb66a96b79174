import { bashCompletion } from '../../src/cli/completions/bash';
import { fishCompletion } from '../../src/cli/completions/fish';
import { zshCompletion } from '../../src/cli/completions/zsh';
import { optionsOf } from '../../src/cli/table/options';

test.each([
  ['bash', bashCompletion, '--'],
  ['zsh', zshCompletion, '*--'],
  ['fish', fishCompletion, '-l '],
])('the script for %s offers every long option of run', (_, makeScript, prefix) => {
  const script = makeScript();
  for (const { long } of optionsOf('run')) if (long) expect(script).toContain(prefix + long);
});
