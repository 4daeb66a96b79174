// The statuses, output formats and exports that 0.3.0 added, which scripts rely on.
import { execFileSync, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';
import { createServer } from 'node:tls';
import { ROOT, collect, eventually, printed, useSandbox } from '../support/sandbox';
import { testWith } from '../support/tools';

const box = useSandbox();
beforeEach(() => {
  box.write('f', 'a\nb\nc\nd\ne\n');
  box.write('x', '2026-01-01T00:00:01Z a\n2026-01-01T00:00:03Z c\n');
  box.write('y', '2026-01-01T00:00:02Z b\n');
  box.write('trace', 'ERROR a\n  at b\nc\n');
  box.write('empty.bz2', 'BZh9\x17\x72\x45\x38\x50\x90\0\0\0\0');
  box.write('secrets.env', 'TOKEN=correct-horse\n');
});

const SYSLOG_RECORD = /^<14>1 \d{4}-\d\d-\d\dT[\d:.]+(Z|\+00:00) \S+ app \S+ \S+ \S+ a\n$/;

test.each([
  ['run --timeout 100ms --kill-after 1s sleep 60', 124, ''],
  ['run --idle-timeout 100ms sleep 60', 124, ''],
  ["run --timeout 1m -c 'exit 3'", 3, ''],
  ['run --timeout soon true', 125, ''],
  ["run --linger 100ms --strip-ansi -c 'sleep 600 & echo a'", 0, 'a\n'],
  ['cat --since nonsense x', 1, ''],
  ['cat --since 2026-01-01T00:00:03Z x', 0, '2026-01-01T00:00:03Z c\n'],
  ['cat --until 2026-01-01T00:00:03Z x', 0, '2026-01-01T00:00:01Z a\n'],
  ["cat --by-time -H --replace '/.* //' x y", 0, 'x:a\ny:b\nx:c\n'],
  ['cat --match c -B 2 -A 1 f', 0, 'a\nb\nc\nd\n'],
  ['cat --match ERROR --multiline trace', 0, 'ERROR a\n  at b\n'],
  ['cat --head 1 --tail 1 f', 0, 'a\n[streamtool: lines 2 to 4 omitted]\ne\n'],
  ['cat --tail 1 --mark b f', 0, 'b\ne\n'],
  ['tee --redact-file secrets.env <<<"a correct-horse"', 0, 'a ***\n'],
  ['tee --redact-file missing <f', 1, ''],
  ['tee --syslog=app <<<a', 0, expect.stringMatching(SYSLOG_RECORD)],
  [`tee --json=merge <<<'{"time":1}'`, 0, '{"time":1,"stream":"stdin","line":1}\n'],
  ['tee -d <empty.bz2', 1, ''],
])('%s ends with %s', async (line, status, stdout) => {
  expect(await box.sh(`exec streamtool ${line}`)).toMatchObject({ status, stdout });
});

test("a CI system's command reaches the console with no label", async () => {
  const env = { GITHUB_ACTIONS: 'true' };
  const result = await box.streamtool(['tee', '--prefix', '> '], '::group::a\nb\n', env);
  expect(result).toMatchObject({ status: 0, stdout: '::group::a\n> b\n' });
});

testWith('openssl').each([
  ['tee', '<f'],
  ['cat', 'f'],
  ['run', 'cat f'],
])('%s takes --tls-cert and --tls-key', async (command, input) => {
  await box.sh(`openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes \
    -subj /CN=test -addext subjectAltName=IP:127.0.0.1 -out cert -keyout key`);
  const [cert, key] = ['cert', 'key'].map(box.read);
  let received;
  const server = createServer({ cert, key, ca: cert, requestCert: true }, (socket) => {
    received = collect(box.own(socket));
  });
  box.cleanups.push(() => server.close());
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const output = `--to tls://127.0.0.1:${server.address().port} --tls-cert cert --tls-key key`;
  const env = { NODE_EXTRA_CA_CERTS: 'cert' };
  expect(await box.sh(`streamtool ${command} -q ${output} ${input}`, { env })).toEqual(printed(''));
  await eventually(() => expect(received.text).toBe(box.read('f')));
});

test.each([
  ['commonjs', "require('streamtool')"],
  ['module', "await import('streamtool')"],
])('the exported values, from %s', (type, load) => {
  const script = `const { createWritable, filters: { head, tail, mark, syslog } } = ${load};
    console.log([createWritable, head, tail, mark, syslog].map((value) => typeof value).join())`;
  const options = { cwd: ROOT, encoding: 'utf8' };
  const types = execFileSync(process.execPath, [`--input-type=${type}`, '-e', script], options);
  expect(types).toBe('function,function,function,function,function\n');
});

test('a program written for 0.3.0 still compiles', () => {
  const options = '--strict --noEmit --skipLibCheck --module nodenext --types node'.split(' ');
  const tsc = join(ROOT, 'node_modules/.bin/tsc');
  const program = join(__dirname, 'library-user-0.3.mts');
  const result = spawnSync(tsc, [...options, program], { cwd: ROOT, encoding: 'utf8' });
  expect(result).toMatchObject({ stdout: '', status: 0 });
});
