import { createServer } from 'node:net';
import { numbered, rsyslog, serveAs, syslogNg } from '../../support/collectors';
import { expectAccountedFor } from '../../support/collectors';
import { freePort } from '../../support/peers';
import { collect, eventually, printed, until, useSandbox } from '../../support/sandbox';
import { testWith } from '../../support/tools';

const box = useSandbox();

const COUNTED = ['--syslog', '--octet-counting'];
const TRACE = 'Error: caf\xc3\xa9\n    at main (a.js:1:1)';

/** Returns the message of each whole frame, and fails on anything that is not a frame. */
function messagesIn(frames) {
  const messages = [];
  for (let at = 0, space; (space = frames.indexOf(' ', at)) !== -1;) {
    expect(frames.slice(at, space)).toMatch(/^[1-9]\d*$/);
    at = space + 1 + Number(frames.slice(at, space));
    if (at <= frames.length) messages.push(/ - (?:- )?(.*)/s.exec(frames.slice(space, at))[1]);
  }
  return messages;
}

test('a frame keeps its newlines, in a rotated archive too', async () => {
  const input = `${TRACE}\nnul \0\n${'x'.repeat(9000)}\nlast`;
  const file = ['--to', 'a.gz', '-z', '--rotate-size', '1K'];
  const { stdout } = await box.streamtool(['tee', ...COUNTED, '--multiline', ...file], input);
  const messages = messagesIn(stdout);
  expect(messages.map((text) => text.replace(/x+/, 'x'))).toEqual([
    TRACE,
    'nul #000',
    'x',
    'x',
    'last',
  ]);
  expect(messages[2] + messages[3]).toHaveLength(9000);
  expect(stdout).toMatch(/last$/);
  expect(await box.streamtool(['cat', '--rotated', 'a.gz'])).toEqual(printed(stdout));
});

test('the option alone is refused', async () => {
  expect((await box.streamtool(['tee', '--octet-counting'])).stderr).toContain('needs --syslog');
});

describe.each([
  [
    'rsyslogd',
    () =>
      rsyslog(
        box,
        (port) => `module(load="imtcp") input(type="imtcp" address="127.0.0.1" port="${port}")\n`,
        '[%msg%]',
      ),
    `[${TRACE.replace('\n', '#012')}]\n[last]\n`,
  ],
  [
    'syslog-ng',
    () =>
      syslogNg(
        box,
        (port) => `source s_streamtool { syslog(ip("127.0.0.1") port(${port})); };`,
        '[$MSG]',
      ),
    `[${TRACE}]\n[last]\n`,
  ],
])('%s', (program, create, expected) => {
  testWith(program)('has the last record while the connection is still open', async () => {
    const collector = await create();
    await collector.start();
    const target = `tcp://127.0.0.1:${collector.port}`;
    const job = box.start(['tee', '-q', '--to', target, ...COUNTED, '--multiline']);
    job.stdin.write(`${TRACE}\nlast\n`, 'latin1');
    await eventually(() => expect(collector.collected()).toBe(expected));
  });
});

testWith('go', '/usr/share/gocode/src/github.com/influxdata/go-syslog')(
  'go-syslog has the last record while the connection is still open',
  async () => {
    const env = { GO111MODULE: 'off', GOPATH: '/usr/share/gocode', CGO_ENABLED: '0' };
    const built = await box.sh('go build -o collector "$FIXTURES/syslog-collector.go"', { env });
    expect(built).toEqual(printed(''));
    const collected = collect(box.spawn('./collector', []).stdout);
    const address = await until(() => /^(.+)\n/.exec(collected.text)?.[1]);
    const job = box.start(['tee', '-q', '--to', `tcp://${address}`, ...COUNTED, '--multiline']);
    job.stdin.write(`${TRACE}\nlast\n`, 'latin1');
    const expected = `${address}\n${JSON.stringify(TRACE)}\n"last"\n`;
    await eventually(() => expect(collected.text).toBe(expected));
  },
);

test('a best-effort output drops and counts whole records', async () => {
  const port = await freePort(box);
  const job = box.start(['tee', '--to', `tcp://127.0.0.1:${port}`, ...COUNTED, '--best-effort=8K']);
  job.stdin.write(numbered(1, 5000));
  await until(() => job.stdout.text === numbered(1, 5000) && job.stderr.text);
  let received;
  const server = createServer((socket) => (received = collect(box.own(socket))));
  box.cleanups.push(() => server.close());
  server.listen(port, '127.0.0.1');
  await until(() => received.text.endsWith('5000'));
  job.stdin.end();
  const { stderr } = await job.result;
  expectAccountedFor(`${messagesIn(received.text).join('\n')}\n`, stderr, 5000);
});

test('a best-effort output resends from the start of a record', async () => {
  const connections = [];
  const { target } = await serveAs(box, 'tcp', (socket) => connections.push(collect(socket)));
  const job = box.start(['tee', '--to', target, ...COUNTED, '--best-effort']);
  for (let round = 0; round < 3; round++) {
    const last = 1000 * (round + 1);
    job.stdin.write(numbered(last - 999, last));
    await until(() => connections[round].text.endsWith(String(last)));
    connections[round].stream.destroy();
  }
  job.stdin.end(numbered(3001, 4000));
  await job.result;
  const messages = () => connections.flatMap(({ text }) => messagesIn(text));
  await eventually(() => expect(`${messages().join('\n')}\n`).toBe(numbered(1, 4000)));
});
