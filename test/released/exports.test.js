// The names that 0.1.0 and 0.2.0 exported, as values and as types.
import { execFileSync, spawnSync } from 'node:child_process';
import { join } from 'node:path';
import { ROOT } from '../support/sandbox';

const FUNCTIONS = ['createFanOut', 'createTransform', 'run'];
const FILTERS = `stripAnsi collapseCr match exclude replace redact number prefix timestamp elapsed
  delta json fromEncoding toEncoding compress`.split(/\s+/);
FILTERS.push('render', 'html'); // Since 0.2.0.

test.each([
  ['commonjs', "require('streamtool')"],
  ['module', "await import('streamtool')"],
])('the values, from %s', (type, load) => {
  const script = `const api = ${load};
    const functionsOf = (object) => Object.keys(object).filter((key) => typeof object[key] === 'function');
    console.log(JSON.stringify([api, api.filters].map(functionsOf)))`;
  const names = execFileSync(process.execPath, [`--input-type=${type}`, '-e', script], {
    cwd: ROOT,
  });
  expect(JSON.parse(names)).toEqual(
    [FUNCTIONS, FILTERS].map((list) => expect.arrayContaining(list)),
  );
});

test('programs written for 0.1.0 and 0.2.0 still compile', () => {
  const options = [
    '--strict',
    '--noEmit',
    '--skipLibCheck',
    '--module',
    'nodenext',
    '--types',
    'node',
  ];
  const tsc = join(ROOT, 'node_modules/.bin/tsc');
  const programs = ['library-user.mts', 'library-user-0.2.mts'].map((name) =>
    join(__dirname, name),
  );
  const result = spawnSync(tsc, [...options, ...programs], { cwd: ROOT, encoding: 'utf8' });
  expect(result).toMatchObject({ stdout: '', status: 0 });
});
