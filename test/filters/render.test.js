import { drive, expectAtEveryCut, utf8 } from '../support/harness';
import { render } from '../support/steps';

const plain = render({ mode: 'plain' });
const color = render({ mode: 'color' });
const sized = (columns, rows) => render({ mode: 'plain', size: { columns, rows } });
const numbered = (count) => Array.from({ length: count }, (_, at) => `line ${at}\n`).join('');

test.each([
  ['10%\x1b[2K\x1b[1Gdone\n', 'done\n'],
  ['[    ] Starting db\r[ OK ]\n', '[ OK ] Starting db\n'],
  ['wait /\b-\bdone\n', 'wait done\n'],
  ['N\bNA\bA _\bx\n', 'NA x\n'],
  ['name\x1b[4Cvalue\n', 'name    value\n'],
  ['a 1\nb 1\n\x1b[2Aa 9\nb 9\n', 'a 9\nb 9\n'],
  ['a\tb\x1b[m\x0f\x07\r\n', 'a\tb\n'],
  ['one\n\x1b[2J\x1b[Htwo\n', 'one\ntwo\n'],
  ['a\n\x1b[?1049hfull\x1b[?1049lb\n', 'a\nb\n'],
  [utf8('完成\rab\n'), utf8('ab成\n')],
  ['\xff x  \nb', '\xff x  \nb'],
  // Blanks and empty lines
  ['a\n\n\n', 'a\n\n\n'],
  ['a\n\n\n\x1b[2A', 'a\n'],
  ['a\n\nspin\r\x1b[K', 'a\n'],
  ['a\nb\n\x1b[A\x1b[2K\n', 'a\n'],
  ['loading\r       \rok\n', 'ok\n'],
  ['a\tb\rX\n', 'X       b\n'],
  ['bar\r\x1b[K\tat main\n', '\tat main\n'],
  ['10%\r20%', '20%'],
  // Clearing
  ['one\n\x1b[H\x1b[Jtwo\n', 'one\ntwo\n'],
  ['one\x1b[H\x1b[2J\x1b[3Jtwo\n', 'one\ntwo\n'],
  ['one\n\x1b[2Jtwo\n', 'one\ntwo\n'],
  ['one\n\x1b(0\x1bctwo\n', 'one\ntwo\n'],
  // The alternate screen
  ['a\x1b[?47h\x1b[Hfull\n\x1b[?47lb\n', 'ab\n'],
  ['a\n\x1b[?1047hfull\x1b[?1047lb\n', 'a\nb\n'],
  ['a\nb\n\x1b[?1049lc\n', 'a\nb\nc\n'],
  ['a\n\x1b[?1049hold\x1b[H\x1b[2Jmenu\nSegmentation fault\n', 'a\nmenu\nSegmentation fault\n'],
  // Sequences that never end, and others that vanish
  ['a\x1b]0;title\nb\x1bPdata\nc\x1b[1;\nd\n', 'a\nb\nc\nd\n'],
  ['a\x1b]0;t\x07b\x1b_x\x1b\\c\x1b[>4;2m\x1b[?25l\x1b[2 q\0\x7f\n', 'abc\n'],
  ['\x1b_bk;t=1700000000000\x07hello\n', 'hello\n'],
  ['10%\r\x1b_bk;t=1700000000000\x07done\n', 'done\n'],
  ['\x1bkTITLE\x1b\\a\n\x1bk\xc3\xa9\x1b\\b\n', 'a\nb\n'],
  ['a\fb\vc\n', 'a\n b\n  c\n'],
  ['a\nb\n\x1b8c\n', 'a\nb\nc\n'],
  ['half \xe2\x82', 'half \xe2\x82'],
  // Characters
  ['\x1b(0lqk\x1b(Bq\x1b)0\x0ex\x0fx\n', utf8('┌─┐q│x\n')],
  ['=\x1b[4b\n', '=====\n'],
  [utf8('完成\r\x1b[Cx\n'), utf8(' x成\n')],
  [utf8('e\u0301🎉b\r\x1b[3Cc\n'), utf8('e\u0301🎉c\n')],
])('%j gives %j', (input, expected) => {
  expectAtEveryCut(plain, input, expected);
  expectAtEveryCut(color, input, expected);
});

test.each([
  [4, 5, 'abcdef\n\x1b[2A\x1b[Jxy\n', 'xy\n'],
  [4, 5, 'abcd\x1b[K\nabcdefghi\n', 'abcd\nabcdefghi\n'],
  [4, 5, 'abcdef\rX\n', 'abcdXf\n'],
  [4, 5, '\x1b[?7labcdef\n', 'abcf\n'],
  [9, 2, 'a\nb\nc\n\x1b[9AX', 'a\nb\nX\n'],
  [4, 3, '\x1b[2Habcde\x1b[1;2r\x1b[3H\n', '\nabcde\n'],
  [9, 3, 'a\nb\x1b[S\x1b[S', 'a\nb\n'],
])('at %ix%i, %j gives %j', (columns, rows, input, expected) => {
  expectAtEveryCut(sized(columns, rows), input, expected);
});

test.each([
  ['\x1b[31mred\nstill\x1b[m not\n', '\x1b[31mred\x1b[0m\n\x1b[31mstill\x1b[0m not\n'],
  ['\x1b[31mwait\r\x1b[32mok\x1b[m\n', '\x1b[32mok\x1b[0m\x1b[31mit\x1b[0m\n'],
  ['\x1b[1m\x1b[38:2::1:2:3;4:3mx', '\x1b[1;4:3;38;2;1;2;3mx\x1b[0m'],
  [
    '\x1b]8;id=1;http://a/;b\x07x\ny\x1b]8;;\x07z\n',
    '\x1b]8;;http://a/;b\x1b\\x\x1b]8;;\x1b\\\n\x1b]8;;http://a/;b\x1b\\y\x1b]8;;\x1b\\z\n',
  ],
])('in colour, %j gives %j', (input, expected) => expectAtEveryCut(color, input, expected));

describe('with no size', () => {
  test('the cursor reaches 500 rows back, and what is beyond is written at once', () => {
    const { output, beforeEnd } = drive(plain, [numbered(600), '\x1b[999AL']);
    expect(beforeEnd).toBe(numbered(100));
    expect(output).toBe(numbered(600).replace('line 100', 'Line 100'));
  });

  test('a jump to the top of a long log overwrites none of it', () => {
    expect(drive(plain, [numbered(300), '\x1b[Htop\n']).output).toBe(`${numbered(300)}top\n`);
  });

  test.each([30, 300])('a status row below a region, after %i lines, costs none', (count) => {
    const start = '\n\x1b7\x1b[0;23r\x1b8\x1b[1A';
    const status = '\x1b7\x1b[24;0fProgress\x1b8';
    const stop = '\x1b7\x1b[0;24r\x1b8\x1b[J';
    const log = numbered(count);
    expect(drive(plain, [log, start, status, log, status, stop]).output).toBe(log + log);
  });
});

describe('limits', () => {
  test('a line beyond --max-line is written in parts, and none of it is lost', () => {
    const line = 'a\tb \xff'.repeat(100_000);
    const { output, beforeEnd } = drive(plain, [line, '\rend\n'], { maxLine: 100 });
    expect(output === `${line}end\n`).toBe(true);
    expect(beforeEnd.length).toBeGreaterThan(line.length / 2);
  });

  test.each([plain, color, sized(80, 24)])(
    'a line of over a million columns keeps its bytes',
    (step) => {
      const input = `${'wide \t'.repeat(200_000)}\nnext\n`;
      expect(drive(step, [input]).output === input).toBe(true);
    },
  );

  test.each([...'ABCDEFGILMPSTXZ@`abder'])('a huge count before %s is bounded', (name) => {
    for (const step of [plain, sized(80, 24)]) {
      const { output, error } = drive(step, [`ab\b\x1b[99999999999${name}z\n`]);
      expect(error).toBeUndefined();
      expect(output).toContain('z');
      expect(output.length).toBeLessThan(2000);
    }
  });

  test.each(['[', '[1;', ']8;;', 'P'])('an endless %s ends with its line', (start) => {
    const input = ['a\x1b' + start, '1;'.repeat(500_000), '\nb\n'];
    expect(drive(color, input).output).toBe('a\nb\n');
  });

  test('more styles than the fast path can cache all come out', () => {
    const line = (at) => `\x1b[38;2;${at >> 8};${at & 255};0mx\x1b[0m\n`;
    const lines = Array.from({ length: 5000 }, (_, at) => line(at));
    expect(drive(color, [...lines, lines.join('')]).output === lines.join('').repeat(2)).toBe(true);
  });

  test('a line with a link for each character is written in parts, and keeps its text', () => {
    const cell = (at) => `\x1b]8;;http://a/${String(at).padEnd(4000, '/')}\x07x`;
    const input = Array.from({ length: 3000 }, (_, at) => cell(at)).join('');
    const { output, beforeEnd } = drive(color, [input]);
    expect(beforeEnd.length).toBeGreaterThan(output.length / 4);
    expect(drive(plain, [output]).output).toBe('x'.repeat(3000));
  });

  test('endless combining marks all come out', () => {
    const input = utf8(`e${'\u0301'.repeat(100_000)}\n`);
    expect(drive(plain, [input]).output === input).toBe(true);
  });

  test('a log that goes on in the alternate screen keeps its end, and says so', () => {
    const { output, notices } = drive(plain, ['a\n\x1b[?1049h', numbered(20_000)]);
    expect(output).toMatch(/^a\nline \d+\n[^]*line 15000\n[^]*line 19999\n$/);
    expect(notices).toEqual([expect.stringContaining('alternate screen')]);
  });
});
