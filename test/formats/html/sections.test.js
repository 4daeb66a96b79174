import fc from 'fast-check';
import { pageSystemsOf } from '../../../src/ci/markers';
import { cut, cutSizes, drive, linesOf, originAt, SEED, runner, utf8 } from '../../support/harness';
import { html } from '../../support/steps';

const systems = pageSystemsOf({});
const step = (marks = []) => html({ labels: [], path: 'log', marks, systems });
const bodyOf = (page) => page.slice(page.indexOf('<main'));

function pageOf(chunks, marks) {
  const { output, error } = drive(step(marks), chunks);
  expect(error).toBeUndefined();
  return bodyOf(output);
}

const all = (page, pattern) => [...page.matchAll(pattern)].map((match) => match[1]);
const textsOf = (page) => all(page, /<div id="L\d+"><a [^>]*><\/a>(.*?)\n?<\/div>/gs);
const durationsOf = (page) => all(page, /<time data-text="(.*?)"/g);
const gitlab = (kind, time, name) => `\x1b[0Ksection_${kind}:${time}:${name}\r\x1b[0K`;

function expectBalanced(page) {
  const open = [];
  for (const [, slash, name] of page.matchAll(/<(\/?)(div|section|details|span|main)\b/g)) {
    if (!slash) open.push(name);
    else if (open.pop() !== name) throw new Error(`stray </${name}>`);
  }
  expect(open).toEqual([]);
}

test('any markers give balanced tags and every line its number, wherever the input is cut', () => {
  const lines = fc.constantFrom(
    ...['::group::<a>', '::endgroup::', '##[group]FAIL', '##[endgroup]', ' ::gro', '', 'text'],
    ...[`${gitlab('start', 1, 'a')}A`, gitlab('end', 2, 'a'), '\x1b[31mFA\x1b[1mIL\r'],
    `${gitlab('end', 3, 'b')}${gitlab('start', 3, 'b')}B`,
  );
  const isSound = (parts, sizes) => {
    const input = parts.join('\n');
    const page = pageOf(cut(input, sizes), [/FAIL/]);
    expectBalanced(page);
    expect(all(page, /<div id="L(\d+)"/g)).toEqual(linesOf(input).map((_, at) => `${at + 1}`));
    expect(all(page, /(<mark)/g)).toHaveLength(parts.filter((line) => /FA/.test(line)).length);
    expect(page).toBe(pageOf([input], [/FAIL/]));
  };
  fc.assert(fc.property(fc.array(lines, { maxLength: 40, size: 'max' }), cutSizes, isSound), {
    ...SEED,
    numRuns: 80,
  });
});

test('each mark is counted once where invalid bytes make the text grow', () => {
  const part = `${`${'\xff'.repeat(60)}\n`.repeat(99)}FAIL\n`;
  expect(pageOf([part.repeat(90)])).toContain('<h2>90 marked lines');
});

test('markers and marks are found in a large log as in a small one', () => {
  const part = `::group::a\n${'some text\n'.repeat(900)}\x1b[31mFAIL\x1b[m\n::endgroup::\n`;
  const page = pageOf([part.repeat(120)]);
  expect(all(page, /(class="fold")/g)).toHaveLength(120);
  expect(all(page, /<li><a href="#L(\d+)"/g)).toEqual(
    Array.from({ length: 100 }, (_, index) => `${903 * index + 902}`),
  );
  expect(page).toContain('and 20 more');
});

test('beyond the limits of depth and number, a title is an ordinary line', () => {
  const deep = pageOf([`${'::group::a\n'.repeat(600)}${'::endgroup::\n'.repeat(599)}last\n`]);
  expect(all(deep, /(class="fold")/g)).toHaveLength(8);
  expect(all(deep.split('last')[1], /(fold-end)/g)).toHaveLength(1);
  const many = pageOf(['::group::a\n::endgroup::\n'.repeat(5010)]);
  expect(all(many, /(class="fold")/g)).toHaveLength(5000);
  expect(textsOf(many).filter((text) => text === 'a')).toHaveLength(5010);
});

test("titles and listed lines stay text, and so does what follows GitLab's end marker", () => {
  const page = pageOf([`${gitlab('start', 1, 'a')}<u>\n${gitlab('end', 2, 'a')}ERROR: <u>\n`]);
  expect(textsOf(page)).toEqual(['&lt;u>', 'ERROR: &lt;u>']);
  expect(page).toContain('<b>2</b> <span>ERROR: &lt;u></span>');
});

test("a duration is GitLab's own, or the lines' unless they were read from a stored log", () => {
  expect(durationsOf(pageOf([`${gitlab('start', 5, 'a')}\n${gitlab('end', 70, 'a')}\n`]))).toEqual([
    '1m 05s',
  ]);
  const timed = (milliseconds, stream, file) => {
    const filter = runner(step());
    const write = (text, at) =>
      Array.from(filter.step(Buffer.from(text), { ...originAt(at, stream), file }), (output) =>
        output.bytes.toString(),
      ).join('');
    return durationsOf(write('::group::a\n', 0) + write('::endgroup::\n', milliseconds));
  };
  expect(timed(300, 'stdout')).toEqual(['0.3s']);
  expect(timed(2500, 'stdin')).toEqual(['2.5s']);
  expect(timed(300, 'stdin')).toEqual([]);
  expect(timed(2500, 'stdin', { name: 'old.log' })).toEqual([]);
});

test('no number of logged errors keeps a failing test off the list', () => {
  const page = pageOf(
    [
      `${'ERROR retrying\n'.repeat(150)}\x1b[32m✓\x1b[m ERROR\n--- \x1b[31mFAIL\x1b[m: TestTax\n`,
    ].map(utf8),
  );
  expect(all(page, /<li><a href="#L(\d+)"/g).slice(0, 2)).toEqual(['152', '1']);
  expect(page).toMatch(/<h2>151 marked.*and 51 more/s);
});
