import { gunzipSync } from 'node:zlib';
import { setTimeout as sleep } from 'node:timers/promises';
import { FIXTURES, kill, printed, until, useSandbox, WITHOUT_NATIVE } from '../../support/sandbox';
import { testAsRoot, testWith } from '../../support/tools';

const box = useSandbox();

const run = (options, script, env) =>
  box.streamtool(['run', ...options.split(' '), '--shell', script], '', env);
const living = () => box.processes().map(({ command }) => command.replaceAll('\0', ' ').trim());
const withoutPids = (text) => text.replace(/: {3}\d+ /g, ': PID ');
const TIMED_OUT = 'streamtool: timed out after 500ms\n';

describe('the report', () => {
  test('lists the processes, parents first, and the archive is whole', async () => {
    const script = 'echo a; sleep 600; :';
    const { status, stdout, stderr } = await run('--idle-timeout 0.5s --to log.gz -z', script);
    expect([status, stdout]).toEqual([124, 'a\n']);
    expect(withoutPids(stderr).split('\n')).toEqual([
      'streamtool: no output for 500ms',
      `streamtool: PID sleeping /bin/sh -c ${script}`,
      'streamtool: PID sleeping sleep 600',
      '',
    ]);
    const archive = Buffer.from(box.read('log.gz'), 'latin1');
    expect(gunzipSync(archive).toString()).toBe(`a\n${stderr}`);
  });

  test.each(['', ' --merge', ' --pty', ' --render'])(
    'starts on a fresh line, before the last words%s',
    async (option) => {
      const script = 'trap "echo bye >&2; exit" TERM; printf part; sleep 600 & wait';
      await run(`--timeout 500ms --to log${option}`, script);
      expect(box.read('log')).toMatch(/^part\nstreamtool: timed out.*\n(streamtool: .*\n)+bye\n$/);
    },
  );

  test('is masked, and has its control characters escaped', async () => {
    const env = { TOKEN: 'hunter2hunter2' };
    const script = 'sleep 600; : hunter2hunter2 \x1b[2J\n:';
    const { stderr } = await run('--timeout 500ms --redact-env TOKEN', script, env);
    expect(stderr).toContain(' \\x1b[2J\\n:\n');
    expect(stderr).not.toContain('hunter2');
  });

  test.each(['-q', '--to - --match x', '--to - --stream stdout'])(
    'has its first line on stderr under %s',
    async (option) => {
      const result = await run(`--timeout 500ms --to log ${option}`, 'exec sleep 600');
      expect(result).toEqual({ status: 124, stdout: '', stderr: TIMED_OUT });
      expect(withoutPids(box.read('log'))).toBe(`${TIMED_OUT}streamtool: PID sleeping sleep 600\n`);
    },
  );

  test.each([
    ['a byte-order mark', '', '\\377\\376a\\0\\n\\0'],
    ['--from-encoding', ' --from-encoding utf-16be', '\\0a\\0\\n'],
  ])('is readable in UTF-16 that is known by %s', async (_, option, bytes) => {
    const script = `printf '${bytes}'; exec sleep 600`;
    const { stdout } = await run(`--timeout 500ms --merge --prefix >${option}`, script);
    expect(withoutPids(stdout)).toBe(`>a\n>${TIMED_OUT}>streamtool: PID sleeping sleep 600\n`);
  });

  test('arrives though the command has closed its streams', async () => {
    await run('--timeout 500ms --to log', 'exec sleep 600 >&- 2>&-');
    expect(box.read('log')).toContain(TIMED_OUT);
  });

  test('releases --on-failure, also after the command itself has succeeded', async () => {
    const { status, stdout, stderr } = await run(
      '--timeout 500ms --on-failure',
      'echo a; sleep 600 &',
    );
    expect([status, stdout]).toEqual([124, 'a\n']);
    expect(withoutPids(stderr)).toBe(`${TIMED_OUT}streamtool: PID sleeping sleep 600\n`);
    expect(living()).toEqual([]);
  });
});

describe('a timeout leaves no descendant', () => {
  testWith('setsid').each([
    ['a daemon', '(setsid env -i sleep 600 >&- 2>&- &); sleep 600'],
    ['one that ignores SIGTERM', '(trap "" TERM; exec sleep 600 >&- 2>&-) & wait'],
    ['one that keeps forking', 'trap "" TERM; while :; do (sleep 600 &); sleep 0.01; done'],
    [
      'one that forks and exits in a loop',
      'trap "" TERM; echo ": >> beat; sh hop &" > hop; sh hop',
    ],
  ])('%s', async (_, script) => {
    expect((await run('--timeout 500ms --kill-after 100ms', script)).status).toBe(124);
    await box.sh('rm -f beat; sleep 0.1');
    expect([living(), box.exists('beat')]).toEqual([[], false]);
  });

  test('a stopped one is continued, so that it can clean up', async () => {
    const script = `sh -c 'trap "echo bye; exit" TERM; kill -STOP $$' & wait`;
    const { stdout, stderr } = await run('--timeout 500ms --kill-after 1h', script);
    expect(stdout).toBe('bye\n');
    expect(stderr).toMatch(/ stopped sh -c/);
  });

  testWith('setsid')('without the native part, with a warning', async () => {
    const script = '(setsid sleep 600 >&- 2>&- &); (env -i sleep 600 &); sleep 600';
    const { status, stderr } = await run('--timeout 500ms', script, WITHOUT_NATIVE);
    expect([status, living()]).toEqual([124, []]);
    expect(stderr).toMatch(/may have survived: koffi did not load.*\n$/);
  });

  testWith('ps', 'setsid')('where there is only ps, as on macOS', async () => {
    const env = { NODE_OPTIONS: `--require "${FIXTURES}/only-ps.cjs"` };
    const script = '(setsid sleep 601 >&- 2>&- &); exec sleep 600';
    const { status, stderr } = await run('--timeout 500ms', script, env);
    expect([status, living()]).toEqual([124, []]);
    expect(withoutPids(stderr)).toContain('streamtool: PID sleeping sleep 601\n');
  });

  test("but spares the caller's processes and those of --pipe", async () => {
    const pipe = '(sleep 602 >&- 2>&- &); cat > piped; echo whole >> piped';
    const { status } = await box.sh(`sleep 601 >&- 2>&- &
      exec streamtool run --timeout 500ms --pipe '${pipe}' -- sleep 600`);
    expect([status, living().sort()]).toEqual([124, ['sleep 601', 'sleep 602']]);
    expect(box.read('piped')).toMatch(/^streamtool: timed out.*\n.* sleep 600\nwhole\n$/);
  });
});

describe('no timeout comes', () => {
  test.each(['--timeout 100d', '--idle-timeout 100d', '--timeout 0', '--linger 100d'])(
    'under %s',
    async (option) => {
      const result = await run(`${option} --to log`, 'sleep 0.1; echo a; exit 3');
      expect(result).toEqual({ status: 3, stdout: 'a\n', stderr: '' });
    },
  );

  test('while one stream keeps printing', async () => {
    const script = 'for i in 1 2 3 4 5 6 7 8; do echo $i >&2; sleep 0.2; done';
    expect((await run('--idle-timeout 1s', script)).status).toBe(0);
  });

  test.each([
    ['--idle-timeout 500ms', 3_000_000],
    ['--timeout 500ms', 100_000],
    ['--linger 0', 100_000],
  ])('while a slow output holds up %s', async (option, size) => {
    const stalled = box.stalledFifo('slow');
    const result = run(`${option} -q --to slow`, `head -c ${size} /dev/zero`);
    await sleep(1500);
    const reader = stalled.release();
    expect(await result).toEqual(printed(''));
    await reader.closed;
    expect(reader.text.length).toBe(size);
  });

  test('while the job is stopped', async () => {
    const job = box.start(['run', '--idle-timeout', '1s', '--shell', 'echo a; read go']);
    await until(() => job.stdout.text === 'a\n');
    kill(-job.pid, 'SIGSTOP');
    await sleep(1300);
    kill(-job.pid, 'SIGCONT');
    await sleep(100);
    job.stdin.end('\n');
    expect(await job.result).toEqual(printed('a\n'));
  });
});

test('a stalled output does not keep a timeout from ending the command', async () => {
  const stalled = box.stalledFifo('slow');
  const result = run('--timeout 500ms -q --to slow', 'touch up; exec yes line');
  await until(
    () =>
      box.exists('up') && !living().some((command) => /^(yes|\/bin\/sh -c touch)/.test(command)),
  );
  const reader = stalled.release();
  expect((await result).status).toBe(124);
  await reader.closed;
  expect(reader.text).toContain(`line\n${TIMED_OUT}`);
});

test("--linger ends the run with a dead master's status, and leaves its workers", async () => {
  const script = '(sleep 0.1; echo late; exec sleep 600) & echo up; kill -KILL $$';
  const result = await run('--linger 1s --to log', script);
  expect(result).toEqual({ status: 'SIGKILL', stdout: 'up\nlate\n', stderr: '' });
  expect(living()).toEqual(['sleep 600']);
});

test.each(['--timeout 5', '--idle-timeout soon', '--linger -1s', '--kill-after 1s'])(
  '%s is a usage error, before any file is touched',
  async (option) => {
    const { status, stderr } = await run(`--to log ${option}`, 'touch ran');
    expect([status, box.list()]).toEqual([125, []]);
    expect(stderr).toMatch(new RegExp(`^streamtool: ${option.split(' ')[0]}.*\n$`));
  },
);

describe('as process 1', () => {
  const inNamespace = (script, env) =>
    box.sh(`unshare -pf --mount-proc streamtool run --pipe 'cat > log' --shell '${script}'`, {
      env,
    });

  testAsRoot('unshare')("orphans are reaped, and the command's status is kept", async () => {
    const script = `for i in $(seq 50); do (true &); done; sleep 0.5
      cat /proc/[0-9]*/stat | grep -c ") Z "; exit 3`;
    expect(await inNamespace(script)).toEqual({ status: 3, stdout: '0\n', stderr: '' });
  });

  testAsRoot('unshare')('without the native part, one line says that they are not', async () => {
    const { status, stderr } = await inNamespace('true', WITHOUT_NATIVE);
    expect(status).toBe(0);
    expect(stderr).toMatch(/^streamtool: cannot reap orphans as process 1: .*\n$/);
  });
});
