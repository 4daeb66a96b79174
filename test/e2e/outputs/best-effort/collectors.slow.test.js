import { createServer as createTlsServer } from 'node:tls';
import {
  expectAccountedFor,
  makeCertificates,
  numbered,
  rsyslog,
  serveAs,
  wholeLinesOf,
} from '../../../support/collectors';
import { freePort, listen } from '../../../support/peers';
import { collect, eventually, printed, until, useSandbox } from '../../../support/sandbox';
import { testWith } from '../../../support/tools';

const box = useSandbox();
const says = (job, text) => eventually(() => expect(job.stderr.text).toContain(text));

const INPUTS = {
  tcp: (port) => `module(load="imtcp") input(type="imtcp" address="127.0.0.1" port="${port}")\n`,
  tls: (port) => `global(defaultNetstreamDriverCAFile="${box.path('ca.pem')}"
      defaultNetstreamDriverCertFile="${box.path('server.pem')}"
      defaultNetstreamDriverKeyFile="${box.path('server.key')}")
    module(load="imtcp" streamDriver.name="gtls" streamDriver.mode="1" streamDriver.authMode="anon")
    input(type="imtcp" address="127.0.0.1" port="${port}")\n`,
};

testWith('rsyslogd', 'openssl').each(['tcp', 'tls'])(
  'rsyslogd over %s, absent at the start and restarted later',
  async (scheme) => {
    const env = makeCertificates(box);
    const collector = await rsyslog(box, INPUTS[scheme]);
    const target = `${scheme}://localhost:${collector.port}`;
    const args = ['run', '-q', '--to', 'local', '--to', target, '--best-effort=1600', 'cat'];
    const job = box.start(args, { env });
    const send = async (from, to) => {
      job.stdin.write(numbered(from, to));
      await until(() => box.read('local') === numbered(1, to));
    };
    await send(1, 30);
    await says(job, 'refused');
    await collector.start();
    await says(job, 'is back');
    await send(31, 60);
    await until(() => collector.collected() === numbered(1, 60));
    await collector.stop();
    await until(() => /refused[^]*refused/.test(job.stderr.text));
    await send(61, 1000);
    await collector.start();
    job.stdin.end();
    const { status, stderr } = await job.result;
    expect([status, ...stderr.replaceAll(`streamtool: ${target}: `, '').split('\n')]).toEqual([
      0,
      'Connection refused; retrying',
      'is back; 0 lines dropped',
      'Connection refused; retrying',
      'is back; 840 lines dropped',
      '',
    ]);
    await eventually(() =>
      expect(collector.collected()).toBe(numbered(1, 60) + numbered(901, 1000)),
    );
  },
);

describe('tls://', () => {
  const test = testWith('openssl');

  test('delivers all of a fast input', async () => {
    let peer;
    const { target, env } = await serveAs(box, 'tls', (socket) => (peer = collect(socket)));
    const text = numbered(1, 200_000);
    expect(await box.streamtool(['tee', '-q', '--to', target], text, env)).toEqual(printed(''));
    await peer.closed;
    expect(peer.text === text).toBe(true);
  });

  testWith('rsyslogd', 'openssl')('sends nothing to a peer that it cannot trust', async () => {
    const trusting = makeCertificates(box);
    const collector = await rsyslog(box, INPUTS.tls);
    await collector.start();
    const send = (host, text, env) =>
      box.streamtool(['tee', '-q', '--to', `tls://${host}:${collector.port}`], text, env);
    const refusal = (reason) => ({ status: 1, stdout: '', stderr: expect.stringMatching(reason) });
    expect(await send('localhost', 'a\n', { NODE_TLS_REJECT_UNAUTHORIZED: '0' })).toEqual(
      refusal(/: its certificate is from an unknown authority \(NODE_EXTRA_CA_CERTS adds one\)\n$/),
    );
    expect(await send('127.0.0.1', 'b\n', trusting)).toEqual(
      refusal(/: its certificate is for localhost, not for 127.0.0.1\n$/),
    );
    expect(await send('localhost', 'c\n', trusting)).toEqual(printed(''));
    await eventually(() => expect(collector.collected()).toBe('c\n'));
  });

  test('reports a peer that does not speak TLS', async () => {
    const { target } = await serveAs(box, 'tcp', (socket) =>
      socket.end('220 ready when you are\n'),
    );
    const { stderr } = await box.streamtool(['tee', '--to', target.replace('tcp', 'tls')], 'a\n');
    expect(stderr).toMatch(/: it does not speak TLS/);
  });

  test('reports a bad certificate even during an outage', async () => {
    makeCertificates(box);
    const port = await freePort(box);
    const job = box.start(['tee', '--to', `tls://localhost:${port}`, '--best-effort']);
    await says(job, 'refused');
    const server = createTlsServer({ key: box.read('server.key'), cert: box.read('server.pem') });
    box.cleanups.push(() => server.close());
    server.listen(port, '127.0.0.1');
    await says(job, 'unknown authority');
  });
});

testWith('openssl').each(['tcp', 'tls', 'unix'])(
  'a %s peer that stalls in a flood gets the first lines and the last',
  async (scheme) => {
    let socket;
    const { target, env } = await serveAs(box, scheme, (accepted) => (socket = accepted));
    const job = box.start(['tee', '-q', 'local', '--to', target, '--best-effort=100K'], { env });
    await until(() => socket !== undefined);
    const text = numbered(1, 600_000);
    job.stdin.write(text);
    await until(() => box.read('local').length === text.length);
    const peer = collect(socket);
    job.stdin.end();
    const { status, stderr } = await job.result;
    await peer.closed;
    expect([status, stderr]).toEqual([0, expect.stringMatching(/is behind.*\n.*is back; \d+/)]);
    expect(peer.text.endsWith(numbered(594_000, 600_000))).toBe(true);
    expectAccountedFor(peer.text, stderr, 600_000);
  },
);

testWith('openssl').each(['tcp', 'tls', 'unix'])(
  'what a %s peer has not taken at the end is counted',
  async (scheme) => {
    let socket;
    const { target, env } = await serveAs(box, scheme, (accepted) => (socket = accepted));
    const args = ['tee', '-q', '--to', target, '--best-effort'];
    const { status, stderr } = await box.streamtool(args, numbered(1, 600_000), env);
    const peer = collect(socket);
    await peer.closed;
    expect([status, stderr]).toEqual([0, expect.stringContaining('given up at the end')]);
    expectAccountedFor(wholeLinesOf(peer.text), stderr, 600_000);
  },
);

test('nothing is lost to a proxy that accepts and then closes', async () => {
  let tries = 0;
  let peer;
  const { target } = await serveAs(box, 'tcp', (socket) =>
    ++tries < 3 ? socket.destroy() : (peer = collect(socket)),
  );
  const job = box.start(['tee', '-q', '--to', target, '--best-effort']);
  await says(job, 'closed');
  job.stdin.end(numbered(1, 100));
  const { stderr } = await job.result;
  expect([peer.text, stderr.split('\n').length]).toEqual([numbered(1, 100), 3]);
});

test('after a reset the count is not given as certain, and a torn line is sent again', async () => {
  const peer = await listen(box);
  const job = box.start(['tee', '-q', '--to', peer.target, '--best-effort']);
  job.stdin.write('one\ntw');
  await until(() => peer.client.text === 'one\ntw');
  peer.client.stream.resetAndDestroy();
  await says(job, 'reset');
  job.stdin.end('o\n');
  expect((await job.result).stderr).toMatch(/0 lines dropped, and perhaps some that were on/);
  expect(peer.client.text).toBe('two\n');
});

test('each connection gets a byte-order mark and whole lines of UTF-16', async () => {
  const peer = await listen(box);
  const job = box.start([
    'tee',
    '-q',
    '--to',
    peer.target,
    '--best-effort=9',
    '--to-encoding=utf16',
  ]);
  const received = () => Buffer.from(peer.client.text, 'latin1').toString('utf16le');
  job.stdin.write('a\n');
  await until(() => received() === '\ufeffa\n');
  peer.client.stream.resetAndDestroy();
  await says(job, 'retrying');
  job.stdin.end('\u0a0a\u0100\nb\n\u0a0a\u0100\n');
  expect((await job.result).stderr).toMatch(/is back; 1 line dropped/);
  expect(received()).toBe('\ufeffb\n\u0a0a\u0100\n');
});
