// How the options for services reach an output's plan, from the command line and from the library.
import { compilePlan } from '../../src/cli/compile';
import { readArguments } from '../../src/cli/parsing/arguments';
import { filters } from '../../src/library/filters';
import { describeSink } from '../../src/library/sinks';
import { makeCertificates } from '../support/collectors';
import { useSandbox } from '../support/sandbox';
import { testWith } from '../support/tools';

const box = useSandbox();

function outputsOf(line) {
  const { given, operands } = readArguments('tee', line.split(' '));
  return compilePlan(given, operands, ['stdin']).outputs;
}

test.each([
  ['--json=flat', "--json: invalid value 'flat'; choose from merge"],
  ['--syslog --html', '--syslog: cannot be used with --html'],
  ['--rotate-every monthly a', 'hourly, daily, weekly'],
  ['--keep-size 1G a', '--keep-size: needs --rotate-size, --rotate-every or --dated'],
  ['--keep-age 1d a', '--keep-age: needs --rotate-size, --rotate-every or --dated'],
  ['--dated --keep-age 0 a', "--keep-age: invalid duration '0'"],
  ['--dated --pipe cat --keep-size 1G', '--keep-size: cat is not a file'],
  ['--tls-cert c a', '--tls-cert: needs --to tls://HOST:PORT'],
  ['--to tcp://h:1 --tls-cert c', '--tls-cert: tcp://h:1 is not a tls:// target'],
  ['--to tls://h:1 --tls-key k', '--tls-key: needs --tls-cert'],
  ['--to tls://h:1 --tls-cert missing.pem', 'missing.pem: No such file or directory'],
])('tee %s is refused', (line, message) => expect(() => outputsOf(line)).toThrow(message));

test.each([
  [{ to: 'a', keepSize: '1G' }, 'keepSize: needs rotateSize, rotateEvery or dated'],
  [{ to: 'tcp://h:1', dated: true, keepAge: '1d' }, 'keepAge: tcp://h:1 is not a file'],
  [{ to: 'a', rotateEvery: 'monthly' }, 'rotateEvery: invalid duration'],
  [{ to: 'a', tlsCert: 'c' }, 'tlsCert: a is not a tls:// target'],
  [{ to: 'tls://h:1', tlsKey: 'k' }, 'tlsKey: needs tlsCert'],
])('the target %j is refused', (sink, message) => {
  expect(() => describeSink(sink, [])).toThrow(message);
});

test('the library refuses a filter that would alter a syslog record', () => {
  const chain = [filters.syslog(), filters.prefix('p')];
  expect(() => describeSink([], chain)).toThrow('only compress can follow syslog');
});

test('the word after --json or --syslog is a file', () => {
  const names = outputsOf('-q --json merge --syslog app').map(({ name }) => name);
  expect(names).toEqual(['merge', 'app']);
});

test.each([
  [
    '--syslog=app --json=merge',
    [filters.json({ merge: true }), filters.syslog({ tag: 'app' })],
    [
      { kind: 'json', merges: true },
      { kind: 'syslog', tag: 'app' },
    ],
  ],
  [
    '--syslog --multiline=^a --prefix p',
    [filters.prefix('p'), filters.syslog({ multiline: '^a' })],
    [{ kind: 'labels' }, { kind: 'syslog', multiline: { start: expect.any(RegExp) } }],
  ],
])('%s gives the same stages as the library', (line, chain, stages) => {
  expect([outputsOf(line)[0], describeSink([], chain)]).toMatchObject([{ stages }, { stages }]);
});

testWith('openssl')('a shared certificate goes to the tls:// outputs only', () => {
  makeCertificates(box);
  const files = `--tls-cert ${box.path('server.pem')} --tls-key ${box.path('server.key')}`;
  const outputs = outputsOf(`${files} a --to tls://h:1 --to tcp://h:2 --to tls://h:3`);
  const certified = outputs.filter(({ target }) => target.address?.certificate);
  expect(certified.map(({ name }) => name)).toEqual(['tls://h:1', 'tls://h:3']);
});
