import { setTimeout as sleep } from 'node:timers/promises';
import { gunzipSync } from 'node:zlib';
import { until } from '../../support/sandbox';
import { testOnWindows, useWindows, WINDOWS_WITHOUT_NATIVE } from '../../support/wine';

const win = useWindows();

/** Each process of a test runs `node idle.js NAME`, and makes the file NAME once it is up. */
beforeEach(() => {
  win.box.write(
    'idle.js',
    `require('fs').writeFileSync(process.argv[2], ''); setInterval(() => {}, 1000)`,
  );
  win.box.write(
    'leave.js',
    `const [name, stdio = 'ignore'] = process.argv.slice(2);
    require('child_process').spawn('node', ['idle.js', name], { detached: true, stdio }).unref();
    const timer = setInterval(() => require('fs').existsSync(name) && clearInterval(timer), 10);`,
  );
  writeBatch('hang.cmd', 'node leave.js orphan', 'echo up', 'node idle.js child', 'echo > went-on');
});

function writeBatch(name, ...lines) {
  win.box.write(name, lines.map((line) => `@${line}\r\n`).join(''));
}

const living = () =>
  win.box
    .processes()
    .flatMap(({ command }) => /\0idle\.js\0(\w+)/.exec(command)?.[1] ?? [])
    .sort();

async function expectNothingLeft() {
  await until(() => win.box.processes().length === 0);
  expect(win.box.exists('went-on')).toBe(false);
}

/** The system takes a moment to end the members of a job that has been closed. */
async function expectSurvivors(...names) {
  await sleep(500);
  expect(living()).toEqual(names);
}

const library = (body) => `const { run } = require('streamtool'); (async () => { ${body} })()`;
const ABORT = library(`const stop = new AbortController();
  setInterval(() => fs.existsSync('child') && stop.abort(), 10).unref();
  const { signal } = await run(...JSON.parse(process.env.COMMAND), { signal: stop.signal });
  console.log(signal);
  process.stdin.resume();`);

function startAborting(command, args, env) {
  const COMMAND = JSON.stringify([command, args]);
  return win.spawn('node.exe', ['-e', ABORT], { env: { COMMAND, ...env } });
}

describe('terminating streamtool', () => {
  testOnWindows.each([
    ['a .cmd file', ['hang']],
    ['a .cmd file with a log', ['--to', 'log', 'hang']],
    ['--shell', ['--shell', 'hang']],
    ['npm', ['--to', 'log', '--', 'npm', 'test']],
  ])(
    'ends every process of %s, orphans included',
    async (_, args) => {
      win.box.write('package.json', JSON.stringify({ scripts: { test: 'hang' } }));
      const env = { npm_config_update_notifier: 'false' };
      const job = win.start(['run', ...args], { env });
      await until(() => win.box.exists('child'), 60_000);
      expect(living()).toEqual(['child', 'orphan']);
      job.kill();
      await until(() => win.box.processes().length === 0);
    },
    60_000,
  );

  testOnWindows('ends a child that started before the command was in its job', async () => {
    win.box.write(
      'late.js',
      `const processes = require('child_process'), { spawn } = processes;
      processes.spawn = (...args) => {
        const child = spawn(...args);
        while (!require('fs').existsSync('child'));
        return child;
      };`,
    );
    writeBatch('early.cmd', 'set NODE_OPTIONS=', 'echo up', 'node idle.js child');
    const env = { NODE_OPTIONS: '--require ./late.js' };
    const job = win.start(['run', '--prefix', '>', '--shell', 'early'], { env });
    await until(() => job.stdout.text === '>up\r\n');
    expect(living()).toEqual(['child']);
    job.kill();
    await until(() => win.box.processes().length === 0);
  });
});

describe('a timeout', () => {
  const commandLines = (report) =>
    report.split('\n').flatMap((line) => /\d+ +running +(.*)/.exec(line)?.[1] ?? []);

  testOnWindows.each([
    ['--timeout', 'timed out after 4s'],
    ['--idle-timeout', 'no output for 4s'],
  ])('%s lists every process, ends them all and closes the archive', async (flag, reason) => {
    const args = ['run', flag, '4s', '--kill-after', '1m', '--to', '-', '--to', 'log.gz', '-z'];
    const { status, stdout, stderr } = await win.streamtool([...args, 'hang']);
    expect([status, stdout]).toEqual([124, 'up\r\n']);
    expect(stderr.split('\n')[0]).toBe(`streamtool: ${reason}`);
    expect(commandLines(stderr).filter((line) => !line.includes('conhost'))).toEqual([
      expect.stringMatching(/cmd\.exe.*hang\.cmd/i),
      expect.stringMatching(/idle\.js orphan$/),
      expect.stringMatching(/idle\.js child$/),
    ]);
    const log = gunzipSync(Buffer.from(win.box.read('log.gz'), 'latin1'));
    expect(String(log)).toBe(stdout + stderr);
    await expectNothingLeft();
  });

  testOnWindows('ends an orphan that holds the output after the command has ended', async () => {
    const args = ['run', '-n', '--timeout', '4s', '--', 'node', 'leave.js', 'orphan', 'inherit'];
    const { status, stderr } = await win.streamtool(args);
    expect([status, stderr]).toEqual([124, expect.stringContaining('idle.js orphan')]);
    await expectNothingLeft();
  });

  testOnWindows('lists and ends the command without the native part', async () => {
    const args = ['run', '--timeout', '1s', '--', 'node', 'idle.js', 'child'];
    const { status, stderr } = await win.streamtool(args, '', WINDOWS_WITHOUT_NATIVE);
    expect([status, commandLines(stderr)]).toEqual([124, ['node idle.js child']]);
    await expectNothingLeft();
  });
});

describe("the library's signal", () => {
  testOnWindows('ends an orphan, while the caller lives on', async () => {
    const job = startAborting('hang', []);
    await until(() => job.stdout.text === 'SIGTERM\n');
    await until(() => living().length === 0);
    job.stdin.end();
    await expectNothingLeft();
  });

  testOnWindows('still ends the command without the native part', async () => {
    const job = startAborting('node', ['idle.js', 'child'], WINDOWS_WITHOUT_NATIVE);
    await until(() => job.stdout.text === 'SIGTERM\n');
    await until(() => living().length === 0);
  });
});

describe('a process left in the background', () => {
  testOnWindows.each([
    [[], 0],
    [['--to', 'log'], 3],
    [['--timeout', '1m'], 0],
  ])('outlives run %j that ends with status %d', async (flags, status) => {
    writeBatch('serve.cmd', 'node leave.js server', `exit ${status}`);
    expect(await win.start(['run', ...flags, 'serve']).ended).toBe(status);
    await expectSurvivors('server');
  });

  testOnWindows("outlives the library's caller, whose other children still end", async () => {
    const script = library(`child_process.spawn('node', ['idle.js', 'own']);
      child_process.spawn('node', ['idle.js', 'detached'], { detached: true });
      run('hang');
      await run('node', ['leave.js', 'server'], { stdout: 'mute', stderr: 'mute' });
      setInterval(() => ['own', 'detached', 'child'].every(fs.existsSync) && process.exit(), 10);`);
    expect(await win.spawn('node.exe', ['-e', script]).ended).toBe(0);
    await expectSurvivors('detached', 'server');
  });
});

testOnWindows(
  'a stalled --pipe command under --best-effort is ended with its children',
  async () => {
    const job = win.start(['tee', '--pipe', 'node idle.js child', '--best-effort']);
    await until(() => win.box.exists('child'));
    job.stdin.end('a\n');
    await job.result;
    await expectNothingLeft();
  },
  60_000,
);
