// Through the built package, since `run` loads bundles that only the build makes.
import { printed, ROOT, useSandbox } from '../support/sandbox';

const box = useSandbox();

function runScript(body) {
  const script = `const { createFanOut, filters, run } = require(${JSON.stringify(ROOT)});
    const show = ({ status, signal, stdout, aborted, timedOut }) =>
      console.log(status, signal, String(stdout).trim(), aborted, timedOut);
    const showError = ({ code, message }) => console.log(code, message);
    const onOutput = (act) => {
      const log = createFanOut();
      log.add((bytes) => (process.stdout.write(bytes), act()));
      return log;
    };
    (async () => { ${body} })();`;
  box.write('script.cjs', script);
  return box.sh('node script.cjs');
}

test.each([
  [`'sh', ['-c', 'stty size <&1; kill $$'], { pty: true }`, 'null SIGTERM 24 80 false false'],
  [`'/bin/sh', ['-c', 'echo $A $PWD'], { env: { A: 'a' }, cwd: '/' }`, '0 null a / false false'],
  [`'pwd', [], { cwd: new URL('file:///') }`, '0 null / false false'],
  [
    `'sh', ['-c', 'echo a; echo b >&2'], { stdout: 'mute', stderr: 'merge' }`,
    '0 null  false false',
  ],
  [`'echo', ['a'], { stdout: 'inherit' }`, 'a\n0 null  false false'],
  [`'sh', ['-c', 'echo $LD_PRELOAD'], { keepBuffering: true }`, '0 null  false false'],
  [`'cat', ['/dev/stdin'], { input: ['a', Buffer.from('b')] }`, '0 null ab false false'],
  [`'wc', ['-c'], { input: Buffer.alloc(5e6) }`, '0 null 5000000 false false'],
  [
    `'head', ['-1'], { input: (function* () { for (;;) yield 'y\\n'; })() }`,
    '0 null y false false',
  ],
  [`'true', [], { input: new (require('stream').PassThrough)() }`, '0 null  false false'],
  [`'touch', ['started'], { signal: AbortSignal.abort() }`, 'null null  true false'],
  [`'sleep', ['600'], { timeout: 50 }`, 'null SIGTERM  false true'],
  [`'echo', ['a'], { timeout: 600_000 }`, '0 null a false false'],
  [`'sleep', ['0.1'], { timeout: '100d', linger: Infinity }`, '0 null  false false'],
  [`'echo a; exec sleep 600', [], { shell: true, idleTimeout: 500 }`, 'null SIGTERM a false true'],
  [`'echo a; sleep 600 &', [], { shell: true, linger: 0 }`, '0 null a false false'],
  [`'env', [], { env: {}, keepBuffering: true, timeout: '1h' }`, '0 null  false false'],
])('run(%s)', async (args, expected) => {
  expect(await runScript(`show(await run(${args}))`)).toEqual(printed(`${expected}\n`));
  expect(box.exists('started')).toBe(false);
});

test.each([
  [`'no-such-command'`, /^ENOENT .*no-such-command/],
  [`'true', [], { cwd: 'nowhere' }`, /^ENOENT cwd: nowhere: No such file/],
  [`'true', [], { cwd: 'script.cjs' }`, /^ENOTDIR cwd: script.cjs: /],
  [`'true', [], { timeout: -1 }`, /timeout must be from 0/],
  [`'true', [], { linger: 'soon' }`, /linger: invalid duration/],
  [`'echo', ['a'], { shell: true }`, /shell: takes the whole command/],
  [`'true', [], { idleTimeout: 1, stdout: 'mute', stderr: 'mute' }`, /idleTimeout: needs/],
])('run(%s) rejects', async (args, expected) => {
  expect((await runScript(`await run(${args}).catch(showError)`)).stdout).toMatch(expected);
});

test('a command never takes the half of a failed input for the whole', async () => {
  const body = `function* input() { yield 'a'; throw new Error('broken'); }
    await run('sh', ['-c', 'cat; touch whole'], { input: input() }).catch(showError);`;
  expect(await runScript(body)).toEqual(printed('undefined broken\n'));
  expect(box.exists('whole')).toBe(false);
});

const abortOnOutput = (script) => `const stop = new AbortController();
  const options = { stdout: onOutput(() => stop.abort()), signal: stop.signal };
  show(await run('sh', ['-c', ${JSON.stringify(script)}], options));`;

test('an aborted command keeps its last output, and its children do not hold the result up', async () => {
  const script = 'trap "echo bye; exit 7" TERM; sleep 600 & echo up; wait';
  expect(await runScript(abortOnOutput(script))).toEqual(printed('up\nbye\n7 null  true false\n'));
});

test('a command that ignores SIGTERM is killed', async () => {
  const script = 'trap "" TERM; echo up; exec sleep 600';
  expect(await runScript(abortOnOutput(script))).toEqual(printed('up\nnull SIGKILL  true false\n'));
});

test('a command that cannot start leaves its fan-out free to close', async () => {
  const body = `const log = createFanOut();
    log.add({ to: 'log' });
    const jobs = ['no-such-command', 'echo'].map((job) => run(job, ['a'], { stdout: log.inlet() }));
    await Promise.allSettled(jobs);
    await log.close();
    console.log('closed');`;
  expect(await runScript(body)).toEqual(printed('closed\n'));
  expect(box.read('log')).toBe('a\n');
});

test("a timeout ends the command's orphans, and no other child of the host", async () => {
  const script = `(sleep 601 >&- 2>&- &); (env -i sleep 602 &)
    (trap "" TERM; exec env -i sleep 603 >&- 2>&-) & wait`;
  const body = `const other = run('sleep', ['1.5'], { timeout: '1h' });
    const options = { shell: true, timeout: 500, killAfter: 100 };
    const result = await run(${JSON.stringify(script)}, [], options);
    show(result);
    console.log(result.stderr.length);
    show(await other);`;
  expect(await runScript(body)).toEqual(
    printed('null SIGTERM  false true\n0\n0 null  false false\n'),
  );
  expect(box.processes()).toEqual([]);
});

test("a nested run with an environment of its own stays within the outer run's reach", async () => {
  box.write(
    'inner.cjs',
    `require(${JSON.stringify(ROOT)}).run('sleep 600 >&- 2>&- &', [], {
      shell: true, env: { PATH: process.env.PATH }, timeout: '1h',
    }).then(() => { console.log('up'); setTimeout(() => {}, 600_000); });`,
  );
  expect(await runScript(abortOnOutput('exec node inner.cjs'))).toEqual(
    printed('up\nnull SIGTERM  true false\n'),
  );
  expect(box.processes()).toEqual([]);
});

test('a timeout ends a process that forks and exits in a loop', async () => {
  box.write('hop', ': >> beat; sh hop &\n');
  const options = '{ shell: true, timeout: 300, killAfter: 50 }';
  await runScript(`await run('trap "" TERM; sh hop', [], ${options})`);
  expect(await box.sh('rm beat && sleep 0.1 && ls')).toEqual(printed('hop\nscript.cjs\n'));
});
