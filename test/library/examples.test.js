// Runs the examples of the library's page as they are printed, against the built package.
import { mkdirSync, readFileSync, symlinkSync } from 'node:fs';
import { examplesOf } from '../support/examples';
import { printed, ROOT, useSandbox } from '../support/sandbox';

const box = useSandbox();

beforeEach(() => {
  mkdirSync(box.path('node_modules'));
  symlinkSync(ROOT, box.path('node_modules/streamtool'));
});

const runModule = (code) => {
  box.write('example.mjs', code);
  return box.sh('node example.mjs | cat');
};

const asCommonJs = (code) =>
  `(async () => {${code.replace(/^import (.*) from (.*);/gm, 'const $1 = require($2);')}\n})();`;

describe.each(examplesOf('docs/reference/library.md', 'js'))('$heading', ({ code }) => {
  const expected = [...code.matchAll(/^\/\/ (.*\n)/gm)].map(([, line]) => line).join('');

  test('under import', async () => expect(await runModule(code)).toEqual(printed(expected)));

  test('under require', async () => {
    box.write('example.cjs', asCommonJs(code));
    expect(await box.sh('node example.cjs | cat')).toEqual(printed(expected));
  });
});

test('it exports four names, and listens for no signal even while a command runs', async () => {
  const code = `const before = process.eventNames().join();
      const library = await import('streamtool');
      const watcher = library.createFanOut();
      watcher.add(() => console.log(process.eventNames().join() === before));
      await library.run('echo', [], { stdout: watcher });
      console.log(Object.keys(library.default).join());`;
  expect(await runModule(code)).toEqual(
    printed('true\ncreateFanOut,createTransform,createWritable,filters,run\n'),
  );
});

test('the types on the page are those of the package', () => {
  const source = readFileSync(`${ROOT}/src/library/types.ts`, 'utf8');
  const [{ code }] = examplesOf('docs/reference/library.md', 'ts');
  for (const declaration of code.trim().split('\n\n')) {
    expect(source).toContain(`export ${declaration}`);
  }
});
