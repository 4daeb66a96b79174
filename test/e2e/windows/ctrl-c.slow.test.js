import { execFileSync } from 'node:child_process';
import { dirname } from 'node:path';
import { until } from '../../support/sandbox';
import { locate, testWith } from '../../support/tools';
import { testOnWindows, useWindows, windowsPath } from '../../support/wine';

const win = useWindows();

const STATUS_CONTROL_C_EXIT = 0xc000013a;

/** A hidden process has a console of its own, so the key reaches nobody else. */
const start = (args, env) => win.start(args, { windowsHide: true, env });

/** Presses Ctrl-C once the file `go` is there. */
const PRESSES = `const timer = setInterval(() => {
    if (!require('fs').existsSync('go')) return;
    clearInterval(timer);
    const kernel32 = require('koffi').load('kernel32.dll');
    kernel32.func('int GenerateConsoleCtrlEvent(int, int)')(0, 0);
  }, 10);`;

async function press(job) {
  await until(() => job.stdout.text === 'a\n');
  win.box.write('go', '');
  return job.result;
}

const unpacked = (tool, name) => String(execFileSync(tool, ['-dc', win.box.path(name)]));
const WAITS = `console.log('a'); process.stdin.resume();`;
const SAYS_GOODBYE = `process.on('SIGINT', () => setTimeout(() => (console.log('b'), process.exit(3)), 300));`;

testOnWindows('Ctrl-C lets the command finish, and every output takes its last line', async () => {
  win.box.write('copy.js', `process.stdin.pipe(require('fs').createWriteStream('copy'))`);
  const outputs = ['--to', 'log.gz', '-z', '--pipe', 'node copy.js'];
  const job = start(['run', ...outputs, 'node', '-e', WAITS + SAYS_GOODBYE + PRESSES]);
  expect(await press(job)).toEqual({ status: 3, stdout: 'a\nb\n', stderr: '' });
  expect([unpacked('gzip', 'log.gz'), win.box.read('copy')]).toEqual(['a\nb\n', 'a\nb\n']);
});

testOnWindows('Ctrl-C that ends the command closes the archive, and keeps its status', async () => {
  const job = start(['run', '--to', 'log.gz', '-z', 'node', '-e', WAITS + PRESSES]);
  const wrapped = await press(job);
  const bare = await win.spawn('node.exe', ['-e', WAITS + PRESSES], { windowsHide: true }).result;
  expect([wrapped, unpacked('gzip', 'log.gz')]).toEqual([bare, 'a\n']);
});

testOnWindows('a Ctrl-C that reaches the wrapper late leaves the status as it was', async () => {
  // The pipe's input ends once the wrapper has seen the command end, and it stays for the key.
  const outlastsKey = `const fs = require('fs');
    fs.writeFileSync('ready', '');
    process.stdin.resume().on('end', () => fs.writeFileSync('go', ''));
    setInterval(() => fs.existsSync('heard') && process.exit(), 10);`;
  const inWrapper = `delete process.env.NODE_OPTIONS;
    require('koffi');
    process.on('SIGINT', () => require('fs').writeFileSync('heard', ''));`;
  win.box.write('pipe.js', outlastsKey);
  win.box.write('press.js', inWrapper + PRESSES);
  const command = `setInterval(() => require('fs').existsSync('ready') && process.exit(3), 10)`;
  const job = start(['run', '--pipe', 'node pipe.js', 'node', '-e', command], {
    NODE_OPTIONS: '--require ./press.js',
  });
  expect(await job.result).toEqual({ status: 3, stdout: '', stderr: '' });
});

testOnWindows('Ctrl-C ends tee while its input is open, and closes the archive', async () => {
  win.box.write('press.js', PRESSES);
  const job = start(['tee', '--to', 'log.gz', '-z'], { NODE_OPTIONS: '--require ./press.js' });
  job.stdin.write('a\n');
  expect(await press(job)).toEqual({ status: STATUS_CONTROL_C_EXIT, stdout: 'a\n', stderr: '' });
  expect(unpacked('gzip', 'log.gz')).toBe('a\n');
});

const withPrograms = (program) => ({
  Path: `${win.env.Path};${windowsPath(dirname(locate(program)))}`,
});

testWith('wine', 'node.exe', 'xz.exe', 'zstd.exe', 'xz', 'zstd').each(['xz', 'zstd'])(
  'the %s program outlives Ctrl-C, and finishes its archive',
  async (format) => {
    const env = withPrograms(`${format}.exe`);
    const command = ['node', '-e', WAITS + SAYS_GOODBYE + PRESSES];
    const job = start(['run', '--to', 'log', `--compress=${format}`, ...command], env);
    expect(await press(job)).toEqual({ status: 3, stdout: 'a\nb\n', stderr: '' });
    expect(unpacked(format, 'log')).toBe('a\nb\n');
    expect((await win.streamtool(['cat', 'log'], '', env)).stdout).toBe('a\nb\n');
  },
);

testWith(
  'wine',
  'node.exe',
  'python.exe',
)('Python gives a line at once, and ends', async () => {
  const script = `print('a'); import sys; sys.stdin.read(); print('\\u5b8c')`;
  const job = start(
    ['run', '--pty', '--to', 'log', 'python', '-c', script],
    withPrograms('python.exe'),
  );
  await until(() => job.stdout.text === 'a\r\n');
  job.stdin.end();
  expect([await job.ended, win.box.read('log')]).toEqual([0, 'a\r\n\xe5\xae\x8c\r\n']);
});
