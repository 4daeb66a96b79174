import { gunzipSync } from 'node:zlib';
import fc from 'fast-check';
import { DEFAULT_NUMBERING } from '../../../src/formats/labels/label-text';
import { cut, cutSizes, drive, linesOf, originAt, SEED, utf8, runner } from '../../support/harness';
import { useSandbox } from '../../support/sandbox';
import { html } from '../../support/steps';

const pageOf = (chunks, labels = []) => {
  const { output, error } = drive(
    html({ labels, path: 'log', marks: [], systems: ['github'] }),
    chunks,
  );
  expect(error).toBeUndefined();
  return new TextDecoder('utf-8', { fatal: true }).decode(Buffer.from(output, 'latin1'));
};
const LINE = /<div id="L(\d+)"><a href="#L\1" tabindex=-1>([^<]*)<\/a>(.*?)<\/div>/gs;
const linesIn = (page) =>
  [...page.matchAll(LINE)].map(([, number, label, markup]) => ({ number, label, markup }));
const markupOf = (input) => linesIn(pageOf([input])).map(({ markup }) => markup);
const textOf = (markup) =>
  markup
    .replace(/<(span|a) [^<>]*>|<\/(span|a)>/g, '')
    .replaceAll('&lt;', '<')
    .replaceAll('&amp;', '&');
const link = (url) => `\x1b]8;;${url}\x1b\\`;

const SEQUENCES = [
  ...['m', '0m', '1m', '31m', '7;42m', '38;5;75m', '38;2;1;2;3;48;2;4;5;6m', 'K', '?25l'].map(
    (rest) => `\x1b[${rest}`,
  ),
  ...['https://a.example/?b&c="m"', 'javascript:1', ''].map(link),
  '\x1b]0;title\x07',
  '\x1b(B',
];
const TEXTS = ['\n', '\n', '\r\n', '\r.', '\t', '\0', '\x7f', '<b>', '&lt;', '"', 'm', ' ']
  .concat(['\xff.', '\xe5\xae.', '\x80.', 'some longer text of a line'])
  .concat(['é', '完', '😀'].map(utf8));

test("the page's text is the input's, and its bytes are the same wherever that is cut", () => {
  const parts = fc.array(fc.constantFrom(...SEQUENCES, ...TEXTS), { maxLength: 60, size: 'max' });
  const agrees = (input, sizes) => {
    const text = Buffer.from(input.filter((part) => part[0] !== '\x1b').join(''), 'latin1');
    const pictures = { '\r': '␍', '\0': '␀', '\x7f': '␡' };
    const expected = [...text.toString().replaceAll('\r\n', '\n')].map((c) => pictures[c] ?? c);
    const page = pageOf(cut(input.join(''), sizes));
    expect(linesIn(page).map(({ markup }) => textOf(markup))).toEqual(linesOf(expected.join('')));
    expect(page).toBe(pageOf([input.join('')]));
  };
  fc.assert(fc.property(parts, cutSizes, agrees), SEED);
});

test('any bytes give only our own tags, in pairs, and lose no line', () => {
  const fragments = fc.constantFrom('\x1b', '[', ']8;;', 'http://', '\x07', '1', ';', ...TEXTS);
  const isSound = (parts, sizes) => {
    const input = `${parts.join('')}\n`;
    const page = pageOf(cut(input, sizes));
    const lines = linesIn(page);
    expect(lines).toHaveLength(linesOf(input).length);
    for (const { markup } of lines) {
      const withoutSpans = markup.replace(/<span [^<>]*>([^<]+)<\/span>/g, '$1');
      expect(withoutSpans).toMatch(/^([^<]|<a href="http:[^"<]*" rel="noreferrer">[^<]+<\/a>)*$/);
    }
    expect(page).toBe(pageOf([input]));
  };
  const inputs = fc.array(fragments, { maxLength: 80, size: 'max' });
  fc.assert(fc.property(inputs, cutSizes, isSound), SEED);
});

test('a style or link that stays open goes on in the next line', () => {
  const line = (text) =>
    `<a href="http://a.example/" rel="noreferrer"><span class="c1">${text}</span></a>`;
  expect(markupOf(`\x1b[31m${link('http://a.example/')}a\n\nb`)).toEqual([
    `${line('a')}\n`,
    '\n',
    line('b'),
  ]);
});

test.each([
  'javascript:alert(1)',
  ' javascript:1//http://a',
  'file:///etc',
  'data:,',
  '//a',
  'http:',
])('a link to %s is only text', (url) =>
  expect(markupOf(`${link(url)}text${link('')}`)).toEqual(['text']),
);

test('no input gives a whole page, and a page begins before any input', () => {
  expect(pageOf([])).toMatch(/^<!doctype html>.*>0 lines<.*<\/html>\n$/s);
  const filter = runner(html({ systems: ['github'] }));
  expect(filter.due).toBe(0n);
  expect(String([...filter.tick()][0].bytes)).toMatch(/^<!doctype html>.*<main[^>]*>$/s);
  expect([filter.due, ...filter.tick()]).toEqual([undefined]);
});

test('styles stay right when there are more than it can remember', () => {
  const styled = (index) =>
    `\x1b[38;2;${index >> 8};${index & 255};0;48;5;231mx\x1b[m\x1b[1mb\x1b[m\n`;
  const indexes = Array.from({ length: 20_000 }, (_, index) => index);
  const expected = (index) =>
    `<span style="color:#${index.toString(16).padStart(4, '0')}00;background:#ffffff">x</span><span class="b">b</span>\n`;
  expect(markupOf(indexes.map(styled).join(''))).toEqual(indexes.map(expected));
});

test('a long line that grows on the page comes out in several chunks', () => {
  const { output, largestChunk } = drive(
    html({ labels: [], path: '', marks: [], systems: ['github'] }),
    ['&'.repeat(1 << 20)],
  );
  expect(output.includes(`</a>${'&amp;'.repeat(1 << 20)}</div>`)).toBe(true);
  expect(largestChunk).toBeLessThan(1 << 20);
});

describe('the gutter', () => {
  const labelsOf = (chunks, ...labels) => linesIn(pageOf(chunks, labels)).map(({ label }) => label);

  test('has the time of each line', () => {
    const chunks = [
      ['a\nb\nc', originAt(1000)],
      ['c\nd\n', originAt(3000)],
    ];
    const labels = ['elapsed', 'delta'].map((kind) => ({ kind, format: '%S' }));
    expect(labelsOf(chunks, ...labels)).toEqual(['01 01 ', '01 00 ', '01 00 ', '03 02 ']);
  });

  test("has numbers as text only where they differ from the page's own", () => {
    const number = { kind: 'number', ...DEFAULT_NUMBERING, width: 2 };
    expect(labelsOf(['a\n'], number)).toEqual(['']);
    expect(labelsOf(['a\n\r\nb'], { ...number, start: 9, nonblank: true })).toEqual([
      ' 9 ',
      '   ',
      '10 ',
    ]);
  });

  test('shows a prefix without its escape sequences', () => {
    expect(labelsOf(['a'], { kind: 'prefix', text: '\x1b[1m<a>\x1b[0m\n' })).toEqual(['&lt;a>␊']);
  });
});

describe('--html', () => {
  const box = useSandbox();
  const markupIn = (page) => linesIn(page).map(({ markup }) => markup);
  const REDRAWN = '10%\r\x1b[31mred\x1b[m\n';

  test.each([
    ['', '<span class="c1">red</span>\n'],
    ['--render', 'red\n'],
    ['--strip-ansi --collapse-cr', 'red\n'],
  ])('renders in colour, unless the output has its own way: %j', async (flags, markup) => {
    const args = `tee --to log.html.gz --html -z ${flags}`.trim().split(' ');
    expect(await box.streamtool(args, REDRAWN)).toMatchObject({ status: 0, stdout: REDRAWN });
    const page = gunzipSync(Buffer.from(box.read('log.html.gz'), 'latin1')).toString();
    expect(markupIn(page)).toEqual([markup]);
  });

  test('hides a secret that is in a link, or that a redraw puts together', async () => {
    const result = await box.sh(
      String.raw`printf '\e]8;;http://a.example/hunter2\aa\e]8;;\a\nXunter2\rh\n' |
        TOKEN=hunter2 streamtool tee --redact-env TOKEN --html`,
    );
    expect(markupIn(result.stdout)).toEqual([
      '<a href="http://a.example/***" rel="noreferrer">a</a>\n',
      '***\n',
    ]);
  });

  test.each([
    ['-a', '--append'],
    ['--rotate-size=1M', 'rotation'],
    ['--rotate-every=1h', 'rotation'],
    ['--json', '--json'],
    ['--to-encoding=latin1', '--to-encoding'],
  ])('is refused with %s, and the file is kept', async (flag, rival) => {
    const script = `echo old >log; streamtool tee --to log --html ${flag} </dev/null`;
    expect(await box.sh(script)).toEqual({
      status: 1,
      stdout: '',
      stderr: `streamtool: --html: cannot be used with ${rival}\n`,
    });
    expect(box.read('log')).toBe('old\n');
  });
});
