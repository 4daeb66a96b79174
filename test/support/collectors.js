import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, readdirSync } from 'node:fs';
import { connect, createServer } from 'node:net';
import { dirname, join } from 'node:path';
import { createServer as createTlsServer } from 'node:tls';
import { freePort } from './peers';
import { collect, until } from './sandbox';
import { locate } from './tools';

/** Makes an authority, `ca.pem`, and from it `server.pem` and `server.key` for one host name. */
export function makeCertificates(box, host = 'localhost') {
  requestCertificate(box, 'ca');
  const extensions = [`subjectAltName=DNS:${host}`, 'basicConstraints=CA:FALSE'];
  requestCertificate(box, 'server', ...signedWith(extensions));
  return { NODE_EXTRA_CA_CERTS: box.path('ca.pem') };
}

/** Makes `client.pem` and `client.key` for the name `web1`. Call `makeCertificates` first. */
export function makeClientCertificate(box) {
  const extensions = ['subjectAltName=DNS:web1', 'basicConstraints=CA:FALSE'];
  requestCertificate(box, 'client', ...signedWith(extensions));
}

function signedWith(extensions) {
  return ['-CA', 'ca.pem', '-CAkey', 'ca.key', ...extensions.flatMap((each) => ['-addext', each])];
}

function requestCertificate(box, name, ...args) {
  const key = ['-newkey', 'ec', '-pkeyopt', 'ec_paramgen_curve:P-256', '-nodes'];
  const files = ['-keyout', `${name}.key`, '-out', `${name}.pem`, '-subj', `/CN=${name}`];
  execFileSync('openssl', ['req', '-x509', ...key, ...files, ...args], {
    cwd: box.dir,
    stdio: 'pipe',
  });
}

/** A server of any kind that hands each connection to `serve`. */
export async function serveAs(box, scheme, serve) {
  const env = scheme === 'tls' ? makeCertificates(box) : {};
  const own = (socket) => serve(box.own(socket));
  const server =
    scheme === 'tls'
      ? createTlsServer({ key: box.read('server.key'), cert: box.read('server.pem') }, own)
      : createServer(own);
  box.cleanups.push(() => server.close());
  const place = scheme === 'unix' ? [box.path('socket')] : [0, '127.0.0.1'];
  await once(server.listen(...place), 'listening');
  const host = scheme === 'tls' ? 'localhost' : '127.0.0.1';
  const target = scheme === 'unix' ? 'unix:socket' : `${scheme}://${host}:${server.address().port}`;
  return { target, env };
}

/** As `listen`, with TLS. Whatever the sandbox starts from now on trusts it. */
export async function listenWithTls(box) {
  const peer = await serveAs(box, 'tls', (socket) => (peer.client = collect(socket)));
  Object.assign(box.env, peer.env);
  return peer;
}

export function accepts(port) {
  return new Promise((resolve) => {
    const socket = connect(port, '127.0.0.1').on('error', () => resolve(false));
    socket.on('connect', () => resolve(Boolean(socket.destroy())));
  });
}

/** A real rsyslogd, not yet started. `inputFor` gives the part of its settings that listens. */
export async function rsyslog(box, inputFor, template = '%rawmsg%') {
  const port = await freePort(box);
  const output = `template(name="line" type="string" string="${template}\\n")
    main_queue(queue.workerThreads="1")
    if $inputname == "imtcp" then action(type="omfile" file="${box.path('collected')}" template="line")`;
  box.write('rsyslog.conf', inputFor(port) + output);
  const args = ['-n', '-f', box.path('rsyslog.conf'), '-i', box.path('pid')];
  return collectorOf(box, port, 'rsyslogd', args);
}

/** A real syslog-ng, not yet started. `sourceFor` gives its source, which is named `s_streamtool`. */
export async function syslogNg(box, sourceFor, template) {
  const port = await freePort(box);
  const output = `destination { file("${box.path('collected')}" template("${template}\\n")); };`;
  const path = `log { source(s_streamtool); ${output} };`;
  box.write('syslog-ng.conf', `@version: 3.38\n${sourceFor(port)}\n${path}\n`);
  // It may only be unpacked, and then does not find its own libraries and modules.
  const libraries = join(dirname(locate('syslog-ng')), '../lib/syslog-ng');
  const versions = existsSync(libraries) ? readdirSync(libraries) : [];
  const modules = versions.filter((name) => /^\d/.test(name)).map((name) => join(libraries, name));
  const args = [
    ...['--foreground', '--no-caps', '-f', box.path('syslog-ng.conf'), '-p', box.path('pid')],
    ...['-R', box.path('persist'), '-c', box.path('control')],
    ...modules.map((folder) => `--module-path=${folder}`),
  ];
  return collectorOf(box, port, locate('syslog-ng'), args, { LD_LIBRARY_PATH: libraries });
}

function collectorOf(box, port, program, args, env) {
  let daemon;
  return {
    port,
    collected: () => (box.exists('collected') ? box.read('collected') : ''),
    async start() {
      daemon = box.spawn(program, args, { env, stdio: 'ignore' });
      await until(() => accepts(port));
    },
    async stop() {
      daemon.kill('SIGTERM');
      await once(daemon, 'exit');
    },
  };
}

/** The lines `line FROM` to `line TO`, each of 16 bytes. */
export function numbered(from, to) {
  const lineOf = (_, index) => `line ${String(from + index).padStart(10, '0')}\n`;
  return Array.from({ length: to - from + 1 }, lineOf).join('');
}

/** Every line of `text` is one of the first `total` of those, in order, and the rest were counted. */
export function expectAccountedFor(text, messages, total) {
  const lines = text.split('\n');
  expect(lines.pop()).toBe('');
  const isWrong = (line, at) => !/^line \d{10}$/.test(line) || line <= (lines[at - 1] ?? '');
  expect(lines.filter(isWrong).slice(0, 3)).toEqual([]);
  const counts = [...messages.matchAll(/(\d+) lines? dropped/g)].map(([, count]) => Number(count));
  expect(lines.length + counts.reduce((sum, count) => sum + count, 0)).toBe(total);
}

export const wholeLinesOf = (text) => text.slice(0, text.lastIndexOf('\n') + 1);
