import { Unicode11Addon } from '@xterm/addon-unicode11';
import { Terminal } from '@xterm/headless';
import fc from 'fast-check';
import { EscapeParser } from '../../../src/terminal/parser';
import { QueryResponder } from '../../../src/wrap/terminal/query-responder';
import { SEED } from '../../support/harness';

const RUNS = { ...SEED, numRuns: Number(process.env.RUNS ?? 200) };
const SIZE = { columns: 80, rows: 24 };
const WHERE = '\x1b[6n';
const at = (row, column) => `\x1b[${row};${column}R`;

/** Cuts the output into chunks of these sizes in turn, and overwrites each after its call. */
function answersTo(output, sizes = [Infinity], size = SIZE) {
  const responder = new QueryResponder(() => size);
  const bytes = Buffer.from(output);
  let answers = '';
  for (let start = 0, turn = 0; start < bytes.length; turn++) {
    const chunk = bytes.subarray(start, (start += sizes[turn % sizes.length]));
    answers += responder.answer(chunk);
    chunk.fill('\n');
  }
  return answers;
}

async function referenceAnswersTo(output, { columns, rows }) {
  const terminal = new Terminal({
    ...{ cols: columns, rows, scrollback: 0 },
    ...{ convertEol: true, allowProposedApi: true, logLevel: 'off' },
  });
  terminal.loadAddon(new Unicode11Addon());
  terminal.unicode.activeVersion = '11';
  let answers = '';
  terminal.onData((data) => (answers += data));
  await new Promise((done) => terminal.write(output, done));
  terminal.dispose();
  // xterm.js reports a cursor that waits to wrap as past the last column, which xterm does not.
  return answers.replaceAll(`;${columns + 1}R`, `;${columns}R`).replaceAll('>0;276;', '>0;0;');
}

afterEach(() => jest.restoreAllMocks());

test.each([
  ['the status', '\x1b[5n', '\x1b[0n'],
  ['primary attributes', '\x1b[c\x1b[0c', '\x1b[?1;2c\x1b[?1;2c'],
  ['secondary attributes', '\x1b[>c\x1b[>0c', '\x1b[>0;0;0c\x1b[>0;0;0c'],
  ['the private form of the position', 'a\nbc\x1b[?6n', '\x1b[?2;3R'],
  ['a probe of the size', `ab\x1b7\x1b[999;999H${WHERE}\x1b8${WHERE}`, at(24, 80) + at(1, 3)],
  ['a probe of widths', `完e\u0301🎉${WHERE}`, at(1, 6)],
  ['the last column after a full row', 'x'.repeat(80) + WHERE, at(1, 80)],
  ['the row within the region in origin mode', `\x1b[5;9r\x1b[?6h\n${WHERE}`, at(2, 1)],
  ['the last column after many tabs', '\t'.repeat(40) + WHERE, at(1, 80)],
  ['the last column with wrapping off', `\x1b[?7l${'x'.repeat(99)}${WHERE}`, at(1, 80)],
  ['the next row after a form feed', `ab\f${WHERE}`, at(2, 3)],
  ['nothing to text in strings', '\x1b]0;[6n\x07\x1bP[c\x1b\\\x1b_[5n\x1b\\[6n', ''],
  ['nothing to other sequences', '\x1b[16n\x1b[>6n\x1b[6 n\x1b[=c\x1b[?0c\x1bc', ''],
  ['nothing to the echo of its answers', '\x1b[0n\x1b[?1;2c\x1b[>0;0;0c\x1b[1;1R', ''],
])('answers %s', (_, output, expected) => {
  expect(answersTo(output)).toBe(expected);
  expect(answersTo(output, [1])).toBe(expected);
});

test('answers with the chunk that completes the query, and only once', () => {
  const responder = new QueryResponder(() => SIZE);
  const answers = ['a\x1b[', '6', 'n', '', 'b'].map((text) => responder.answer(Buffer.from(text)));
  expect(answers).toEqual(['', '', at(1, 2), '', '']);
});

test('wraps output at the width that the screen had when it was written', () => {
  let size = { columns: 10, rows: 5 };
  const responder = new QueryResponder(() => size);
  responder.answer(Buffer.from(`${'x'.repeat(15)}\n`));
  size = SIZE;
  expect(responder.answer(Buffer.from(`${WHERE}\x1b[999;999H${WHERE}`))).toBe(
    at(3, 1) + at(24, 80),
  );
});

test.each([
  ['lines', '', '\x1b[32mok\x1b[m line\n'],
  ['lines in a scrolling region', '\x1b[2;9r', 'a line of text\n'],
  ['one line', '', 'a完bcdefghij'],
  ['a progress bar', 'a\nb\n', '\r\x1b[K42% done'],
  ['a redrawn block', 'a\n\n\n', '\x1b[2Aone\ntwo\n'],
])('knows the position after a flood of %s', async (_, start, unit) => {
  const output = `${start}${unit.repeat(50_000)}end${WHERE}`;
  const expected = await referenceAnswersTo(output, SIZE);
  expect(answersTo(output)).toBe(expected);
  expect(answersTo(output, [4095])).toBe(expected);
});

test('parses little of a coloured flood, and no byte twice when asked often', () => {
  const feed = jest.spyOn(EscapeParser.prototype, 'feed');
  const parsedBytes = () => feed.mock.calls.reduce((sum, [bytes]) => sum + bytes.length, 0);
  answersTo('\x1b[1;31merror\x1b[m\x1b[K 6n [c\n'.repeat(100_000) + WHERE, [4095]);
  expect(parsedBytes()).toBeLessThan(10_000);
  feed.mockClear();
  const output = `text${WHERE}`.repeat(1000);
  answersTo(output, [3]);
  expect(parsedBytes()).toBe(output.length);
});

test('answers as xterm.js does, wherever the chunks are cut', async () => {
  const oneOf = (text) => fc.constantFrom(...text.split('|'));
  const count = oneOf('|0|1|2|5|999');
  const csi = (...parts) => fc.tuple(...parts).map((chosen) => `\x1b[${chosen.join('')}`);
  const plain = oneOf(
    'a|some longer text|完|e\u0301|🎉|\n|\r\n|\n\n\nb\n\n\n|\r|\t|\b|\x1b[1;31m|\x1b[K|\x1b(B|' +
      '\x1b[?25l|\x1b]0;[6n\x07|\x1bP[c\x1b\\',
  );
  const part = fc.oneof(
    { weight: 6, arbitrary: plain },
    { weight: 2, arbitrary: csi(oneOf('6n|6n|6n|?6n|5n|c|0c|>c')) },
    csi(count, fc.constantFrom(...'ABCDEFGdLMPX@')),
    csi(count, fc.constant(';'), count, oneOf('H|r')),
    oneOf('\x1b7|\x1b8|\x1b[s|\x1b[u|\x1bD|\x1bE|\x1bM|\x1b[2J'),
    oneOf('\x1b[?1049hab\x1b[6n\n\x1b[?1049l|\x1b[?47h\x1b[6n\r\x1b[?47l'),
  );
  await fc.assert(
    fc.asyncProperty(
      fc.array(part, { maxLength: 60, size: 'max' }),
      fc.array(fc.integer({ min: 1, max: 30 }), { minLength: 1 }),
      fc.record({ columns: fc.integer({ min: 4, max: 30 }), rows: fc.integer({ min: 2, max: 8 }) }),
      async (parts, sizes, size) => {
        const output = parts.join('') + WHERE;
        expect(answersTo(output, sizes, size)).toBe(await referenceAnswersTo(output, size));
      },
    ),
    RUNS,
  );
});
