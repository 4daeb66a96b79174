import fc from 'fast-check';
import { originAt, runner, SEED } from '../support/harness';
import { render } from '../support/steps';

/** Plays `[milliseconds, text, stream]` events, with ticks as they fall due, and lists each line. */
function play(events, settings = {}) {
  const context = { maxLine: 1 << 26, isTimed: true, notices: {} };
  const filter = runner(render({ mode: 'plain', ...settings }), context);
  const lines = [];
  const take = (pieces, writtenAt) => {
    for (const { bytes, origin } of pieces) {
      const time = Number(origin.time.sinceStart / 1_000_000n);
      for (const text of bytes.toString().match(/[^\n]*\n|[^\n]+/g)) {
        lines.push({ text, time, writtenAt, stream: origin.stream });
      }
    }
  };
  const waitUntil = (limit) => {
    for (let due; filter.due !== undefined && (due = Number(filter.due / 1_000_000n)) <= limit;) {
      take(filter.tick(originAt(due)), due);
    }
  };
  for (const [time, text, stream = 'stdout', screen] of events) {
    waitUntil(time);
    take(filter.step(Buffer.from(text, 'latin1'), { ...originAt(time, stream), screen }), time);
  }
  waitUntil(Infinity);
  take(filter.end(originAt(99_000)), 'end');
  return lines;
}

const schedule = (...run) =>
  play(...run)
    .map(({ text, writtenAt }) => `${writtenAt} ${text}`)
    .join('');
const times = (...run) =>
  play(...run)
    .map(({ text, time }) => `${time} ${text}`)
    .join('');

test('each line of a steady log is written 2 s after its end', () => {
  const events = [
    [0, 'a\n'],
    [900, 'b'],
    [1000, '\n\n'],
    [2500, 'c\nd'],
  ];
  expect(schedule(events)).toBe('2000 a\n3000 b\n3000 \n4500 c\nend d');
  expect(schedule(events, { settleAfter: 0 })).toBe('0 a\n1000 b\n1000 \n2500 c\nend d');
});

test('rows that are being redrawn wait, and those above them do not', () => {
  const frames = [1, 2, 3, 4].map((n) => [n * 1000, `\x1b[2Aa ${n}\nb ${n}\n`]);
  expect(schedule([[0, 'log\na 0\nb 0\n'], ...frames])).toBe('2000 log\n6000 a 4\n6000 b 4\n');
});

test('the line under the cursor waits, with every row of it', () => {
  const events = [
    [0, 'abcdef'],
    [9000, '\x1b[A\rX\x1b[B\n'],
  ];
  expect(schedule(events, { size: { columns: 4, rows: 5 } })).toBe('11000 Xbcdef\n');
});

describe('for a page, the line under the cursor', () => {
  const settings = { writesOpenLine: true, mode: 'color' };
  const slowly = (parts) => parts.map((part, at) => [at * 5000, part]);

  test.each([
    [['a\ntest ... ', 'ok\n'], '2000 a\n2000 test ... 7000 ok\n'],
    [['\x1b[31m.', '.', '\x1b[m\n'], '2000 \x1b[31m.7000 .12000 \x1b[0m\n'],
    [['\x1b[31mwait', '\x1b[m\rdone\n'], '2000 \x1b[31mwait7000 \x1b[0m\n7000 done\n'],
    [['wait', '\r\x1b[K\nnext\n'], '2000 wait7000 \n7000 next\n'],
    [['1%\r2%', '\r3%\n'], '7000 3%\n'],
    [['1%\r', '3%\n'], '7000 3%\n'],
  ])('is written when the input pauses, unless it is being redrawn: %j', (parts, expected) => {
    expect(schedule(slowly(parts), settings)).toBe(expected);
  });

  test('gives the same log as ever, if nothing is redrawn', () => {
    const part = fc.constantFrom(
      'a',
      'long text ',
      '\t',
      '\n',
      '\r\n',
      '\x1b[1m',
      '\x1b[m',
      '\xc3\xa9',
    );
    const size = fc.constantFrom(undefined, { columns: 7, rows: 3 });
    const isSame = (parts, size) => {
      const log = (writesOpenLine) =>
        play(slowly(parts), { ...settings, size, writesOpenLine })
          .map(({ text }) => text)
          .join('');
      expect(log(true)).toBe(log(false));
    };
    fc.assert(fc.property(fc.array(part, { maxLength: 15 }), size, isSame), SEED);
  });
});

describe('a block that is redrawn after it was written', () => {
  const first = 'log\na 1\nb 1\nc 1\n';
  const added = (redraw, settings) => {
    const events = [
      [0, first],
      [5000, redraw],
    ];
    const log = play(events, settings).map(({ text }) => text);
    expect(log.slice(0, 4).join('')).toBe(first);
    return log.slice(4).join('');
  };

  test.each([
    ['\x1b[3A\x1b[Ja 1\nb 2\nc 1\nd\n', 'a 1\nb 2\nc 1\nd\n'],
    ['\x1b[3A\n\nc 2\n', 'a 1\nb 1\nc 2\n'],
    ['\x1b[2Ab 2\r\x1b[2B', 'b 2\nc 1\n'],
    ['\x1b[3Aa 2', 'a 2\nb 1\nc 1\n'],
    ['\x1b[3A\x1b[Ja 1\nb 1\n', 'a 1\nb 1\n'],
    ['\x1b[3A\x1b[M\n\n', 'b 1\nc 1\n'],
    ['\x1b[2A\x1b[Lnew\n\n\n', 'new\nb 1\nc 1\n'],
    ['\x1b[3A\nb 2\x1b[2J\x1b[Hnext\n', 'a 1\nb 2\nc 1\nnext\n'],
  ])('is written again whole after %j', (redraw, expected) => {
    expect(added(redraw)).toBe(expected);
  });

  test('is written again whole when it scrolls off the screen', () => {
    const rest = '1\n2\n3\n4\n5\n';
    const size = { columns: 9, rows: 5 };
    expect(added(`\x1b[3A\nb 2\n\n${rest}`, { size })).toBe(`a 1\nb 2\nc 1\n${rest}`);
  });

  test('is not written again if its text is the same', () => {
    expect(added('\x1b[3A\x1b[Ja 1\nb 1\nc 1\nd\n')).toBe('d\n');
    expect(added('\x1b[3A\x1b[J')).toBe('');
  });
});

test('a wrapped line is written again whole', () => {
  const events = [
    [0, 'abcdef\n'],
    [5000, '\x1b[AX\n'],
  ];
  expect(schedule(events, { size: { columns: 4, rows: 5 } })).toBe('2000 abcdef\n7000 abcdXf\n');
});

test('lines before the alternate screen do not wait for it', () => {
  const events = [
    [0, 'a\n\x1b[?1049h'],
    [1500, '\x1b[Hfull'],
    [9000, '\x1b[?1049l'],
  ];
  expect(schedule(events)).toBe('2000 a\n');
});

test("a line's time is when its final text arrived", () => {
  const events = [
    [0, 'a\n10%'],
    [100, '\rdone'],
    [200, '\nb'],
    [300, '\x1b[m\r\nc'],
    [400, 'd\n'],
  ];
  expect(times(events)).toBe('0 a\n100 done\n200 b\n400 cd\n');
});

test('two streams share a screen, and neither breaks a sequence or a character of the other', () => {
  const lines = play([
    [0, 'wait\n\x1b[', 'stderr'],
    [1, 'caf\xc3', 'stdout'],
    [2, '?25l', 'stderr'],
    [3, '\xa9\n', 'stdout'],
    [4, '\x1b[2Adone\n\n', 'stderr'],
  ]);
  expect(lines.map(({ stream, text }) => `${stream} ${text}`)).toEqual([
    'stderr done\n',
    'stdout café\n',
  ]);
});

test("it follows the size of the command's terminal, unless it was given one", () => {
  const redraw = 'abcdef\rX\n';
  const events = [
    [0, redraw, 'stdout', { columns: 4, rows: 9 }],
    [1, redraw, 'stdout', { columns: 9, rows: 2 }],
  ];
  expect(times(events)).toBe('0 abcdXf\n1 Xbcdef\n');
  expect(times(events, { size: { columns: 5, rows: 5 } })).toBe('0 abcdeX\n1 abcdeX\n');
});
