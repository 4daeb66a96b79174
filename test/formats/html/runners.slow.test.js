// What the page of --html points at, for real test runners and compilers, as a browser shows it.
import { pathToFileURL } from 'node:url';
import { launchChromium } from '../../support/browser';
import { ROOT, useSandbox } from '../../support/sandbox';
import { testWith } from '../../support/tools';

const box = useSandbox();
const inBrowser = testWith('chromium');

let browser;
afterAll(() => browser?.close());

async function pageOf(script, flags = '') {
  box.write('script', script);
  await box.sh(`streamtool run --pty -q ${flags} --to log.html --html -- sh script`);
  browser ??= await launchChromium();
  const page = await browser.newPage({ viewport: { width: 900, height: 400 } });
  await page.goto(pathToFileURL(box.path('log.html')).href);
  return page;
}

async function firstScreenQuote(page) {
  const { y, height } = await page.locator('#cause').boundingBox();
  expect(y + height).toBeLessThan(400);
  return page.locator('#cause span').allTextContents();
}

async function firstError(page) {
  await page.getByRole('link', { name: 'First error' }).click();
  return page.textContent('div:has(+:target)');
}

const TESTS = `
  test('rejects with TypeError: bad input', () => console.log('Error: logged'));
  test('adds tax', () => require('node:assert').equal(100, 120));`;
const RUNNERS = [
  {
    tools: [],
    files: { 'package.json': '{}', 'a.test.js': TESTS },
    command: `${ROOT}/node_modules/.bin/jest --no-watchman --runInBand`,
    first: /FAIL .*a\.test\.js/,
  },
  {
    tools: [],
    files: { 'a.test.js': `const test = require('node:test');${TESTS}` },
    command: 'node --test',
    first: /✖ adds tax/,
  },
  {
    tools: ['go'],
    files: {
      'a_test.go': `package a
        import "testing"
        func TestLogs(t *testing.T) { println("Error: logged") }
        func TestTax(t *testing.T) { t.Fail() }`,
    },
    command: 'GOCACHE=$PWD/cache go test -v a_test.go',
    first: /--- FAIL: TestTax/,
  },
  {
    tools: ['rustc'],
    files: { 'a.rs': '#[test] fn tax() { panic!() }' },
    command: 'rustc --test a.rs && echo Error: logged && ./a',
    first: /test tax \.\.\. FAILED/,
  },
  {
    tools: ['make', 'gcc'],
    files: {
      'a.c': 'int tax(void); int main(void) { return tax(); }',
      Makefile: 'all:\n\t@echo Error: logged\n\tgcc a.c\n',
    },
    command: 'make',
    first: /undefined reference to .tax/,
  },
];

for (const { tools, files, command, first } of RUNNERS) {
  const name = tools[0] ?? /jest|node --test/.exec(command)[0];
  testWith('chromium', ...tools)(`the verdict of ${name} outranks a logged error`, async () => {
    for (const [path, text] of Object.entries(files)) box.write(path, text);
    const page = await pageOf(`seq 99; ${command}`);
    const quote = await firstScreenQuote(page);
    expect(quote[0]).toMatch(first);
    expect(quote.join()).toMatch(/tax/i);
    expect(await firstError(page)).toMatch(first);
    const listed = await page.locator('#marks span').allTextContents();
    expect(listed).toContain('Error: logged');
    expect(listed.join('\n')).not.toMatch(/[✓✔]/);
  });
}

inBrowser('with no verdict, the first error is quoted, as text', async () => {
  const page = await pageOf('seq 99; echo "Error: <img>"; echo "make: *** [a] Error 1"; exit 2');
  expect((await firstScreenQuote(page))[0]).toBe('Error: <img>');
  expect(await firstError(page)).toBe('Error: <img>\n');
});

inBrowser("a timeout's report is quoted", async () => {
  const page = await pageOf('echo FAIL a; seq 99; exec sleep 60', '--idle-timeout 1s');
  expect((await firstScreenQuote(page)).join('\n')).toMatch(/no output for 1s\n.* sleep 60/);
});

inBrowser("a run that succeeded raises no alarm, except for the user's own marks", async () => {
  const looks = async (page) => {
    const shadow = await page.$eval('#L1', (line) => globalThis.getComputedStyle(line).boxShadow);
    const [red, green] = shadow.match(/\d+/g).map(Number);
    return { isRed: red > green, links: await page.locator('header a:visible').allTextContents() };
  };
  expect(await looks(await pageOf('echo ERROR'))).toEqual({ isRed: false, links: ['Top', 'End'] });
  expect(await looks(await pageOf('echo ERROR', '--mark ERROR'))).toEqual({
    isRed: true,
    links: ['First marked', 'All marked', 'Top', 'End'],
  });
});
