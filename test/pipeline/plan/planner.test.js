// Each pass of the planner by itself, and then some whole plans.
import * as passes from '../../../src/pipeline/plan/planner';
import {
  collapseCr,
  encodeText,
  html,
  jsonLines,
  labelLines,
  redact,
  render,
  replaceMatches,
  selectLines,
  stripAnsi,
  syslog,
  view,
} from '../../support/steps';

const kinds = (steps) => steps.map(({ kind }) => kind).join(' ');
const TERMINAL = { isTerminal: true, colorLevel: 0 };
const BOTH = ['stdout', 'stderr'];
const [NUMBER, PREFIX] = [
  { kind: 'number', start: 1, width: 6, separator: '\t' },
  { kind: 'prefix', text: ':' },
];
const [numbers, prefix] = [labelLines([NUMBER]), labelLines([PREFIX])];
const [strip, collapse, screen] = [stripAnsi(), collapseCr(), render({ mode: 'plain' })];
const [match, replace] = [selectLines('keep', [/a/]), replaceMatches(/a/g, 'b')];
const ownBytes = { kind: 'own', filter: { chunk() {} } };

test('spareTerminals', () => {
  const steps = [stripAnsi('auto'), strip];
  expect(passes.spareTerminals(steps, { display: TERMINAL })).toEqual([strip]);
  expect(passes.spareTerminals(steps, {})).toEqual(steps);
});

test('describePage', () => {
  const facts = { path: 'a.html', pageSystems: ['gitlab'] };
  expect(passes.describePage([view({ marks: [/a/] }), html()], facts)[1]).toEqual(
    html({ path: 'a.html', marks: [/a/], systems: ['gitlab'] }),
  );
});

test('mergeViews', () => {
  const steps = [view({ marks: [/a/] }), strip, view({ head: 1 }), view({ tail: 2 })];
  expect(passes.mergeViews(steps)).toEqual([strip, view({ head: 1, tail: 2, marks: [/a/] })]);
});

test('gatherLabels', () => {
  const gather = (...steps) => passes.gatherLabels(steps, { display: TERMINAL });
  expect(gather(numbers, prefix)).toEqual([labelLines([NUMBER, PREFIX], TERMINAL)]);
  expect(gather(numbers, prefix, html())).toEqual([html({ labels: [NUMBER, PREFIX] })]);
  expect(kinds(gather(numbers, jsonLines(), prefix, syslog()))).toBe('labels json syslog');
});

test('groupRecordsOnce', () => {
  const json = jsonLines({ multiline: {} });
  expect(passes.groupRecordsOnce([json, syslog({ multiline: {} })])).toEqual([json, syslog()]);
});

test.each([
  [[match, html()], 'render select html'],
  [[ownBytes, html()], 'own render html'],
  [[strip, html()], 'strip-ansi html'],
  [[match], 'select'],
])('renderForPage %#', (steps, expected) =>
  expect(kinds(passes.renderForPage(steps, {}))).toBe(expected),
);

test('matchWithoutColorsForPage', () => {
  expect(passes.matchWithoutColorsForPage([match, html()])[0].ignoresEscapes).toBe(true);
  expect(passes.matchWithoutColorsForPage([match])).toEqual([match]);
});

const [a, b, both, star] = [redact(['a']), redact(['b']), redact(['a', 'b']), redact(['*'])];

test.each([
  [
    [strip, a, match],
    [a, strip, a, match],
  ],
  [[a, b], [both]],
  [
    [a, strip, b],
    [both, strip, both],
  ],
  [
    [a, match, b, collapse, strip],
    [a, match, both, collapse, both, strip, both],
  ],
  [
    [replace, a],
    [a, replace, a],
  ],
  [
    [ownBytes, a],
    [ownBytes, a],
  ],
  [
    [star, strip],
    [star, strip, { kind: 'redact', secrets: [] }],
  ],
])('maskAroundEdits %#', (steps, expected) =>
  expect(passes.maskAroundEdits(steps)).toEqual(expected),
);

test('shareBetweenHalves', () => {
  const steps = [view({ tail: 1 }), numbers];
  expect(passes.shareBetweenHalves(steps, { half: 'stderr' })).toEqual([
    steps[0],
    { kind: 'pick-stream', stream: 'stderr' },
    { ...numbers, sharesNumbers: true },
  ]);
  expect(passes.shareBetweenHalves(steps, {})).toEqual(steps);
});

test.each([
  [prefix, 'nothing'],
  [numbers, 'lines'],
  [jsonLines(), 'lines'],
  [labelLines([{ ...NUMBER, nonblank: true }]), 'lines and empty lines'],
])('countOmittedLines %#', (format, counting) => {
  expect(passes.countOmittedLines([view({ tail: 1 }), format])[0].counting).toBe(counting);
});

test.each([
  [[strip, numbers], { streams: ['stdin'] }, 'strip-ansi labels', undefined],
  [
    [strip, numbers, encodeText('utf16')],
    { streams: BOTH },
    'strip-ansi join labels encode',
    false,
  ],
  [[a, screen, match], { streams: BOTH }, 'redact join render select', true],
  [[match, screen], { streams: BOTH }, 'select join render', false],
  [[], { streams: BOTH, display: TERMINAL }, 'join', true],
  [[], { streams: BOTH }, 'join', false],
  [[jsonLines(), prefix], { streams: ['stdin'], hasOtherWriters: true }, 'json join labels', false],
])('joinStreams %#', (given, facts, expected, isOneScreen) => {
  const steps = passes.joinStreams(given, facts);
  expect([kinds(steps), steps.find(({ kind }) => kind === 'join')?.isOneScreen]).toEqual([
    expected,
    isOneScreen,
  ]);
});

test('timeLines', () => {
  expect(kinds(passes.timeLines([ownBytes, strip], { isTimed: true }))).toBe(
    'own line-times strip-ansi',
  );
  expect(passes.timeLines([], { isTimed: true })).toEqual([]);
  expect(passes.timeLines([strip], {})).toEqual([strip]);
});

test.each([
  [[match], { interleavesFiles: true }, 'select'],
  [[labelLines([{ kind: 'filename' }])], {}, 'end-file-lines labels'],
  [[jsonLines({ withFile: true })], { mergesFiles: true }, 'split-merged-files json'],
  [[{ ...match, multiline: {} }], {}, 'end-file-lines select'],
  [[{ ...match, after: 1 }], {}, 'select'],
  [[{ ...match, after: 1 }], { interleavesFiles: true }, 'end-file-lines select'],
])('keepFilesApart %#', (steps, facts, expected) =>
  expect(kinds(passes.keepFilesApart(steps, facts))).toBe(expected),
);

test.each([
  [[], undefined, ''],
  [[], 'latin1', 'decode'],
  [[ownBytes, strip], undefined, 'own decode strip-ansi'],
  [[strip], 'binary', 'strip-ansi'],
])('decodeFirst %#', (steps, fromEncoding, expected) => {
  expect(kinds(passes.decodeFirst(steps, { fromEncoding }))).toBe(expected);
});

test('passGapsToFormats', () => {
  const steps = [strip, view({ tail: 1 }), match, numbers, encodeText('utf16')];
  const passing = (facts) =>
    kinds(passes.passGapsToFormats(steps, facts).filter(({ bypass }) => bypass?.gaps));
  expect([passing({}), passing({ takesGaps: true })]).toEqual(['select', 'strip-ansi select']);
});

test.each([
  [[strip], 'find-commands strip-ansi guard-commands'],
  [[match, replace], 'find-commands select find-commands replace guard-commands'],
  [[a, numbers], 'redact find-commands labels'],
  [[prefix], 'find-commands labels guard-commands'],
  [[match, view({ tail: 1 }), jsonLines()], 'select view json'],
])('keepCiCommands %#', (steps, expected) => {
  expect(kinds(passes.keepCiCommands(steps, { readers: ['github'] }))).toBe(expected);
  expect(passes.keepCiCommands(steps, {})).toEqual(steps);
});

test('keepPageMarkers', () => {
  const steps = passes.keepPageMarkers([screen, match, view({ tail: 1 }), html()], {
    pageSystems: ['github'],
  });
  expect(kinds(steps)).toBe('find-commands render select find-commands view html');
  expect(steps.flatMap(({ systems }) => systems ?? [])).toEqual(['gitlab', 'github']);
});

test('a whole plan is plain data, and leaves its stages as they were', () => {
  const stages = Object.freeze([a, numbers, html()].map(Object.freeze));
  const steps = passes.planSteps(stages, { streams: BOTH, isTimed: true });
  expect(kinds(steps)).toBe('decode line-times redact join find-commands render redact html');
  expect(structuredClone(steps)).toEqual(steps);
});
