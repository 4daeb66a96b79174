import {
  bytesFrom,
  drive,
  expectAtEveryCut,
  expectLikeReference,
  linesOf,
} from '../support/harness';
import { collapseCr } from '../support/steps';

const drawsNothing = (redraw) =>
  /^(\x1b\[0m|\x1b\]0;title\x07|[\0-\x1a\x1c-\x1f\x7f])*$/.test(redraw);

function reference(text, maxLine = Infinity) {
  let output = '';
  for (const line of linesOf(text)) {
    const redraws = line.replace('\n', '').split('\r');
    if (redraws.some((redraw) => redraw.length > maxLine)) {
      return { output, error: `a line is longer than --max-line (${maxLine} bytes)` };
    }
    const last = redraws.findLastIndex((redraw) => !drawsNothing(redraw));
    output += redraws.slice(Math.max(last, 0)).join('') + (line.endsWith('\n') ? '\n' : '');
  }
  return output;
}

const inputs = bytesFrom('\r', '\r', '\r\n', '\x1b[0m', '\x1b]0;title\x07', '\x1b[2K').filter(
  // The reference knows only these sequences, and not the cursor's moves.
  (text) => !/\x1b(?!\[0m|\[2K|\]0;title)|[\v\f]/.test(text),
);

test('agrees with the reference', () => expectLikeReference(collapseCr(), reference, inputs));

test('limits a redraw, not the whole line', () =>
  expectLikeReference(collapseCr(), (text) => reference(text, 28), inputs, { maxLine: 28 }));

test('keeps the last redraw', () =>
  expectAtEveryCut(collapseCr(), '10%\r100%\r\nok\r', '100%\nok'));

test.each([
  '\x1b[0m',
  '\x1b[?25h\x1b(B\x1b[m\x0f',
  '\x07',
  '\x1b]0;a title\x1b\\',
  '\x1bPq\x07data\x1b\\',
  '\x1b[1K',
  '\x1b[3J',
  '\x1b[5C\x1b[K',
  '\x1b[6G\x1b[K',
  '\x1b[1A\x1b[2K',
  '\x1bM\x1b[K',
  '\x1b[',
])('%j after a CR leaves the text', (rest) => {
  expectAtEveryCut(collapseCr(), `built\r${rest}\r\nbuilt\r${rest}`, `built${rest}\nbuilt${rest}`);
});

test.each([
  '\x1b[K',
  '\x1b[0m\x1b[0K',
  '\x1b[1G\x1b[J',
  '\x1b[5C\x1b[2K',
  '\x1b[1mnew',
  '\x1b]0;title\xc2\x9cnew',
  '     ',
])('%j after a CR replaces the text', (rest) => {
  expectAtEveryCut(collapseCr(), `built\r\x1b[m\r${rest}\n`, `${rest}\n`);
});

test.each([4095, 4096, 4097, 8192, 10_000])('a hole of %i zeros hides no redraw', (size) => {
  const hole = '\0'.repeat(size);
  for (const [rest, expected] of [
    [hole, `built${hole}`],
    [`${hole}x${hole}`, `${hole}x${hole}`],
  ]) {
    expect(drive(collapseCr(), [`built\r${rest}\n`]).output).toBe(`${expected}\n`);
  }
});

test('redraws that draw nothing do not pile up', () => {
  const { output } = drive(collapseCr(), [`built${'\r\x1b[1m'.repeat(10_000)}\r\x1b[m\r\r\n`]);
  expect(output).toMatch(/^built(\x1b\[1m){0,1100}\x1b\[m\n$/);
});
