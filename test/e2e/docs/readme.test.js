// Runs the examples on the README's first screen as they are printed.
import { gzipSync } from 'node:zlib';
import { serveAs } from '../../support/collectors';
import { examplesOf } from '../../support/examples';
import { unpack } from '../../support/peers';
import { eventually, printed, useSandbox } from '../../support/sandbox';
import { testWith } from '../../support/tools';

const box = useSandbox();
const TIME = String.raw`\d{4}-\d\d-\d\dT[\d:.]{12}\S+`;

const { code } = examplesOf('README.md', 'sh').find(({ heading }) => heading === 'Common tasks');
const [numbered, several, ci, byTime, service, session, ...untested] = code
  .split(/^#.*\n/m)
  .slice(1);

beforeEach(() => box.write('Makefile', `all:\n\t@printf '\\033[1mcc\\033[m\\n'\n`));

test('each example has a test', () => expect(untested).toEqual([]));

testWith('make')('numbered lines', async () => {
  const text = '     1\t\x1b[1mcc\x1b[m\n';
  expect([await box.sh(numbered), box.read('log.txt')]).toEqual([printed(text), text]);
});

testWith('make', 'gzip')('several outputs', async () => {
  box.write('Makefile', `${box.read('Makefile')}\t@echo warning >&2\n`);
  expect(await box.sh(several)).toEqual({ ...printed('\x1b[1mcc\x1b[m\n'), stderr: 'warning\n' });
  expect(unpack(box.path('build.log.gz'))).toMatch(RegExp(`^${TIME} cc$`, 'm'));
  expect(box.read('errors.log')).toBe('warning\n');
});

test('a short view and a page', async () => {
  box.write('package.json', JSON.stringify({ scripts: { test: 'seq 200; exit 3' } }));
  box.write('.npmrc', 'loglevel=silent\nupdate-notifier=false\n');
  const { status, stdout } = await box.sh(ci);
  expect(status).toBe(3);
  expect(stdout).toContain('\n20\n[streamtool: lines 21 to 120 omitted]\n121\n');
  expect(box.read('ci.html')).toContain('exit status 3');
});

test('what happened at 02:10', async () => {
  const today = new Date().toISOString().slice(0, 10);
  const linesAt = (...times) => times.map((time) => `${today} ${time}:00\n`).join('');
  box.write('api.log.gz.1', gzipSync(linesAt('02:09', '02:11')));
  box.write('api.log.gz', gzipSync(linesAt('02:14', '02:15')));
  box.write('db.log', linesAt('02:12'));
  expect(await box.sh(byTime, { env: { TZ: 'UTC' } })).toEqual(
    printed(
      `api.log.gz:${linesAt('02:11')}db.log:${linesAt('02:12')}api.log.gz:${linesAt('02:14')}`,
    ),
  );
});

testWith('openssl', 'gzip')('a service with a collector', async () => {
  box.write('server.js', 'console.log("listening");');
  let collected = '';
  const { target, env } = await serveAs(box, 'tls', (socket) =>
    socket.on('data', (bytes) => (collected += bytes)),
  );
  const line = service.replace(/tls:\S+/, target);
  expect(await box.sh(line, { env })).toEqual(printed('listening\n'));
  expect(unpack(box.path('app.log.gz'))).toMatch(RegExp(`^${TIME} listening\n$`));
  await eventually(() => expect(collected).toMatch(/^<14>1 \S+ \S+ app \d+ - - listening\n$/));
});

test('a session', async () => {
  const typed = String.raw`printf '1%%\r100%%\n'`;
  box.write('typed', `${typed}\n`);
  expect(await box.sh(`exec <typed\n${session}`)).toMatchObject({ status: 0, stderr: '' });
  expect(box.read('session.log')).toMatch(RegExp(`^${TIME} 100%\n$`));
});
