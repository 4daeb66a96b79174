import * as fs from 'node:fs';
import { gunzipSync, gzipSync } from 'node:zlib';
import { noise, printed, ROOT, until } from '../../support/sandbox';
import { testOnWindows, useWindows, windowsPath } from '../../support/wine';

const win = useWindows();
const { box } = win;
const utf8 = (text) => Buffer.from(text).toString('latin1');

testOnWindows.each([
  '',
  '-n --prefix=> --strip-ansi',
  '--number-nonblank --collapse-cr',
  '--render=color',
  '--match=[ae] --exclude=^c --ignore-case -C1',
  '--replace=/a/b/ --redact-env=WORD',
  '--html',
  '--to-encoding=utf-16le',
  '--from-encoding=latin1 -n',
])('tee and cat %s give the same bytes as on Linux', async (line) => {
  const flags = line.split(' ').filter(Boolean);
  const input =
    utf8('a é\r\n\r\n\x1b[1mb\x1b[m\x1a 完\n1%\rdone secret\r\n') +
    noise(line.includes('to-enc') ? 0 : 200_000);
  const env = { WORD: 'secret' };
  Object.assign(box.env, env);
  box.write('in', input);
  const outcomes = [];
  for (const system of [box, win]) {
    const results = await Promise.all([
      system.streamtool(['tee', ...flags, 'log'], input, env),
      system.streamtool(['cat', ...flags, 'in'], '', env),
    ]);
    outcomes.push([...results, box.read('log')].map((part) => JSON.stringify(part)));
    expect(results.map(({ status }) => status)).toEqual([0, 0]);
  }
  expect(outcomes[1].map((part, at) => part === outcomes[0][at])).toEqual([true, true, true]);
});

testOnWindows('times and records are written', async () => {
  const { stdout } = await win.streamtool(['tee', '-t', '--to=-', '--to=j', '--json'], 'a\r\n');
  expect(stdout).toMatch(/^\d{4}-\d\d-\d\dT[\d:.]+\+00:00 a\r\n$/);
  expect(Object.values(JSON.parse(box.read('j'))).join()).toContain('a');
});

testOnWindows('with no console, tty: says so', async () => {
  const job = win.start(['tee', '--to=tty:', '--to=-'], { detached: true });
  job.stdin.end('a\n');
  expect(await job.result).toEqual({
    status: 1,
    stdout: 'a\n',
    stderr: 'streamtool: tty:: there is no console\n',
  });
});

testOnWindows('drive letters, either slash and any script name a file', async () => {
  const forward = win.dir.replaceAll('\\', '/');
  const paths = [`${win.dir}\\a`, `${forward}/b`, `z:/${forward.slice(2)}/c`, 'Z:d', 'x\\y\\é完'];
  const targets = paths.map((path) => `--to=${path}`);
  expect(await win.streamtool(['tee', '--mkdir', ...targets], 'a\n')).toEqual(printed('a\n'));
  expect(['a', 'b', 'c', 'd', 'x/y/é完'].map(box.read)).toEqual(Array(5).fill('a\n'));
  expect(await win.streamtool(['cat', ...paths])).toEqual(printed('a\n'.repeat(5)));
});

testOnWindows('NUL, and the names of Unix, make no file', async () => {
  const names = ['NUL', 'nul:', '.\\Nul', '\\\\.\\NUL', '/dev/null', '/dev/stderr'];
  const result = await win.streamtool(['tee', '--mkdir', '--rotate-size=1', ...names], 'a\nb\n');
  expect([result, box.list()]).toEqual([{ status: 0, stdout: 'a\nb\n', stderr: 'a\nb\n' }, []]);
  const line = 'streamtool tee <NUL >NUL && streamtool cat --rotated --last 1 -f /dev/stdin NUL';
  expect(await win.cmd(line, { input: 'a\n' })).toEqual(printed('a\n'));
});

testOnWindows('a named pipe is opened once', async () => {
  const pipe = `\\\\.\\pipe\\${box.base.replace(/\W/g, '')}`;
  const script = `const server = net.createServer((socket) => {
    server.close();
    socket.pipe(process.stdout);
  }).listen(${JSON.stringify(pipe)}, () => console.log('ready'))`;
  const server = win.spawn('node.exe', ['-e', script]);
  await until(() => server.stdout.text);
  expect(await win.streamtool(['tee', '-q', pipe], 'a\n')).toEqual(printed(''));
  expect(await server.result).toEqual(printed('ready\na\n'));
});

testOnWindows('no name gets a colon', async () => {
  expect(await win.streamtool(['tee', 'log:1'], 'a\n')).toEqual({
    status: 1,
    stdout: 'a\n',
    stderr: "streamtool: log:1: a name on Windows cannot hold ':'\n",
  });
  await win.streamtool(['tee', '--dated', '--rotate-size=2', `${win.dir}\\%T.log`], 'a\nb\n');
  expect(box.list().join(' ')).toMatch(/^(\d\d-\d\d-\d\d\.log) \1\.\d{8}T\d{6}\.\d{3}Z$/);
});

testOnWindows('two spellings are one file', async () => {
  await win.streamtool(['tee', 'log', 'LOG'], 'a\n');
  expect(box.list().map(box.read)).toEqual(['a\n']);
  for (const line of ['cat log --to LOG', 'cat log >>Log', 'tee LOG <log', 'cat new --to NEW']) {
    const { status, stderr } = await win.cmd(`streamtool ${line}`);
    expect([status, stderr]).toEqual([1, expect.stringMatching(/is also (an|the) input/)]);
  }
  expect(box.list().map(box.read)).toEqual(['a\n']);
});

testOnWindows('cat expands wildcards, as cmd.exe does not', async () => {
  fs.mkdirSync(box.path('logs'));
  for (const name of ['B.LOG', 'a.log', 'c.log.txt', 'cxlog']) box.write(`logs/${name}`, name[0]);
  expect(await win.cmd('streamtool cat logs\\*.log logs/?.log.t* *.none')).toEqual({
    status: 1,
    stdout: 'aBc',
    stderr: 'streamtool: *.none: No such file or directory\n',
  });
});

testOnWindows('archives are read and written, those of 0.1.0 too', async () => {
  const { stdout } = await box.sh("seq -f 'a line, number %05g' 200");
  const [gz, br, set] = ['whole.gz', 'whole.br', 'rotated/app.log.gz'].map((name) =>
    windowsPath(`${ROOT}/test/released/fixtures/${name}`),
  );
  await win.streamtool(['cat', '-qz', '--rotated', gz, br, set, '--to=A.BR', '--to=b.gz']);
  expect(String(gunzipSync(fs.readFileSync(box.path('b.gz'))))).toBe(stdout.repeat(3));
  const again = await win.streamtool(['tee', '-d'], gzipSync('a\n').toString('latin1'));
  expect([again, await win.streamtool(['cat', 'a.br'])]).toEqual(
    ['a\n', stdout.repeat(3)].map((text) => printed(text)),
  );
});

testOnWindows('a missing xz shows before a file is touched', async () => {
  box.write('log', 'kept\n');
  const { status, stderr } = await win.streamtool(['tee', 'log', '--to=log.xz', '-z'], 'a\n');
  expect([status, stderr]).toEqual([1, expect.stringMatching(/^streamtool: .*xz.*\n$/)]);
  expect(box.list().map(box.read)).toEqual(['kept\n']);
});
