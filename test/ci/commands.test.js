import fc from 'fast-check';
import { keepCiCommands, keepPageMarkers, readDeclarations } from '../../src/pipeline/plan/planner';
import { bytesFrom, cut, cutSizes, drive, expectAtEveryCut, runner } from '../support/harness';
import { linesOf, originAt, SEED } from '../support/harness';
import {
  collapseCr,
  labelLines,
  render,
  replaceMatches,
  selectLines,
  stripAnsi,
} from '../support/steps';

const ALL = ['github', 'gitlab', 'buildkite', 'azure'];
const START = '\x1b[0Ksection_start:1:a[collapsed=true]\r\x1b[0K';
const END = '\x1b[0Ksection_end:2:a\r\x1b[0K';
const prefix = (text) => labelLines([{ kind: 'prefix', text }]);
const STEPS = {
  strip: stripAnsi(),
  collapse: collapseCr(),
  render: render({ mode: 'plain' }),
  label: prefix('> '),
};
const inCi = (step, systems = ALL) => {
  const facts = { readers: systems, maskingSystems: systems.filter((one) => one === 'github') };
  return readDeclarations(keepCiCommands([step], facts), facts);
};

describe.each(Object.entries(STEPS))('%s', (name, step) => {
  const label = name === 'label' ? '> ' : '';

  test.each([
    ['github', '::error file=a.js,line=1::\x1b[1mx\r\n'],
    ['github', ' \t::EndGroup::\n'],
    ['github', '##[warning]x\n'],
    ['github', '::stop-commands::a.b\n::a.b::\n'],
    ['gitlab', `${END}${START}Title\n`],
    ['buildkite', '\x1b[32m--- Title\n^^^ +++\n'],
    ['azure', '##vso[task.logissue type=error]\x1b[1mx\n'],
  ])('passes a command of %s in its place: %j', (system, lines) => {
    const expected = `${label}a\n${lines}${label}b\n`;
    expectAtEveryCut(inCi(step, [system]), `a\n${lines}b\n`, expected);
    expectAtEveryCut(inCi(step), `a\n${lines.slice(0, -1)}`, `${label}a\n${lines.slice(0, -1)}`);
  });

  test('passes a command that follows text', () => {
    expectAtEveryCut(inCi(step), `..${END}\nb\n`, `${label}..${END}\n${label}b\n`);
  });

  test('treats look-alikes, and the commands of other systems, as text', () => {
    const lines = ['::1 localhost\n', '::std::vector\n', 'a ::error::x\n', '--- a/file\n'];
    const expected = lines.map((line) => label + line).join('');
    expectAtEveryCut(inCi(step, ['github']), lines.join(''), expected);
  });
});

test.each([
  [STEPS.strip, '\x1b[31m::error::x\n', '::error:_:x\n'],
  [STEPS.strip, 'a\r\x1b[m\xc2\xa0::error a=b::x\n', 'a\r\xc2\xa0::error_ a=b::x\n'],
  [STEPS.strip, `\x1b[m${' '.repeat(3000)}::error::\n`, `${' '.repeat(3000)}::error:_:\n`],
  [STEPS.strip, 'a ##v\x1b[mso[a.b]\n', 'a ##vso_[a.b]\n'],
  [STEPS.render, 'abc\r::error::x\n', '::error:_:x\n'],
  [STEPS.collapse, 'abc\r--- x\n', '---_ x\n'],
  [replaceMatches(/a/g, ''), 'a::error::x\n::error::abc\n', '::error:_:x\n::error::bc\n'],
  [prefix(':'), ':error::x\n', '::error:_:x\n'],
])('escapes a command that a filter would make (%#)', (step, input, expected) => {
  expectAtEveryCut(inCi(step), input, expected);
});

test('a selection drops commands, except those that protect the job', () => {
  const kept = '::add-mask::x\n::stop-commands::t\n::t::\n';
  expectAtEveryCut(inCi(selectLines('keep', [/b$/])), `::group::a\n${kept}b\n`, `${kept}b\n`);
});

test.each([
  ['context', { before: 2 }, 'a\n::stop-commands::t\n::error::x\n::t::\nb\n'],
  ['a record', { multiline: {} }, '::stop-commands::t\n::error::b\n::t::\n'],
])('a line held as %s stays between the commands that stop and resume', (_, options, input) => {
  expectAtEveryCut(inCi(selectLines('keep', [/b$/], options)), input, input);
});

test('the lines before one that is too long are still written', () => {
  const { output, error } = drive(inCi(STEPS.collapse), [`::group::a\nb\n${'c'.repeat(99)}\n`], {
    maxLine: 20,
  });
  expect(output).toBe('::group::a\nb\n');
  expect(error).toBeDefined();
});

test('rendering keeps a command whole while the other stream writes', () => {
  const [out, err] = [originAt(0, 'stdout'), originAt(0, 'stderr')];
  const { output } = drive(inCi(STEPS.render), [
    ['::error::a', out],
    ['b\nc', err],
    ['d\n', out],
    ['e\n', err],
  ]);
  expect(output).toBe('b\n::error::ad\nce\n');
});

test('a page gets GitLab markers, with nothing else that it would hide', () => {
  const input = `1%\r2%\n${START}\x1b[1ma\x1b[Kb\x07c\r\n\x1b[1m::group::d\n`;
  expectAtEveryCut(
    keepPageMarkers([STEPS.render, { kind: 'html' }], {}).slice(0, -1),
    input,
    `2%\n${START}\x1b[1mabc\r\n::group::d\n`,
  );
});

test('a prompt shows at once, or after half a second if it may begin a command', () => {
  expect(drive(inCi(STEPS.label), [':: Proceed? ']).beforeEnd).toBe('> :: Proceed? ');
  const filter = runner(inCi(STEPS.strip));
  const textOf = (outputs) => Array.from(outputs, (output) => `${output.bytes}`).join('');
  expect(textOf(filter.step(Buffer.from('::err'), originAt()))).toBe('');
  expect(filter.due).toBe(500_000_000n);
  expect(textOf(filter.tick(originAt(500)))).toBe('::err');
  expect(textOf(filter.step(Buffer.from('or::x\n'), originAt(600)))).toBe('or::x\n');
});

/** The lines that GitHub's or Azure's runner would obey, of the names that the input can spell. */
const obeyed = (text) =>
  linesOf(text).flatMap(
    (line) => /^[ \t\r]*(::error::.*)|(##vso\[.*)/s.exec(line)?.slice(1).join('') ?? [],
  );

test.each(Object.entries(STEPS))('%s keeps the commands, wherever the input is cut', (_, step) => {
  const commands = ['\n::error::', '::', 'error', '##', 'vso[', '--- ', START, END];
  const inputs = bytesFrom(...commands, ':', ' ', '\r', '\b', '\x1b[m', '\x1b[A', 'x'.repeat(900));
  const holds = (text, sizes) => {
    const input = `${text}\n`;
    const { output, error } = drive(inCi(step), [input]);
    expect(error).toBeUndefined();
    expect(drive(inCi(step), cut(input, sizes)).output).toBe(output);
    expect(obeyed(output)).toEqual(obeyed(input));
  };
  fc.assert(fc.property(inputs, cutSizes, holds), { ...SEED, numRuns: 100 });
});

test('finds the same commands in a large chunk as line by line', () => {
  const lines = [
    'a::b\n',
    '::error::x\n',
    ' ::group::y\n',
    '\x1b[m::error::z\n',
    `.${END}\n`,
    '^^^ +++\n',
    '~~~ a\n',
    '\x1b[m\xe3\x80\x80::debug::\n',
    'a ##vso[b.c]\n',
  ];
  const input = lines.join('').repeat(100);
  for (const step of Object.values(STEPS)) {
    expect(drive(inCi(step), [input]).output).toBe(drive(inCi(step), lines).output.repeat(100));
  }
});
