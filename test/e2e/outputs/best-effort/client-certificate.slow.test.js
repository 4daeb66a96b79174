// tls:// with a peer that checks its clients.
import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import { createServer } from 'node:tls';
import { makeCertificates } from '../../../support/collectors';
import { until, useSandbox } from '../../../support/sandbox';
import { testWith } from '../../../support/tools';

const box = useSandbox();
const OURS = ['--tls-cert', 'server.pem', '--tls-key', 'server.key'];
const STRANGERS = ['--tls-cert', 'stranger.pem', '--tls-key', 'stranger.key'];

/** Starts a server that accepts only our authority's certificates. Its own serves as a client's too. */
async function checkingServer(maxVersion = 'TLSv1.3') {
  Object.assign(box.env, makeCertificates(box));
  const request = 'req -x509 -newkey rsa:2048 -nodes -keyout stranger.key -out stranger.pem';
  execFileSync('openssl', [...request.split(' '), '-subj', '/CN=x'], {
    cwd: box.dir,
    stdio: 'pipe',
  });
  const [ca, cert, key] = ['ca.pem', 'server.pem', 'server.key'].map(box.read);
  const peer = { received: '' };
  const server = createServer({ ca, cert, key, requestCert: true, maxVersion }, (socket) =>
    box.own(socket).on('data', (bytes) => (peer.received += bytes)),
  );
  box.cleanups.push(() => server.close());
  await once(server.listen(0, '127.0.0.1'), 'listening');
  peer.args = ['tee', '-q', '--to', `tls://localhost:${server.address().port}`];
  return peer;
}

testWith('openssl').each(['TLSv1.2', 'TLSv1.3'])(
  'a refusal is a failure in %s',
  async (version) => {
    const peer = await checkingServer(version);
    for (const args of [[], STRANGERS]) {
      const { status, stderr } = await box.streamtool([...peer.args, ...args], 'refused\n');
      expect([status, stderr]).toEqual([
        1,
        expect.stringMatching(/^.*(certificate|handshake).*\n$/),
      ]);
    }
    const { status } = await box.streamtool([...peer.args, ...OURS], 'accepted\n');
    expect([status, peer.received]).toEqual([0, 'accepted\n']);
  },
);

testWith('openssl')('best effort keeps its lines until the certificate is renewed', async () => {
  const peer = await checkingServer();
  const job = box.start([...peer.args, ...STRANGERS, '--best-effort']);
  job.stdin.write('waiting\n');
  await until(() => job.stderr.text.includes('refused the client certificate'));
  for (const kind of ['pem', 'key']) box.write(`stranger.${kind}`, box.read(`server.${kind}`));
  await until(() => peer.received !== '');
  job.stdin.end('later\n');
  expect([await job.ended, peer.received]).toEqual([0, 'waiting\nlater\n']);
});

testWith('openssl')('the certificate and its key can come through one pipe', async () => {
  const peer = await checkingServer();
  await box.sh(
    `echo a | streamtool ${peer.args.join(' ')} --tls-cert <(cat server.pem server.key)`,
  );
  expect(peer.received).toBe('a\n');
});

testWith('openssl')('one pipe can give the certificate to two outputs', async () => {
  const peer = await checkingServer();
  const output = peer.args.slice(-2).join(' ');
  await box.sh(
    `echo a | streamtool tee -q --tls-cert <(cat server.pem server.key) ${output} ${output}`,
  );
  expect(peer.received).toBe('a\na\n');
});

testWith('openssl')('unusable files are refused before any output is opened', async () => {
  const peer = await checkingServer();
  for (const [cert, key, message] of [
    ['missing', 'server.key', 'missing: No such file'],
    ['server.key', 'server.key', 'holds no certificate'],
    ['server.pem', 'server.pem', 'holds no private key'],
    ['server.pem', 'stranger.key', 'is not the key of server.pem'],
  ]) {
    const args = [...peer.args, '--tls-cert', cert, '--tls-key', key, '--to', 'log'];
    const { status, stderr } = await box.streamtool(args, 'a\n');
    expect([status, stderr, box.exists('log')]).toEqual([
      1,
      expect.stringContaining(message),
      false,
    ]);
  }
});
