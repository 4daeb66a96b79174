/* global document, innerHeight, innerWidth, requestAnimationFrame, scrollY */
// The outcome on the page of --html, and the frame around the lines, as a browser shows them.
import { pathToFileURL } from 'node:url';
import { launchChromium } from '../../support/browser';
import { until, useSandbox } from '../../support/sandbox';
import { testWith } from '../../support/tools';

const box = useSandbox();
const inBrowser = testWith('chromium');
const PHONE = { width: 390, height: 800 };
const SCREENS = [
  ['a desktop', { width: 1200, height: 800 }],
  ['a phone', PHONE],
];
const RUN = ['run', '-q', '--to', 'log.html', '--html'];

let browser;
afterAll(() => browser?.close());

async function open(viewport, hash = '') {
  browser ??= await launchChromium();
  const page = await browser.newPage({ viewport });
  await page.goto(pathToFileURL(box.path('log.html')).href + hash);
  return page;
}

/** The text of whatever is in front at the top of the window. */
const topText = (page) =>
  page.evaluate(() => document.elementFromPoint(5, 5).innerText.replace(/\s+/g, ' '));

inBrowser.each(SCREENS)('on %s, a failure shows in words at any line', async (_, viewport) => {
  await box.streamtool([...RUN, '--', 'sh', '-c', 'seq 2535; echo SUCCESS; exit 3']);
  for (const hash of ['', '#L2245']) {
    const page = await open(viewport, hash);
    expect(await topText(page)).toMatch(/^✕Failed exit status 3 [\d.]+m?s$/);
    expect(await page.isVisible('.unfinished')).toBe(false);
  }
});

inBrowser('a long page shows its outcome before its end has loaded', async () => {
  await box.streamtool([...RUN, '--', 'sh', '-c', 'seq 30000; exit 3']);
  const page = await open();
  expect(await page.locator('.outcome:visible').count()).toBe(1);
  await box.sh('truncate -s 50K log.html');
  await page.reload();
  expect(await topText(page)).toMatch(/^✕Failed exit status 3/);
});

inBrowser('a page says that it is unfinished, even before the first line', async () => {
  const job = box.start([...RUN, '--', 'cat']);
  await until(() => box.read('log.html').includes('<main'));
  const page = await open();
  expect(await topText(page)).toContain('Unfinished');
  job.stdin.end();
  await job.ended;
  await page.reload();
  expect(await topText(page)).toContain('Succeeded');
});

inBrowser('a long command with markup stays text, and leaves room for the log', async () => {
  const words = ['</code><img>', 'x'.repeat(2000)];
  await box.streamtool([...RUN, '--', 'echo', ...words]);
  const page = await open(PHONE);
  expect(await page.textContent('#command')).toBe(`echo '${words[0]}' ${words[1]}`);
  expect((await page.locator('#L1').boundingBox()).y).toBeLessThan(200);
  expect(await page.$eval('html', (root) => root.scrollWidth - innerWidth)).toBe(0);
});

inBrowser('on a phone, the elapsed time is above its line', async () => {
  await box.streamtool([...RUN, '--elapsed', '--', 'echo', '\x1b[1mtext']);
  const page = await open(PHONE);
  const [label, text] = await Promise.all(
    ['#L1 > a', '#L1 > span'].map((selector) => page.locator(selector).boundingBox()),
  );
  expect(text.x).toBeLessThan(20);
  expect(text.y).toBeGreaterThan(label.y + 10);
});

inBrowser.each(SCREENS)('on %s, the End key reaches the end', async (_, viewport) => {
  const lines = Array.from({ length: 2501 }, (_, at) => 'word '.repeat(at % 40 ? 1 : 60));
  await box.streamtool(['tee', '-q', '--to', 'log.html', '--html', '-t'], lines.join('\n'));
  const page = await open(viewport);
  // Chromium ignores a key that comes before the page's first frame.
  await page.evaluate(
    () => new Promise((resolve) => requestAnimationFrame(() => requestAnimationFrame(resolve))),
  );
  await page.keyboard.press('End');
  // The scroll is animated, and the page grows as its lines are laid out.
  await page.waitForTimeout(1000);
  const distance = (root) => root.scrollHeight - scrollY - innerHeight;
  await until(async () => (await page.$eval('html', distance)) < 1);
  expect(await page.textContent('footer')).toBe('2,501 lines');
});

inBrowser(
  'a live page has the line that hangs, Top and End, and no Tab stop in its lines',
  async () => {
    const script = 'seq 300; printf "test slow ... "; read answer; echo ok';
    const job = box.start([...RUN, '--flush-interval', '50ms', '--', 'sh', '-c', script]);
    await until(() => box.read('log.html').includes('>test slow ... '));
    const page = await open(PHONE);
    const topOf = async (line) => (await page.locator(line).boundingBox()).y;
    await page.click('text=End');
    await until(async () => (await topOf('#L301')) < PHONE.height);
    await page.click('text=Top');
    await until(async () => (await topOf('#L1')) > 0);
    expect(await page.$$eval('main a', (all) => all.filter((a) => a.tabIndex >= 0))).toEqual([]);
    job.stdin.end();
    await job.ended;
    await page.reload();
    expect(await page.textContent('#L301')).toBe('test slow ... ok\n');
    expect(await page.textContent('footer')).toBe('301 lines');
  },
);
