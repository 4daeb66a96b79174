import fc from 'fast-check';
import { cut, cutSizes, drive, SEED, utf8 } from '../../support/harness';
import { html } from '../../support/steps';

const pageOf = (chunks) => {
  const { output, error } = drive(
    html({ labels: [], path: 'log', marks: [], systems: ['github'] }),
    chunks,
  );
  expect(error).toBeUndefined();
  return Buffer.from(output, 'latin1').toString();
};
const LINK = /<a href="([^"]*)" rel="noreferrer">(.*?)<\/a>/gs;
const withoutSpans = (markup) => markup.replace(/<\/?span[^>]*>/g, '');
const linksIn = (page) =>
  [...page.matchAll(LINK)].map(([, address, markup]) => [address, withoutSpans(markup)]);

test.each([
  ['see https://a.example/b.', 'https://a.example/b'],
  ['http://localhost:3000/?!', 'http://localhost:3000/'],
  ['(see https://a.example/b_(c)).', 'https://a.example/b_(c)'],
  ['[http://a.example](http://b.example)', 'http://a.example', 'http://b.example'],
  ['http://[::1]:80/a[]=1]', 'http://[::1]:80/a[]=1'],
  [`['http://a/',"http://b/",<http://c/>]`, 'http://a/', 'http://b/', 'http://c/'],
  ['http://a:1,http://b:2/c,d', 'http://a:1', 'http://b:2/c,d'],
  ['**https://a.example**', 'https://a.example'],
  ['{"text":"http://a/b\\nc"}', 'http://a/b'],
  ['https://a/?b=1&c=%20&quot;d#e&', 'https://a/?b=1&amp;c=%20&amp;quot;d#e'],
  ['http://a/"onclick="b', 'http://a/'],
  ['│https://a/é日本│ ‘http://b’ http://c。', 'https://a/é日本', 'http://b', 'http://c'],
  ['http://a/\u202eb http://c\r\n', 'http://a/', 'http://c'],
  ['git+https://a/?to=http://b', 'https://a/?to=http://b'],
  ['h\x1b[1mttp://local\x1b[0m\x1b[Khost:\x1b[36m5173\x1b[39m/.', 'http://localhost:5173/'],
  ['http:// https://... http:///a http:/a httpss://a ftp://a javascript:1 http'],
  ['https://me:***@a.example/ https://a.example/?key=***'],
])('the links in %j', (text, ...addresses) => {
  const input = utf8(text);
  const page = pageOf([input]);
  expect(linksIn(page)).toEqual(addresses.map((address) => [address, address]));
  expect(pageOf([...input])).toBe(page);
});

test('the text of an OSC 8 link gets no link of its own', () => {
  const page = pageOf(['http://a\x1b]8;;http://b\x07http://c\x1b]8;;\x07http://d']);
  expect(linksIn(page)).toEqual([
    ['http://a', 'http://a'],
    ['http://b', 'http://c'],
    ['http://d', 'http://d'],
  ]);
});

test.each([
  [4096, 1],
  [4097, 0],
  [600_000, 0],
])('a URL of %i bytes gives %i links, and keeps its text', (length, count) => {
  const url = `${'http://a/'.padEnd(length - 1, '&')}z`;
  for (const input of [url, `${url}\n`]) {
    const page = pageOf([input]);
    expect(linksIn(page)).toHaveLength(count);
    expect(page.includes(`>${url.replaceAll('&', '&amp;')}`)).toBe(true);
    expect(pageOf([input.slice(0, 4096), input.slice(4096)]) === page).toBe(true);
  }
});

test('each link leads where its text says, wherever the input is cut', () => {
  const fragments = fc.constantFrom(
    ...['http://', 'https://a', 'h', 'ttp://', 'a'.repeat(1500), 'b/', '***', '\r\n', utf8('。')],
    ...['\x1b[1m', '\x1b[m', '\x1b[', '\x1b', '\x1b(B', ...'"<&()., \n\xff'],
  );
  const isSound = (parts, sizes) => {
    const page = pageOf(cut(parts.join(''), sizes));
    for (const [address, text] of linksIn(page)) {
      expect(address).toMatch(/^https?:\/\/[^\s"<>]+$/);
      expect(text).toBe(address);
    }
    expect(page).toBe(pageOf([parts.join('')]));
  };
  const parts = fc.array(fragments, { maxLength: 30, size: 'max' });
  fc.assert(fc.property(parts, cutSizes, isSound), SEED);
});
