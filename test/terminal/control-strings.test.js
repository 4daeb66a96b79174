import { drive, expectAtEveryCut } from '../support/harness';
import { collapseCr, html, redact } from '../support/steps';

const STRINGS = [
  ...[...']PX^_k'].map((opener) => `\x1b${opener}bk;t=17\x1b\\`),
  ...[...']_k'].map((opener) => `\x1b${opener}bk;t=17\x07`),
];

describe.each(STRINGS)('%j', (string) => {
  test('does not hide a secret that it splits', () => {
    expectAtEveryCut(redact(['hunter2']), `a hun${string}ter2 b\n`, `a ***${string} b\n`);
  });

  test('does not hide a secret that it contains', () => {
    const holding = (text) => `${string.replace('17', text)}\n`;
    expectAtEveryCut(redact(['hunter2']), holding('hunter2'), holding('***'));
  });

  test('is no redraw, and does not hide the one after it', () => {
    expectAtEveryCut(collapseCr(), `1%\r${string}\n`, `1%${string}\n`);
    expectAtEveryCut(collapseCr(), `1%\r${string}done\n`, `${string}done\n`);
  });

  test('leaves no trace in a page', () => {
    const page = (text) =>
      drive(html({ labels: [], marks: [], systems: ['github'], path: 'log' }), [text]).output;
    expect(page(`a${string}m\n`.repeat(2))).toBe(page('am\nam\n'));
  });
});
