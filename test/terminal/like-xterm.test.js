import fc from 'fast-check';
import { cut, cutSizes, drive, SEED, utf8 } from '../support/harness';
import { loggedLines, shownLines } from '../support/xterm';
import { render } from '../support/steps';

const RUNS = { ...SEED, numRuns: Number(process.env.RUNS ?? 150) };
const count = fc.constantFrom('', '0', '1', '2', '3', '7');
const csi = (...parts) => fc.tuple(...parts).map((chosen) => `\x1b[${chosen.join('')}`);
const oneOf = (text) => fc.constantFrom(...text.split('|'));

// A mark follows its letter: xterm gives one that comes after a control a cell of its own.
const text = oneOf(
  utf8('a|bc|some text|x y |a line that is longer|完|成功|e\u0301|🎉|é|\n|\n|\r\n'),
);
const sgr = csi(
  oneOf(
    '|0|1|2|3|4|4:3|4:0|5|7|8|9|21|22|23|24|25|27|28|29|53|55|31|42|39|49|95|104|1;33|0;4|' +
      '38;5;1|48;5;200;1|38;2;1;2;3|48:2::4:5:6|38:5:77;3|58;5;9',
  ),
  fc.constant('m'),
);
const links = oneOf('\x1b]8;;http://a/\x07|\x1b]8;id=1;http://b/\x1b\\|\x1b]8;;\x07');
const moves = fc.oneof(
  oneOf('\r|\b|\x1bD|\x1bE|\x1bM|\x1b7|\x1b8|\x1b[s|\x1b[u|\x1b[K|\x1b[1K|\x1b[2K'),
  csi(count, fc.constantFrom(...'ABCDEFGXP@LMdIZ')),
  csi(count, fc.constant(';'), count, oneOf('H|f')),
  // From the second column on, it is no clearing of the screen.
  fc.constant('\x1b[C\x1b[J'),
  // xterm throws if this comes in the screen's last cell.
  fc.constant('\x1b[D\x1b[1J'),
);
const modes = fc.oneof(
  csi(count, fc.constant(';'), count, fc.constant('r')),
  oneOf('\x1b[4h|\x1b[4l|\x1b(0lqx\x1b(B|z\x1b[3b|\x1bH|\x1b[g|\x1b[T'),
  // With wrapping off, xterm hides what is written over a wide character in the last column.
  fc.constant('\x1b[?7l\x1b[Dnot wrapped\x1b[?7h'),
  oneOf('\x1b]0;title\x07|\x1bPq\x1b\\|\x1b[?25l|\x07'),
);
// xterm goes home on a restore with no save, so there is always one.
const inputOf = (...kinds) =>
  fc
    .array(fc.oneof({ weight: 2, arbitrary: text }, ...kinds), { maxLength: 50, size: 'max' })
    .map((parts) => `\x1b7${parts.join('')}`);
// xterm forgets a link when the row on which it was opened is erased or moved.
const styledInputs = fc.oneof(inputOf(sgr, sgr, moves), inputOf(sgr, links, oneOf('\r|\b|\x1b[A')));
const sizes = fc.record({
  columns: fc.integer({ min: 3, max: 30 }),
  rows: fc.integer({ min: 2, max: 8 }),
});

const rendered = (settings, input, cuts) => drive(render(settings), cut(input, cuts)).output;

test('on a screen of any size, the text is what xterm shows', () =>
  fc.assert(
    fc.asyncProperty(inputOf(moves, modes), sizes, cutSizes, async (input, size, cuts) => {
      const output = rendered({ mode: 'plain', size }, input, cuts);
      expect(loggedLines(output)).toEqual(await shownLines(input, size));
    }),
    RUNS,
  ));

test('with no size, it is what a very large xterm shows', () =>
  fc.assert(
    fc.asyncProperty(inputOf(moves), cutSizes, async (input, cuts) => {
      const output = rendered({ mode: 'plain' }, input, cuts);
      expect(loggedLines(output)).toEqual(await shownLines(input, { columns: 600, rows: 150 }));
    }),
    RUNS,
  ));

test('each character has the style and link that xterm gives it', () =>
  fc.assert(
    fc.asyncProperty(styledInputs, sizes, cutSizes, async (input, size, cuts) => {
      const output = rendered({ mode: 'color', size }, input, cuts);
      const shown = await shownLines(input, { ...size, styled: true });
      expect(await shownLines(output, { columns: 700, styled: true })).toEqual(shown);
    }),
    RUNS,
  ));

test('any bytes give the same log wherever they are cut, and without the fast path', () => {
  const odd = oneOf(
    '\t|\xff|\xe2\x82|\xcc\x81|\x1b|\x1b[2J|\x1b[?1049h|\x1b[?1049l|\x1b]8;;u\x07|\n\n',
  );
  const inert = oneOf(
    '\x1b(B|\x1b(0|\x1b)0|\x0e|\x0f|\x07|\r|\x1b[?25h|\x1b[?25l|\x1b[?25;7l|\x1b]0;t\x07|\x1b]2;t|\x1b\\',
  );
  const settings = fc.record({
    mode: oneOf('plain|color'),
    size: fc.option(sizes, { nil: undefined }),
  });
  const inputs = fc.oneof(
    inputOf(sgr, odd),
    inputOf(sgr, inert, links),
    inputOf(sgr, odd, moves, modes),
  );
  fc.assert(
    fc.property(settings, inputs, cutSizes, (chosen, input, cuts) => {
      const whole = drive(render(chosen), [input.slice(2)]);
      expect(whole.error).toBeUndefined();
      expect(rendered(chosen, input.slice(2), cuts)).toBe(whole.output);
      const withoutFastPath = input.slice(2).replaceAll('\n', '\n\0');
      expect(rendered(chosen, withoutFastPath, cuts)).toBe(whole.output);
    }),
    RUNS,
  );
});

test('lines that nothing redraws keep their bytes, however they wrap', () => {
  const part = oneOf(`a|some text|  |\t|\n|\xff|\xe2\x82|\xc2\x9b|${utf8('完|\u0301|\ufeff|👨‍👩‍👧')}`);
  const inputs = fc.array(part, { maxLength: 80, size: 'max' }).map((parts) => parts.join(''));
  fc.assert(
    fc.property(inputs, fc.option(sizes, { nil: undefined }), cutSizes, (input, size, cuts) => {
      // The NULs keep each line from the shortcut.
      for (const sent of [input, input.replaceAll('\n', '\0\r\n')]) {
        expect(rendered({ mode: 'plain', size }, sent, cuts)).toBe(input);
      }
    }),
    RUNS,
  );
});
