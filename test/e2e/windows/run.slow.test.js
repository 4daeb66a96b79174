import { gunzipSync } from 'node:zlib';
import * as fs from 'node:fs';
import { once } from 'node:events';
import { createServer } from 'node:net';
import { dirname, join } from 'node:path';
import { withoutPageTimes } from '../../support/pages';
import { collect, noise, printed, until } from '../../support/sandbox';
import { locate } from '../../support/tools';
import {
  testOnWindows,
  useWindows,
  windowsPath,
  WINDOWS_BIN,
  WINDOWS_WITHOUT_NATIVE,
} from '../../support/wine';

const win = useWindows();

const node = (script) => ['--', 'node', '-e', script];
const run = (...args) => win.streamtool(['run', ...args]);
const BOTH = node(`for (const n of [1, 2, 1]) fs.writeSync(n, n + '\\n'); process.exitCode = 3`);
const FLOOD = `for (;;) fs.writeSync(1, 'y\\n'.repeat(999))`;

function installOnPath(name, text) {
  fs.writeFileSync(join(win.box.base, 'bin', name), text);
}

describe('output', () => {
  testOnWindows.each([
    ['with', {}],
    ['without', WINDOWS_WITHOUT_NATIVE],
  ])('each stream goes through its filters, %s the native part', async (_, env) => {
    const args = ['run', '--tag', '--to', 'log.gz', '-z', '--stream', 'stderr', ...BOTH];
    const result = await win.streamtool(args, '', env);
    expect(result).toEqual({ status: 3, stdout: 'O: 1\nO: 1\n', stderr: 'E: 2\n' });
    expect(String(gunzipSync(fs.readFileSync(win.box.path('log.gz'))))).toBe('E: 2\n');
  });

  testOnWindows('--merge keeps the exact order', async () => {
    expect((await run('--merge', '--prefix', '>', ...BOTH)).stdout).toBe('>1\n>2\n>1\n');
  });

  testOnWindows('any bytes pass unchanged, from stdin and to every output', async () => {
    const input = noise(3_000_000);
    const args = ['run', '--to', 'log', ...node('process.stdin.pipe(process.stdout)')];
    const { status, stdout } = await win.streamtool(args, input);
    expect([status, stdout === input, win.box.read('log') === input]).toEqual([0, true, true]);
  });

  testOnWindows('a line arrives while the command runs', async () => {
    const job = win.start(['run', '--prefix', '>', ...node('process.stdin.pipe(process.stdout)')]);
    job.stdin.write('a\r\n');
    await until(() => job.stdout.text === '>a\r\n');
    job.stdin.end('b');
    expect(await job.result).toEqual(printed('>a\r\n>b'));
  });

  testOnWindows.each([
    '--render=color -n',
    '--html',
    '--strip-ansi --collapse-cr --redact-env TOKEN',
    '--match ERROR|b --ignore-case -C1 --replace /r/R/',
    '--timestamp=%% --to-encoding utf16le',
    '--compress=brotli',
  ])('%s gives the bytes that it gives on Linux', async (flags) => {
    win.box.write('input', '1%\r9%\r\n\x1b[31merror\x1b[m s3cret\n\xc3\xa9\n\nz\n\x1b[Ab');
    const print = node(`fs.writeSync(1, fs.readFileSync('input'))`);
    const args = ['stdbuf', '-oL', ...flags.split(' '), ...print];
    const onLinux = await win.box.streamtool(args, '', { TOKEN: 's3cret' });
    const onWindows = await win.streamtool(args, '', { TOKEN: 's3cret' });
    // A page quotes the command for its own system's shell.
    const comparable = (text) => withoutPageTimes(text).replace(/<code>node .*<\/code>/, '');
    expect({ ...onWindows, stdout: comparable(onWindows.stdout) }).toEqual(
      printed(comparable(onLinux.stdout)),
    );
  });

  testOnWindows.each([[[]], [['--best-effort']]])(
    '%j reaches a socket and a command',
    async (flags) => {
      const server = createServer().listen(0, '127.0.0.1');
      win.box.cleanups.push(() => server.close());
      await once(server, 'listening');
      const received = once(server, 'connection').then(([socket]) => collect(socket));
      win.box.write('copy.js', `process.stdin.pipe(require('fs').createWriteStream('copy'))`);
      const socket = ['--to', `tcp://127.0.0.1:${server.address().port}`, ...flags];
      const result = await run('--merge', ...socket, '--pipe', 'node copy.js', ...flags, ...BOTH);
      await (
        await received
      ).closed;
      expect(result).toEqual({ status: 3, stdout: '1\n2\n1\n', stderr: '' });
      expect([(await received).text, win.box.read('copy')]).toEqual([result.stdout, result.stdout]);
    },
  );

  testOnWindows('an inherited descriptor is a target, and reaches the command', async () => {
    const args = [
      WINDOWS_BIN,
      'run',
      '--to',
      'fd:3',
      ...node(`fs.writeSync(4, 'b'); console.log('a')`),
    ];
    const script = `const stdio = [0, 1, 2, fs.openSync('3', 'w'), fs.openSync('4', 'w')];
      child_process.spawnSync('node', ${JSON.stringify(args)}, { stdio })`;
    expect(await win.node(script)).toEqual(printed('a\n'));
    expect([win.box.read('3'), win.box.read('4')]).toEqual(['a\n', 'b']);
  });

  testOnWindows('--on-failure leaves no temporary file, even when it is killed', async () => {
    const held = () => fs.readdirSync(win.box.env.TMPDIR);
    const script = `fs.writeSync(1, 'x'.repeat(1e6)); process.stdin.resume(); process.exitCode = 1`;
    const { status, stdout } = await run('--on-failure', ...node(script));
    expect([status, stdout.length, held()]).toEqual([1, 1e6, []]);
    const job = win.start(['run', '--on-failure', ...node(script)]);
    await until(() => held().length === 1);
    job.kill();
    await until(() => held().length === 0);
  });

  testOnWindows('a missing compressor is reported before any file is touched', async () => {
    const { status, stderr } = await run('--to', 'a', '--to', 'b', '--compress=xz', ...BOTH);
    expect([status, win.box.list()]).toEqual([125, []]);
    expect(stderr).toBe('streamtool: --compress: xz needs the xz program, which is not on PATH\n');
  });
});

describe('finding the command', () => {
  const ARGUMENTS = [
    ...['a b', '', '&', 'a|b', '^', '%PATH%', '100%', '"', 'say "hi" & echo no', '!PATH!'],
    ...['<a>', '(a)', 'C:\\a b\\', '\\"', 'a,b;c=d', '*', 'é完'],
  ];
  const SHOW = 'console.log(JSON.stringify(process.argv.slice(2)))';

  testOnWindows.each([
    ['a program', ['node', 'show.js']],
    ['a .cmd shim on PATH', ['show']],
    ['a script with a #! line', ['./show.js']],
  ])('%s gets its arguments as they were typed', async (_, command) => {
    win.box.write('show.js', `#!/usr/bin/env node\r\n${SHOW}`);
    installOnPath('show', '#!/bin/sh\n');
    installOnPath('show.cmd', `@node "${win.dir}\\show.js" %*\r\n`);
    const { stdout } = await run('--to', 'log', '--', ...command, ...ARGUMENTS);
    expect(JSON.parse(Buffer.from(stdout, 'latin1'))).toEqual(ARGUMENTS);
  });

  testOnWindows('npm starts', async () => {
    const manifest = join(dirname(locate('node.exe')), 'node_modules/npm/package.json');
    const { version } = JSON.parse(fs.readFileSync(manifest));
    expect(await run('--prefix', '>', 'npm', '--version')).toEqual(printed(`>${version}\n`));
  });

  testOnWindows('PATHEXT sets the order, and the current folder comes first', async () => {
    installOnPath('job.bat', '@echo bat');
    installOnPath('job.cmd', '@echo cmd');
    const found = async (env) => (await win.streamtool(['run', 'job'], '', env)).stdout;
    expect(await found({ PATHEXT: '.EXE;.CMD;.BAT' })).toBe('cmd\r\n');
    win.box.write('job.cmd', '@echo here');
    expect(await found({})).toBe('here\r\n');
    expect(await found({ NoDefaultCurrentDirectoryInExePath: '1' })).toBe('bat\r\n');
  });

  testOnWindows.each([
    [['missing'], 127, 'No such file or directory'],
    [['dir'], 127, 'No such file or directory; it is part of the shell, so use --shell "dir ..."'],
    [['./lost.sh'], 127, 'No such file or directory; its interpreter, gone, is missing'],
    [['./notes.txt'], 126, 'Exec format error'],
    [['broken'], 126, 'Exec format error'],
    [['job', 'a\nb'], 126, /line breaks/],
  ])('%j does not start, with status %d', async (command, status, reason) => {
    win.box.write('lost.sh', '#!/bin/gone\n');
    for (const name of ['notes.txt', 'broken.exe', 'job.cmd']) win.box.write(name, 'text');
    const result = await run('-n', ...command);
    const line = `streamtool: ${command[0]}: ${reason}\n`;
    const stderr = typeof reason === 'string' ? line : expect.stringMatching(reason);
    expect(result).toEqual({ status, stdout: '', stderr });
  });

  testOnWindows('a status of 32 bits is kept', async () => {
    expect((await run('-n', ...node('process.exit(0xc0000005)'))).status).toBe(0xc0000005);
  });
});

describe('the shell', () => {
  testOnWindows('--shell gives its string to cmd.exe as it is', async () => {
    const result = await run('--prefix', '>', '--shell', 'echo "a b"&& echo %TZ%&& exit 4');
    expect(result).toEqual({ status: 4, stdout: '>"a b"\r\n>UTC\r\n', stderr: '' });
  });

  testOnWindows('--shell and --pipe use ComSpec', async () => {
    const env = { ComSpec: windowsPath(win.box.path('cmd.exe')) };
    const { status, stderr } = await win.streamtool(['run', '--shell', 'echo'], '', env);
    expect([status, stderr]).toEqual([127, expect.stringContaining(env.ComSpec)]);
    expect((await win.streamtool(['tee', '--pipe', 'echo'], '', env)).status).toBe(1);
  });

  testOnWindows('--pipe feeds a command, and reports its failure', async () => {
    const copy = 'node -e "process.stdin.pipe(process.stdout)" > "a copy"';
    const result = await win.streamtool(['tee', '--pipe', copy, '-n', '--pipe', 'exit 2'], 'a\n');
    const stderr = 'streamtool: exit 2: exited with status 2\n';
    expect(result).toEqual({ status: 1, stdout: 'a\n', stderr });
    expect(win.box.read('a copy')).toBe('     1\ta\n');
  });

  testOnWindows('a --pipe command may stop reading', async () => {
    const result = await run('-q', '--pipe', 'exit 0', ...node(`console.log('x'.repeat(1e6))`));
    expect(result.stderr).toBe('');
  });
});

describe('unbuffering', () => {
  const SHOW = node(`const { env } = process;
    console.log(env.FORCE_COLOR, env.PYTHONUNBUFFERED, env.PERL5OPT,
      fs.existsSync(env.RUBYLIB + '/rubygems/defaults/ruby.rb') + '')`);
  const SWITCHES = '1 -Mstrict();BEGIN{$|=1} true\n';

  testOnWindows('the runtimes get their switches', async () => {
    expect(await run(...SHOW)).toEqual(printed(`undefined ${SWITCHES}`));
  });

  testOnWindows('--pty gives pipes and colour, and says so once', async () => {
    const notice = 'streamtool: --pty: this system has no pseudo-terminals, so the command gets';
    const stderr = `${notice} pipes, with FORCE_COLOR set\n`;
    const args = ['run', '--pty', '--strip-ansi', ...SHOW];
    expect(await win.streamtool(args)).toEqual({ status: 0, stdout: `1 ${SWITCHES}`, stderr });
    expect(await win.streamtool(args, '', { NO_COLOR: '1' })).toEqual({
      status: 0,
      stdout: `undefined ${SWITCHES}`,
      stderr: `${notice} pipes\n`,
    });
  });

  testOnWindows('an option that needs signals gets one line, and the command runs', async () => {
    const args = ['run', '--timeout', '1m', '--timeout-signal', 'QUIT', '-c', 'exit 3'];
    const { status, stderr } = await win.streamtool(args);
    expect(status).toBe(3);
    expect(stderr).toMatch(/^streamtool: --timeout-signal: Windows cannot send a signal.*\n$/);
  });

  testOnWindows('probe tells what works', async () => {
    installOnPath('python.bat', '');
    const { unbuffering } = JSON.parse((await win.streamtool(['probe', '--json'])).stdout);
    const working = Object.keys(unbuffering).filter((way) => unbuffering[way].works);
    expect(working).toEqual(['python']);
  });
});

describe('a reader that leaves', () => {
  async function leave(job) {
    await until(() => job.stdout.text !== '');
    job.stdout.leave();
  }

  testOnWindows('ends the run quietly, with all that the command started', async () => {
    win.box.write('flood.js', `const fs = require('fs'); ${FLOOD}`);
    win.box.write('flood.cmd', '@node flood.js\r\n@echo > went-on\r\n');
    const job = win.start(['run', '--to', 'log.gz', '-z', 'flood']);
    await leave(job);
    expect(await job.result).toMatchObject({ status: 141, stderr: '' });
    expect(String(gunzipSync(fs.readFileSync(win.box.path('log.gz'))))).toMatch(/^y\n/);
    await until(() => win.box.processes().length === 0);
    expect(win.box.exists('went-on')).toBe(false);
  });

  testOnWindows.each([
    [[], 141],
    [['-p'], 0],
  ])('ends tee %j quietly, with status %d', async (flags, status) => {
    const job = win.start(['tee', ...flags]);
    job.stdin.write('a\n');
    await leave(job);
    job.stdin.write('b\n');
    expect(await job.result).toEqual({ status, stdout: 'a\n', stderr: '' });
  });
});

describe('the library', () => {
  const show = (call) => `const { run } = require('streamtool');
    ${call}.then(({ status, signal, stdout, timedOut }) =>
      console.log(status, signal, JSON.stringify(String(stdout)), timedOut), (e) => console.log(e.code))`;

  testOnWindows('run feeds a command in a folder, and captures it', async () => {
    fs.mkdirSync(win.box.path('sub'));
    win.box.write('sub/copy.cmd', '@node -e "process.stdin.pipe(process.stderr)"');
    const call = `run('copy', [], { cwd: 'sub', input: 'a', stderr: 'merge', pty: true })`;
    expect(await win.node(show(call))).toEqual(printed('0 null "a" false\n'));
  });

  testOnWindows('run rejects for a missing command', async () => {
    expect(await win.node(show(`run('missing')`))).toEqual(printed('ENOENT\n'));
  });

  testOnWindows('an abort ends all that the command started, and keeps its output', async () => {
    win.box.write(
      'wait.js',
      `console.log('a'); require('fs').writeFileSync('ready', ''); setInterval(() => {}, 1000)`,
    );
    win.box.write('wait.cmd', '@node wait.js');
    const script = `const stop = new AbortController();
      setInterval(() => fs.existsSync('ready') && stop.abort(), 10).unref();
      ${show(`run('wait', [], { signal: stop.signal })`)}`;
    expect(await win.node(script)).toEqual(printed('null SIGTERM "a\\n" false\n'));
    await until(() => win.box.processes().length === 0);
  });
});
