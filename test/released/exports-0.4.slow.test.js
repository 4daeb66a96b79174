import { spawnSync } from 'node:child_process';
import { join } from 'node:path';
import { ROOT } from '../support/sandbox';

test('a program written for 0.4.0 still compiles', () => {
  const options = '--strict --noEmit --skipLibCheck --module nodenext --types node'.split(' ');
  const tsc = join(ROOT, 'node_modules/.bin/tsc');
  const program = join(__dirname, 'library-user-0.4.mts');
  const result = spawnSync(tsc, [...options, program], { cwd: ROOT, encoding: 'utf8' });
  expect(result).toMatchObject({ stdout: '', status: 0 });
});
