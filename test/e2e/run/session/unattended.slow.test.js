import { eventually, noise, printed, until, useSandbox } from '../../../support/sandbox';
import { FULL } from '../../../support/session';
import { SYSTEM_PYTHON, testWith } from '../../../support/tools';

const sandbox = useSandbox();

testWith('top')('top runs', async () => {
  const result = await sandbox.sh(`${FULL} top -n1 </dev/null`);
  expect(result).toMatchObject({ status: 0, stdout: expect.stringContaining('PID') });
});

test('a file on stdin is passed on untouched', async () => {
  sandbox.write('input', 'a\r\n\x04b');
  expect(await sandbox.sh(`${FULL} sh -c 'test -f /dev/stdin && cat' <input`)).toEqual(
    printed('a\r\n\x04b'),
  );
});

test.each([
  ['environment', `env 'a.b=1' 'x y=2' __proto__=3 7=4 NODE_OPTIONS=--no-warnings RUN env | sort`],
  ['descriptors', `RUN sh -c 'ls /proc/$$/fd; echo x >&7' 3</dev/null 7>seven 200>lock; cat seven`],
  ['name', `RUN cat /proc/self/cmdline`],
  ['signal handling', `RUN grep -E 'Sig(Ign|Blk)' /proc/self/status`],
  ['limits and umask', `ulimit -Sn 500; umask 027; RUN sh -c 'ulimit -n; umask'`],
  ['deleted folder', `mkdir gone; cd gone; rmdir ../gone; RUN echo here 2>&1`],
])('the command has the same %s as under --pty=output', async (_, script) => {
  const under = (mode) =>
    sandbox.sh(script.replace('RUN', `streamtool run --pty=${mode} --keep-buffering --`));
  const expected = await under('output');
  expect(expected.stdout).not.toBe('');
  expect(await under('full')).toEqual(expected);
});

test.each(['--timeout', '--idle-timeout'])('%s reports and ends only the command', async (flag) => {
  const script = `trap "echo bye; exit" TERM; setsid sleep 100 & sleep 101 & wait`;
  const result = await sandbox.sh(`streamtool run --pty=full ${flag} 1s -- sh -c '${script}' 2>&1`);
  expect(result.status).toBe(124);
  expect(result.stdout).toMatch(/sleep 100[^]*bye\n/);
  expect(result.stdout).not.toMatch(/monitor|defunct|-c :/);
  await eventually(() => expect(sandbox.processes()).toEqual([]), 3000);
});

test('--linger leaves a child running', async () => {
  const script = '(sleep 2; touch lived) & echo done';
  const result = await sandbox.sh(`streamtool run --pty=full --linger 0.1s -- sh -c '${script}'`);
  expect(result).toEqual(printed('done\n'));
  expect(sandbox.exists('lived')).toBe(false);
  await until(() => sandbox.exists('lived'), 5000);
});

testWith(SYSTEM_PYTHON).each([
  ['full', 0],
  ['full', 1.5],
  ['output', 0],
])('--pty=%s gives an answer alone, to a query after %s seconds', async (mode, wait) => {
  sandbox.write(
    'ask.py',
    `import os, select, tty
select.select([], [], [], ${wait})
tty.setraw(1)
os.write(1, b"\\x1b[6n")
select.select([1], [], [])
open("answer", "wb").write(os.read(1, 99))`,
  );
  await sandbox.sh(`streamtool run --pty=${mode} -- ${SYSTEM_PYTHON} ask.py </dev/null`);
  expect(sandbox.read('answer')).toBe('\x1b[1;1R');
});

testWith(SYSTEM_PYTHON).each(['cat', 'bash --norc', `${SYSTEM_PYTHON} -q`])(
  '%s ends for want of input',
  async (command) => {
    expect(await sandbox.sh(`timeout -k 1 9 ${FULL} ${command} </dev/null`)).toMatchObject({
      status: 0,
    });
  },
);

test('a flood of any bytes is logged unchanged', async () => {
  sandbox.write('noise', noise(5_000_000));
  expect(await sandbox.sh(`${FULL} cat noise >copy; cmp noise log && cmp noise copy`)).toEqual(
    printed(''),
  );
});
