// Random options for one output, each written both as flags and as the library's filters.
import fc from 'fast-check';
import { utf8 } from './harness';

export const SECRET = 'tok_0123456789abcdefghijklmnopqrstuvwxyz';

/** It is long enough that no timer passes on held text, however busy the machine is. */
const flushInterval = '1h';

/** Each flag, and a function from `filters` and the chain's settings to the filter that it means. */
const FILTERS = {
  '--render': (f) => f.render({ flushInterval }),
  '--render=color': (f) => f.render({ mode: 'color', flushInterval }),
  '--strip-ansi': (f) => f.stripAnsi(),
  '--collapse-cr': (f) => f.collapseCr(),
  '--match=.': (f, { records, context }) => f.match('.', { ...records, context }),
  '--match=ERROR|1': (f, { records, context }) => f.match('ERROR|1', { ...records, context }),
  '--exclude=apple': (f, { records }) => f.exclude('apple', records),
  '--replace=/tok_/x/': (f) => f.replace('tok_', 'x'),
  '--replace=/a/AA/': (f) => f.replace('a', 'AA'),
  '--redact-env=SECRET': (f) => f.redact(SECRET),
  '--head=2': (f) => f.head(2),
  '--tail=1': (f) => f.tail(1),
  '--tail=5': (f) => f.tail(5),
  '--mark=ERROR': (f) => f.mark('ERROR'),
  '--number': (f) => f.number(),
  '--number-nonblank': (f) => f.number({ nonblank: true }),
  '--prefix=> ': (f) => f.prefix('> '),
  // The format has no code that changes, but the line still has to be timed.
  '--timestamp=%%': (f) => f.timestamp({ format: '%%' }),
  '--json': (f, { records }) => f.json(records),
  '--json=merge': (f, { records }) => f.json({ ...records, merge: true }),
  '--syslog=app': (f, { records }) => f.syslog({ ...records, tag: 'app' }),
  '--html': (f) => f.html(),
  '--to-encoding=utf-16le': (f) => f.toEncoding('utf-16le'),
  '--compress=gzip': (f) => f.compress('gzip'),
};

const none = fc.constant([]);
const oneOf = (...flags) => fc.constantFrom(...flags).map((flag) => [flag]);
const sometimes = (flags, rarity = 2) =>
  fc.oneof({ weight: rarity, arbitrary: none }, { weight: 1, arbitrary: flags });
const inOrder = (...groups) => fc.tuple(...groups).map((lists) => lists.flat());

const shuffled = (flags) =>
  flags.chain((list) => fc.shuffledSubarray(list, { minLength: list.length }));

const cleaning = shuffled(
  inOrder(
    sometimes(oneOf('--render', '--render=color')),
    sometimes(oneOf('--strip-ansi'), 3),
    sometimes(oneOf('--collapse-cr'), 3),
    sometimes(oneOf('--match=.', '--match=ERROR|1')),
    sometimes(oneOf('--exclude=apple'), 3),
    sometimes(oneOf('--replace=/tok_/x/', '--replace=/a/AA/'), 3),
    sometimes(oneOf('--redact-env=SECRET'), 3),
  ),
);

const view = inOrder(
  sometimes(oneOf('--head=2'), 3),
  sometimes(oneOf('--tail=1', '--tail=5')),
).chain((flags) => inOrder(fc.constant(flags), flags[0] ? sometimes(oneOf('--mark=ERROR')) : none));

const labels = shuffled(
  inOrder(
    sometimes(oneOf('--number', '--number-nonblank'), 1),
    sometimes(oneOf('--prefix=> ')),
    sometimes(oneOf('--timestamp=%%')),
  ),
);

const format = fc.oneof(
  { weight: 3, arbitrary: inOrder(labels, sometimes(oneOf('--to-encoding=utf-16le'), 5)) },
  { weight: 1, arbitrary: inOrder(labels, oneOf('--html')) },
  { weight: 1, arbitrary: oneOf('--json', '--json=merge', '--syslog=app') },
);

const has = (flags, pattern) => flags.some((flag) => pattern.test(flag));

/** Adds the flags that change other flags, where there is one for them to change. */
const withSettings = (lists) =>
  lists.chain((flags) =>
    inOrder(
      fc.constant(flags),
      has(flags, /^--match/) && !has(flags, /^--exclude/) ? sometimes(oneOf('--context=1')) : none,
      has(flags, /^--(match|exclude|json|syslog)/)
        ? sometimes(oneOf('--multiline', '--multiline=^ERROR'))
        : none,
    ),
  );

/** The flags of one output. */
export const chains = withSettings(
  inOrder(cleaning, view, format, sometimes(oneOf('--compress=gzip'), 7)),
);

/** The flags of an output that writes plain lines. */
export const textChains = withSettings(inOrder(cleaning, view, labels));

/** Flags that can overwrite or remove part of a secret, with the one that masks it among them. */
export const maskingChains = shuffled(
  inOrder(
    oneOf('--redact-env=SECRET'),
    sometimes(oneOf('--render', '--render=color'), 1),
    ...['--html', '--collapse-cr', '--strip-ansi', '--replace=/tok_/x/'].map((flag) =>
      sometimes(oneOf(flag), 1),
    ),
  ),
);

export function argumentsOf(flags) {
  const holdsText = has(flags, /^--(render|multiline|html)/);
  return holdsText ? [...flags, `--flush-interval=${flushInterval}`] : flags;
}

export function filtersOf(flags, filters) {
  const start = flags.find((flag) => flag.startsWith('--multiline'));
  const settings = {
    records: start ? { multiline: start.split('=')[1] ?? true, flushInterval } : {},
    context: flags.includes('--context=1') ? 1 : undefined,
  };
  // The command line takes --html in any place, but in the library only compression may follow it.
  const rank = (flag) => ['--html', '--compress=gzip'].indexOf(flag);
  return flags
    .filter((flag) => !/^--(multiline|context)/.test(flag))
    .sort((one, other) => rank(one) - rank(other))
    .map((flag) => FILTERS[flag](filters, settings));
}

const textOf = (fragments, constraints) =>
  fc
    .array(fc.constantFrom(...fragments), { size: 'max', ...constraints })
    .map((all) => all.join(''));

const WORDS = [
  'ERROR ',
  'apple',
  'line 1',
  ' ',
  '\t',
  '    at f (a.js:2)',
  '{"a":2}',
  '<&>',
  SECRET,
];
const MULTIBYTE = [utf8('é'), utf8('日本'), utf8('🙂')];
const REDRAWS = ['\r', '\b\b\b', '\x1b[A', '\x1b[K', '\x1b[1K', '\x1b[9D', '\x1b[12G', '\x1b[3P'];
const STYLES = ['\x1b[31m', '\x1b[m', '\x1b]0;title\x07'];
const LINE_ENDS = ['\n', '\n', '\n', '\n', '\n', '\nERROR ', '\n    at f (a.js:2)\n', '\r\n'];

/** What a program might print, as a string of bytes. It need not end with a newline. */
export const logs = textOf([...WORDS, ...MULTIBYTE, ...REDRAWS, ...STYLES, ...LINE_ENDS], {
  minLength: 10,
  maxLength: 80,
});

/** Text in which the secret is printed whole, and then partly drawn over. */
export const redrawnSecrets = fc
  .array(
    fc.tuple(
      textOf(['Using ', '\x1b[1m', '\x1b[', '\r', utf8('日本')], { maxLength: 2 }),
      fc.constant(SECRET),
      fc.constantFrom(...REDRAWS, '\n\x1b[A', '\x1b[30D'),
      textOf([...REDRAWS, ...STYLES, 'Done', 'Done     ', '#'], { minLength: 1, maxLength: 5 }),
      fc.constantFrom('\n', '\r\n', ''),
    ),
    { minLength: 1, maxLength: 6 },
  )
  .map((parts) => parts.flat().join(''));
