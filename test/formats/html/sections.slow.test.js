// Sections and marked lines on the page of --html, as a browser shows them.
import { readFileSync, writeFileSync } from 'node:fs';
import { pathToFileURL } from 'node:url';
import { launchChromium } from '../../support/browser';
import { until, useSandbox } from '../../support/sandbox';
import { testWith } from '../../support/tools';

const box = useSandbox();
const inBrowser = testWith('chromium');
const group = (title, lines) => `::group::${title}\n${lines}::endgroup::\n`;
// The lines inside the sections are 2, 6, 10 and 13.
const LOG = [
  group('quiet', 'a\n'),
  group('outer', group('inner', 'b\n')),
  group('broken', 'error: c\n'),
  group('last', 'd\n'),
].join('');

let browser;
afterAll(() => browser?.close());

async function open(hash = '') {
  browser ??= await launchChromium();
  const page = await browser.newPage();
  await page.goto(pathToFileURL(box.path('log.html')).href + hash);
  return page;
}

async function write(log, status = 0) {
  writeFileSync(box.path('log'), log);
  const script = `cat log; exit ${status}`;
  await box.streamtool(['run', '--to', 'log.html', '--html', '--', 'sh', '-c', script]);
}

const shown = (page, numbers = [2, 6, 10, 13]) =>
  page.$$eval(numbers.map((number) => `#L${number}`).join(), (lines) =>
    lines.filter((line) => line.checkVisibility()).map(({ id }) => id),
  );

async function clickTitle(page, line) {
  const { x, y, width } = await page.locator(`#L${line}`).boundingBox();
  await page.mouse.click(x + width / 2, y + 5);
}

inBrowser('a section is open if it has a marked line, or is the last of a failed run', async () => {
  await write(LOG);
  expect(await shown(await open())).toEqual(['L10']);
  await write(LOG, 3);
  expect(await shown(await open())).toEqual(['L10', 'L13']);
});

inBrowser('every section toggles, by mouse and by keyboard', async () => {
  await write(LOG, 3);
  const page = await open();
  for (const title of [1, 9, 12]) {
    const state = async () => (await shown(page, [title + 1])).length;
    const first = await state();
    await clickTitle(page, title);
    expect(await state()).toBe(1 - first);
    await page.focus(`#L${title}>a`);
    await page.keyboard.press('Tab');
    for (const expected of [first, 1 - first, first]) {
      await page.keyboard.press('Enter');
      expect(await state()).toBe(expected);
    }
  }
});

inBrowser('a link opens the sections around its line, and they still close', async () => {
  await write(LOG);
  const page = await open('#L6');
  expect(await shown(page)).toEqual(['L6', 'L10']);
  await clickTitle(page, 9);
  await clickTitle(page, 4);
  expect(await shown(page)).toEqual([]);
  await page.click('#marks a');
  expect(await shown(page)).toEqual(['L10']);
  await clickTitle(page, 9);
  expect(await shown(page)).toEqual([]);
});

inBrowser('the first marked line of a long page is one click away', async () => {
  const filler = 'text\n'.repeat(1730);
  await write(group('a', `${filler}`) + filler + group('b', `${filler}error: x\n${filler}`), 1);
  const page = await open();
  await page.click('header a[href="#first-mark"]');
  const line = page.locator('main div[id]', { hasText: 'error: x' }).last();
  const { y } = await line.boundingBox();
  expect(y).toBeGreaterThan(40);
  expect(y).toBeLessThan(page.viewportSize().height - 20);
});

inBrowser('a page that was cut short shows the section that it ends in', async () => {
  await write(LOG);
  const whole = readFileSync(box.path('log.html'), 'utf8');
  writeFileSync(box.path('log.html'), whole.slice(0, whole.indexOf('<div id="L7"')));
  expect(await shown(await open())).toEqual(['L6']);
});

inBrowser('a linked line in a closed section is still shown after Reload and Back', async () => {
  const filler = `${'text\n'.repeat(9)}${'wraps '.repeat(70)}\n`.repeat(70);
  await write(filler + group('a', group('b', filler + filler)) + filler);
  box.write('other.html', 'other');
  const isOnScreen = (line) => {
    const { left, top } = line.getBoundingClientRect();
    return line.contains(line.ownerDocument.elementFromPoint(left + 200, top + 5));
  };
  for (const hash of ['#L705', '#L1500', '#L2100']) {
    const page = await open(hash);
    await until(() => page.$eval(hash, isOnScreen));
    await page.reload();
    await until(() => page.$eval(hash, isOnScreen));
    await page.goto(pathToFileURL(box.path('other.html')).href);
    await page.goBack();
    await until(() => page.$eval(hash, isOnScreen));
    await page.locator('#L701').scrollIntoViewIfNeeded();
    await clickTitle(page, 701);
    expect(await shown(page, [702])).toEqual([]);
  }
});
