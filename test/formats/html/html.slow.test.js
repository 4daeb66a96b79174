/* global document, getComputedStyle, getSelection, innerHeight */
// The page of --html, as a browser shows it.
import { pathToFileURL } from 'node:url';
import { launchChromium } from '../../support/browser';
import { utf8 } from '../../support/harness';
import { printed, until, useSandbox } from '../../support/sandbox';
import { testWith } from '../../support/tools';

const box = useSandbox();
const inBrowser = testWith('chromium');
const PHONE = { width: 390, height: 800 };
const link = (url, text) => `\x1b]8;;${url}\x1b\\${text}\x1b]8;;\x1b\\`;

let browser;
afterAll(() => browser?.close());

async function open(name, options = {}, hash = '') {
  browser ??= await launchChromium();
  const page = await browser.newPage({ permissions: ['clipboard-read'], ...options });
  const events = [];
  page.on('request', (request) => events.push(request.url()));
  page.on('console', (message) => events.push(message.text()));
  const url = pathToFileURL(box.path(name)).href;
  await page.goto(url + hash);
  // It fetches nothing, and tries nothing that its policy forbids.
  expect(events).toEqual([url]);
  return page;
}

async function show(log, { flags = [], name = 'log.html', hash, ...options } = {}) {
  const args = ['tee', '-q', '--to', name, '--html', ...flags];
  expect(await box.streamtool(args, utf8(log))).toEqual(printed(''));
  return open(name, options, hash);
}

async function copyAll(page) {
  await page.keyboard.press('ControlOrMeta+A');
  await page.keyboard.press('ControlOrMeta+C');
  return page.evaluate(() => navigator.clipboard.readText());
}

/** How each span looks, by its text. Colours are arrays of red, green and blue. */
const looksOf = (page) =>
  page.$$eval('main span', (spans) => {
    const channels = (color) => color.match(/\d+/g).map(Number);
    const behind = channels(getComputedStyle(document.documentElement).backgroundColor);
    const entries = spans.map((span) => {
      const { color, backgroundColor, fontWeight, fontStyle, textDecorationLine } =
        getComputedStyle(span);
      const background = backgroundColor.startsWith('rgba') ? behind : channels(backgroundColor);
      const font = `${fontWeight} ${fontStyle} ${textDecorationLine}`;
      return [span.textContent, { color: channels(color), background, font }];
    });
    return Object.fromEntries(entries);
  });

function contrast({ color, background }) {
  const linear = (level) => (level < 11 ? level / 3294.6 : ((level + 14.025) / 269.025) ** 2.4);
  const light = ([r, g, b]) => 0.2126 * linear(r) + 0.7152 * linear(g) + 0.0722 * linear(b) + 0.05;
  return Math.exp(Math.abs(Math.log(light(color) / light(background))));
}

const styledLog = (styles) => styles.map((style) => `\x1b[${style}m${style}\x1b[m\n`).join('');
const range = (first, count) => Array.from({ length: count }, (_, index) => String(first + index));
const isOnScreen = (line) => {
  const { top, bottom } = line.getBoundingClientRect();
  return top >= document.querySelector('header').offsetHeight && bottom <= innerHeight;
};

describe.each(['light', 'dark'])('in the %s theme', (colorScheme) => {
  inBrowser('colours and styles are those of the log', async () => {
    const styles = ['31', '32', '34', '41', '7', '1;3;4;9', '38;5;33', '38;2;200;80;40;48;2;1;2;3'];
    const looks = await looksOf(await show(styledLog(styles), { colorScheme }));
    const strongest = (color) => 'rgb'[color.indexOf(Math.max(...color))];
    expect([31, 32, 34].map((code) => strongest(looks[code].color))).toEqual(['r', 'g', 'b']);
    expect(strongest(looks[41].background)).toBe('r');
    expect(looks[31].background[0] > 128).toBe(colorScheme === 'light');
    expect(looks[7].background[0] > 128).toBe(colorScheme === 'dark');
    expect(looks['1;3;4;9'].font).toBe('700 italic underline line-through');
    expect(looks['38;5;33'].color).toEqual([0, 135, 255]);
    expect(looks[styles.at(-1)]).toMatchObject({ color: [200, 80, 40], background: [1, 2, 3] });
  });

  inBrowser('every colour can be read', async () => {
    const named = [...range(30, 8), ...range(90, 8)];
    const fills = [...range(40, 8), ...range(100, 8)];
    const exact = [...range(16, 240).map((index) => `5;${index}`), '2;0;0;0', '2;255;255;250'];
    const colors = [...named, ...fills, ...exact.flatMap((rest) => [`38;${rest}`, `48;${rest}`])];
    const styles = [
      ...['', '2;', '7;', '2;7;'].flatMap((mode) => colors.map((color) => mode + color)),
      ...named.flatMap((color) => fills.map((fill) => `${color};${fill}`)),
      '2',
    ];
    const looks = await looksOf(await show(styledLog(styles), { colorScheme }));
    expect(styles.filter((style) => contrast(looks[style]) < 2.99)).toEqual([]);
    expect([...named, ...fills].filter((style) => contrast(looks[style]) < 4.49)).toEqual([]);
  });
});

inBrowser.each([
  ['a desktop', undefined],
  ['a phone', PHONE],
])('on %s, long lines wrap and copying gives the text alone', async (_, viewport) => {
  const lines = `\n\ta\tb  \n\n\n  完成 &amp; <b>\n${'word '.repeat(80)}\n${'x'.repeat(500)}\n`;
  const text = `first\n${lines.repeat(200)}last`;
  const flags = ['-n', '-t', '--prefix', 'web: '];
  const page = await show(text.replaceAll('完成', '\x1b[31m完成\x1b[m'), { flags, viewport });
  expect(await page.innerText('#L1 > a')).toMatch(/\d\d:\d\d.* web: /);
  expect(await page.$eval('html', (root) => root.scrollWidth - root.clientWidth)).toBe(0);
  expect(await copyAll(page)).toBe(text);
});

inBrowser('#L12 goes to its line and marks it, and a number links to its line', async () => {
  const log = `${range(1, 300).join('\n')}\n`;
  const page = await show(log, { hash: '#L12', viewport: { width: 800, height: 150 } });
  const background = (line) => getComputedStyle(line).backgroundColor;
  expect(await page.textContent(':target')).toBe('12\n');
  expect(await page.$eval('#L12', isOnScreen)).toBe(true);
  expect(await page.$eval('#L12', background)).not.toBe(await page.$eval('#L13', background));
  await page.click('#L200 > a');
  expect([page.url().split('#')[1], await page.textContent(':target')]).toEqual(['L200', '200\n']);
});

inBrowser(
  'markup in the log, a prefix or the name stays text, and only web links are live',
  async () => {
    const markup = `"'><script>document.title=1<\\script><img src=x onerror=alert(1)>&lt;<!--`;
    const ending = `</title></style></script>${markup}`;
    const web = `https://a.example/?q="onclick="alert(1)&lt;`;
    const log = `${ending}\n${link('javascript:alert(1)', 'javascript:alert(1)')} ${link(web, 'web')}\n`;
    const name = `${markup}.html`;
    const page = await show(log, { name, flags: ['--prefix', ending] });
    expect([await page.title(), await page.textContent('h1')]).toEqual([name, name]);
    expect(await page.textContent('#L1 > a')).toBe(ending);
    expect(await copyAll(page)).toBe(`${ending}\njavascript:alert(1) web`);
    expect(await page.$$('script, img, [onclick], [onerror]')).toEqual([]);
    const targets = await page.$$eval('main a', (all) => all.map((a) => a.getAttribute('href')));
    expect(targets).toEqual(['#L1', '#L2', web]);
  },
);

inBrowser('it can be read while it is written, and after a kill', async () => {
  const job = box.start(['tee', '-q', '--to', 'log.html', '--html']);
  job.stdin.write('\x1b[31mfirst\x1b[m\nsecond\n');
  await until(() => box.read('log.html').includes('second'));
  const page = await open('log.html');
  expect(await page.textContent('main')).toBe('first\nsecond\n');
  job.signal('SIGKILL');
  await job.ended;
  await page.reload();
  expect(await page.textContent('main')).toBe('first\nsecond\n');
  const note = await page.$eval('main', (main) => getComputedStyle(main, '::after').content);
  expect(note).toContain('Unfinished');
});

inBrowser('in 100,000 lines, an anchor and a search both find their line', async () => {
  const lines = range(1, 100_000).map((number) => `\x1b[32mok\x1b[m test <${number}>\n`);
  const page = await show(lines.join(''), { hash: '#L77777' });
  await until(() => page.$eval('#L77777', isOnScreen));
  expect(await page.evaluate(() => globalThis.find('test <33333>'))).toBe(true);
  expect(await page.evaluate(() => getSelection().anchorNode.parentElement.id)).toBe('L33333');
  expect(await page.textContent('footer')).toBe('100,000 lines');
});
