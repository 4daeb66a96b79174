// Makes docs/images/html.png: the page of a real CI script that fails. It needs a build and Chromium.
import { spawnSync } from 'node:child_process';
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { launchChromium } from '../test/support/browser.js';

const PROJECT = {
  'package.json': '{}\n',
  'cart.js': 'exports.total = (price) => price;\n',
  'login.test.js': "test('signs in', () => {});\n",
  'cart.test.js': "test('adds tax', () => expect(require('./cart').total(100)).toBe(120));\n",
  'ci.sh': `set -e
step() { echo "::group::$1"; shift; "$@"; echo ::endgroup::; }
step 'Check formatting' prettier --single-quote --print-width 99 --check *.js
step 'Check types' tsc --allowJs --noEmit --listFiles cart.js
step 'Run tests' jest --runInBand --noStackTrace
`,
};

const inRepository = (path) => fileURLToPath(new URL(`../${path}`, import.meta.url));
const folder = mkdtempSync(join(tmpdir(), 'streamtool-'));
const browser = await launchChromium();
try {
  for (const [name, text] of Object.entries(PROJECT)) writeFileSync(join(folder, name), text);
  const output = ['--to', 'ci.html', '--html', '--elapsed=%M:%S'];
  const PATH = `${inRepository('node_modules/.bin')}:${process.env.PATH}`;
  spawnSync(inRepository('bin/streamtool.js'), ['run', '--pty', '-q', ...output, 'sh', 'ci.sh'], {
    cwd: folder,
    env: { PATH, TERM: 'xterm-256color' },
    stdio: 'inherit',
  });
  const page = await browser.newPage({
    colorScheme: 'dark',
    viewport: { width: 720, height: 400 },
  });
  await page.goto(pathToFileURL(join(folder, 'ci.html')).href);
  const height = await page.$eval('html', (root) => root.scrollHeight);
  await page.setViewportSize({ width: 720, height });
  mkdirSync(inRepository('docs/images'), { recursive: true });
  await page.screenshot({ path: inRepository('docs/images/html.png') });
} finally {
  await browser.close();
  rmSync(folder, { recursive: true });
}
