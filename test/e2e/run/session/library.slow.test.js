import { eventually, printed, ROOT, useSandbox } from '../../../support/sandbox';
import { openPlainTerminal } from '../../../support/session';
import { testWith } from '../../../support/tools';

const sandbox = useSandbox();

function writeScript(call) {
  sandbox.write(
    'script.cjs',
    `require(${JSON.stringify(ROOT)}).run(${call}).then(
      ({ status, signal, stdout, stderr }) => console.log(status ?? signal, stdout + '|' + stderr),
      ({ code, name, message }) => console.log(code ?? name, message),
    );`,
  );
}

const shell = (script, options = '') =>
  `'sh', ['-c', ${JSON.stringify(script)}], { pty: 'full', ${options} }`;
const QUERY = String.raw`stty raw -echo <&1; printf 'ab\033[6n'; exec <&1; head -c 6 | tr '\033' E`;

test.each([
  [shell('echo a >/dev/tty; stty size; test -t 2 && echo b >&2'), '0 a\n24 80\n|b\n'],
  [shell('echo a >&2; read a || read a || echo end', `stderr: 'merge'`), '0 a\nend\n|'],
  [shell('cat; pwd; echo $A', `input: ['x\\r'], cwd: '/', env: { A: 'a' }`), '0 x\r/\na\n|'],
  [shell('test -e /dev/fd/7 || echo closed'), '0 closed\n|'],
  [shell('sleep 100 & wait', 'timeout: 500'), 'SIGTERM |'],
  [shell(QUERY), '0 ab\x1b[6nE[1;3R|'],
  [shell(QUERY, `pty: 'output'`), '0 ab\x1b[6nE[1;3R|'],
  [shell(QUERY, 'pty: true'), '0 ab\x1b[6nE[1;3R|'],
  [`'missing', [], { pty: 'full' }`, 'ENOENT spawn missing ENOENT'],
  [`'echo', ['\\0'], { pty: 'full' }`, 'EINVAL spawn echo EINVAL'],
  [shell(':', `pty: 'auto'`), "TypeError pty: must be true, false, 'output' or 'full'"],
  [
    shell(':', `stdout: 'inherit'`),
    "TypeError pty: 'full' needs a stdout that is captured or sent to a fan-out",
  ],
])('run(%s)', async (call, expected) => {
  writeScript(call);
  expect(await sandbox.sh('node script.cjs </dev/null 7>seven')).toEqual(printed(`${expected}\n`));
  await eventually(() => expect(sandbox.processes()).toEqual([]), 3000);
});

testWith('tmux', 'dash')("'full' leaves the host's terminal alone", async () => {
  const terminal = await openPlainTerminal(sandbox);
  writeScript(shell('read a || printf end; stty raw; stty size'));
  expect(await terminal.run('node script.cjs')).toBe('0 end24 80\n|\nstatus 0');
  await terminal.isAsFound();
});
