import { planSteps } from '../../src/pipeline/plan/planner';
import { cut, drive, expectAtEveryCut, originAt } from '../support/harness';

const SYSTEMS = ['github', 'azure'];
const MASK = { kind: 'redact', secrets: [] };
const inFile = (...stages) => planSteps(stages, { streams: ['stdin'], maskingSystems: SYSTEMS });
const onConsole = (...stages) =>
  planSteps(stages, { streams: ['stdin'], maskingSystems: SYSTEMS, readers: SYSTEMS });

const KEYWORDS = [
  '::add-mask::',
  '  ::ADD-MASK::',
  'x ##[add-mask]',
  'x ##vso[task.setsecret]',
  'x ##vso[task.setvariable variable=a;isSecret=true;isoutput=true]',
];

describe.each(KEYWORDS)('%sVALUE', (keyword) => {
  const input = `early hunter22\n${keyword}hunter22\r\npw hunter22 aHVudGVyMjI=\n`;

  test('is masked in a file from its own line on', () => {
    expectAtEveryCut(inFile(MASK), input, `early hunter22\n${keyword}***\r\npw *** ***I=\n`);
  });

  test.each([
    ['a mask', [{ kind: 'redact', secrets: ['hunter22'] }]],
    ['a selection', [{ kind: 'select', action: 'keep', patterns: [/nothing/], before: 1 }]],
    ['a replacement', [{ kind: 'replace', pattern: /./g, replacement: '-' }]],
    ['a filter of the user', [{ kind: 'own', filter: { line: () => 'other' } }]],
    ['a filter of bytes', [{ kind: 'own', filter: { chunk: () => 'other' } }]],
    ['JSON', [{ kind: 'json', firstLine: 1 }]],
    ['a view of syslog', [MASK, { kind: 'view', head: 0, tail: 0 }, { kind: 'syslog' }]],
    ['rendering', [{ kind: 'render', mode: 'plain' }, MASK]],
    ['UTF-16', [{ kind: 'encode', encoding: 'utf16le' }]],
  ])('reaches the runner through %s', (_, stages) => {
    const command = keyword.replace('x ', '');
    const start = command === keyword ? '(^|\n)' : '';
    const whole = RegExp(`${start}${command.replace(/[[\].]/g, '\\$&')}hunter22\r\n`);
    for (const size of [1, 3, input.length]) {
      expect(drive(onConsole(...stages), cut(input, [size])).output).toMatch(whole);
    }
  });
});

test('each line of an escaped value is masked, and so is a value in colour', () => {
  const input = '::add-mask::one%0Atwo%25\n\x1b[1m##[add-mask]three\x1b[m\none two% three\n';
  expect(drive(inFile(MASK), [input]).output).toMatch(/\n\*\*\* \*\*\* \*\*\*\n$/);
});

test('a value that comes slowly is held until its line ends', () => {
  const parts = ['::add-mask::', 'hun', 'ter22'].map((text, at) => [text, originAt(5000 * at)]);
  expect(drive(inFile(MASK), parts).output).toBe('::add-mask::***');
});

test('an empty value, a mask and a variable that is no secret change nothing', () => {
  const input = '::add-mask::\n::add-mask::***\n##vso[task.setvariable variable=a]b\na b ***\n';
  expectAtEveryCut(inFile(MASK), input, input);
});

test('hundreds of secrets and a huge one are all masked', () => {
  const values = [...Array(300).keys()].map((index) => `value-${index}-end`);
  values.push(values.join('/').repeat(20));
  const input = values.map((value) => `::add-mask::${value}\n`).join('') + values.join('\n');
  expect(drive(inFile(MASK), [input]).output).not.toMatch(/value|end/);
});
