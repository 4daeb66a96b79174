// ../install/release.slow.test.js checks the links of the packed manual too.
import { mkdirSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { brokenLinks } from '../../support/links';
import { ROOT, useSandbox } from '../../support/sandbox';

const box = useSandbox();

test('every link of the manual leads to a file and a heading', () => {
  expect(brokenLinks(ROOT)).toEqual([]);
});

test('a missing file, heading or picture is noticed', () => {
  mkdirSync(box.path('docs'));
  box.write(
    'README.md',
    '# Top\n\n[a](docs/a.md#the--z-flag) [b](docs/b.md)\n\n<img src="c.png">\n',
  );
  box.write('docs/a.md', '# The `-z` flag\n\n| a |\n| - |\n| [up](../README.md#end) |\n');
  expect(brokenLinks(box.dir)).toEqual([
    'README.md: docs/b.md',
    'README.md: c.png',
    'docs/a.md: ../README.md#end',
  ]);
});

test("the reference's index has every page", () => {
  const folder = join(ROOT, 'docs/reference');
  const index = readFileSync(join(folder, 'README.md'), 'utf8');
  const missing = readdirSync(folder).filter((name) => !index.includes(`](${name})`));
  expect(missing).toEqual(['README.md']);
});
