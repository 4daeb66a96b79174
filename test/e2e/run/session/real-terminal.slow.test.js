import { readdirSync, readFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { until, useSandbox } from '../../../support/sandbox';
import { COUNT_SIGNALS, FULL, openPlainTerminal } from '../../../support/session';
import { SYSTEM_PYTHON, testWith } from '../../../support/tools';

const sandbox = useSandbox();
const test = testWith('tmux', 'dash', SYSTEM_PYTHON);

test('auto is full only when a person is there', async () => {
  const terminal = await openPlainTerminal(sandbox);
  const run = (options = '') => `streamtool run --pty --to log ${options} -- sh probe`;
  sandbox.write('probe', 'echo own >/dev/tty');
  const cases = {
    [run()]: true,
    [`${run()} 2>errors`]: true,
    [run('--to - -t')]: true,
    [`${run()} </dev/null`]: false,
    [`: | ${run()}`]: false,
    [`${run()} | cat`]: false,
    [`${run()} & wait`]: false,
    [run('-q')]: false,
    [run('--to - --on-failure')]: false,
    [run('--to - --match own')]: false,
    [run('--to - --json')]: false,
  };
  const found = {};
  for (const line of Object.keys(cases)) {
    expect(await terminal.run(`rm -f log; ${line}`)).toMatch(/status 0$/);
    found[line] = sandbox.read('log').includes('own');
  }
  expect(found).toEqual(cases);
});

test.each([
  ['a failure in raw mode', `${FULL} sh -c 'stty raw -echo; exit 3'`, 3],
  ['a killed command', `${FULL} sh -c 'stty raw; kill -9 $$'`, 137],
  ['a real-time signal', `${FULL} sh -c 'kill -40 $$'`, 168],
  ['a killed monitor', `${FULL} sh -c 'sleep 0.3; kill -9 $PPID; sleep 9'`, 137],
  ['a missing command', `${FULL} missing`, 127],
  ['a log that cannot be opened', 'streamtool run --pty --to probe/no/log -- true', 125],
  ['a timeout', 'streamtool run --pty --timeout 1s -- cat', 124],
  ['an idle timeout', 'streamtool run --pty --idle-timeout 1s -- cat', 124],
  ['a reader that leaves', `${FULL} yes | head -1`, 0],
  ['two runs, the first ending first', `${FULL} sleep 1 | (sleep 0.5; ${FULL} sleep 1)`, 0],
  ['two runs, the first ending last', `${FULL} sleep 2 | (sleep 0.7; ${FULL} true)`, 0],
  ['two runs that start together', `${FULL} sleep 0.5 | ${FULL} sleep 0.5`, 0],
  ['a nested run', `${FULL} streamtool run --pty -- sh -c 'stty raw'`, 0],
])('the modes are as found after %s', async (_, line, status) => {
  const terminal = await openPlainTerminal(sandbox);
  sandbox.write('probe', '');
  expect(await terminal.run(line)).toMatch(new RegExp(`status ${status}$`));
  await terminal.isAsFound();
});

test('a resize reaches the command once', async () => {
  const terminal = await openPlainTerminal(sandbox);
  terminal.enter(`${FULL} sh -c '${COUNT_SIGNALS} SIGWINCH; stty size'`);
  await terminal.shows(/listening/);
  terminal.resize(100, 40);
  await terminal.shows(/got/);
  await sleep(300);
  terminal.press('Enter');
  await terminal.status();
  expect(sandbox.read('log')).toBe('listening\ngot SIGWINCH\n\n40 100\n');
});

test('a large paste arrives whole at a slow reader', async () => {
  const terminal = await openPlainTerminal(sandbox);
  const text = Array.from({ length: 30_000 }, (_, n) => `${n} `).join('');
  terminal.enter(`${FULL} sh -c 'stty raw -echo; echo up; sleep 1; head -c ${text.length} >got'`);
  await terminal.shows(/\nup/);
  for (let at = 0; at < text.length; at += 10_000) terminal.type(text.slice(at, at + 10_000));
  await terminal.status();
  expect(sandbox.read('got')).toBe(text);
});

test('a child left in the background is not hung up on', async () => {
  const terminal = await openPlainTerminal(sandbox);
  await terminal.run(`${FULL} sh -c '(sleep 1; touch lived) >/dev/null 2>&1 </dev/null &'`);
  await until(() => sandbox.exists('lived'), 5000);
});

test('stderr stays apart where an output tells the streams apart', async () => {
  const terminal = await openPlainTerminal(sandbox);
  sandbox.write('both', 'echo out; sleep 0.1; test -t 2 && echo err >&2');
  await terminal.run('streamtool run --pty --to tags --tag --to json --json -- sh both 2>errors');
  expect(sandbox.read('errors')).toBe('err\n');
  expect(sandbox.read('tags')).toBe('O: out\nE: err\n');
  expect(sandbox.read('json')).toMatch(/"stdout".*"out".*\n.*"stderr".*"err"/);
});

test('an idle session never wakes up', async () => {
  const terminal = await openPlainTerminal(sandbox);
  terminal.enter(`${FULL} cat`);
  await terminal.isTaken();
  const switches = () =>
    sandbox
      .processes()
      .filter(({ command }) => !command.startsWith('tmux'))
      .flatMap(({ pid }) => readdirSync(`/proc/${pid}/task`).map((id) => `/proc/${id}/status`))
      .map((path) => readFileSync(path, 'utf8').match(/voluntary.*/g))
      .join();
  // Node collects its garbage once or twice after the start.
  await until(async () => {
    const before = switches();
    await sleep(3000);
    return switches() === before;
  });
});
