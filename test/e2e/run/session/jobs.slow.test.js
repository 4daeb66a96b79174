import { chmodSync, mkdirSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { eventually, kill, until, useSandbox } from '../../../support/sandbox';
import {
  COUNT_SIGNALS,
  FULL,
  openPlainTerminal,
  stateOf,
  untilJobHasKeys,
} from '../../../support/session';
import { openTerminal } from '../../../support/terminal';
import { SYSTEM_PYTHON, testWith } from '../../../support/tools';

const sandbox = useSandbox();
const test = testWith('tmux', 'dash', 'npx', SYSTEM_PYTHON);
const PLAIN = 'streamtool run --to log --';
/** Time for what must not happen, such as a second signal. There is no event to wait for. */
const SETTLING = 300;
const pidIn = async (name) => {
  await until(() => /\n/.test(sandbox.read(name)));
  return Number(sandbox.read(name));
};

describe.each([FULL, PLAIN])('%s', (run) => {
  test.each(['dash job', 'bash job', 'npx --offline job'])(
    'stops and ends with %s',
    async (caller) => {
      mkdirSync(sandbox.path('node_modules/.bin'), { recursive: true });
      sandbox.write('package.json', '{}');
      for (const name of ['job', 'node_modules/.bin/job']) {
        sandbox.write(
          name,
          `#!/bin/sh\n${run} sh -c 'echo $$ >pid; echo up; exec cat'\ntouch after`,
        );
        chmodSync(sandbox.path(name), 0o755);
      }
      const terminal = await openPlainTerminal(sandbox);
      terminal.enter(`npm_config_update_notifier=false ${caller}`);
      await terminal.shows(/up$/);
      await untilJobHasKeys(sandbox, terminal, run);
      terminal.press('C-z');
      await terminal.shows(/Stopped/);
      await until(() => stateOf(sandbox.read('pid')) === 'T');
      await terminal.isAsFound();
      terminal.enter('fg');
      await until(() => stateOf(sandbox.read('pid')) === 'S');
      terminal.enter('again');
      await terminal.shows(/again\nagain/);
      terminal.press('C-c');
      expect(await terminal.status()).toBe(130);
      await terminal.isAsFound();
      expect(sandbox.exists('after')).toBe(false);
    },
  );

  test('goes on after bg, stops to read, and reads after fg', async () => {
    const terminal = await openTerminal(sandbox);
    sandbox.write('job', 'kill -STOP $$; echo behind; read a; echo "read $a"');
    terminal.enter(`set -b; ${run} sh job`);
    await terminal.shows(/Stopped/);
    terminal.enter('bg');
    await terminal.shows(/behind[^]*Stopped/);
    terminal.enter('fg');
    await untilJobHasKeys(sandbox, terminal, run);
    terminal.enter('this');
    await terminal.shows(/read this\nready\$$/);
  });

  test('gets the keys after fg of a running job', async () => {
    const terminal = await openTerminal(sandbox);
    sandbox.write('job', 'echo up; until [ -e go ]; do sleep 0.05; done; read a; echo "read $a"');
    terminal.enter(`${run} sh job &`);
    await terminal.shows(/up$/m);
    terminal.enter('fg');
    await untilJobHasKeys(sandbox, terminal, PLAIN);
    sandbox.write('go', '');
    await untilJobHasKeys(sandbox, terminal, run);
    terminal.enter('this');
    await terminal.shows(/\nthis\nread this\nready\$$/);
  });

  test.each(['kill %1', 'kill -9 %1'])(
    'ends with its children on %s while stopped',
    async (line) => {
      const terminal = await openTerminal(sandbox);
      terminal.enter(`${run} sh -c 'trap "" HUP; sleep 100 & echo $! >child; echo $$ >pid; wait'`);
      const pids = [await pidIn('pid'), await pidIn('child')];
      await untilJobHasKeys(sandbox, terminal, run);
      terminal.press('C-z');
      await terminal.shows(/Stopped/);
      terminal.enter(line);
      await until(() => pids.every((pid) => !stateOf(pid)), 5000);
    },
  );

  test('ignores Ctrl-Z where no shell could continue it', async () => {
    const terminal = await openTerminal(sandbox, { shell: `${run} sh -c 'echo up; exec cat'` });
    await untilJobHasKeys(sandbox, terminal, run);
    terminal.press('C-z');
    await terminal.shows(/\^Z/);
    await sleep(SETTLING);
    terminal.enter('again');
    await terminal.shows(/again\nagain/);
  });

  test.each(['a shell', 'tmux'])('passes on a hang-up under %s', async (parent) => {
    sandbox.write('job', `trap 'echo bye; exit' HUP; echo up; while :; do sleep 0.05; done`);
    const isDirect = parent === 'tmux';
    const terminal = await openTerminal(sandbox, isDirect ? { shell: `${run} sh job` } : {});
    if (!isDirect) terminal.enter(`${run} sh job`);
    await terminal.shows(/up$/);
    terminal.hangUp();
    await eventually(() => expect(sandbox.processes()).toEqual([]), 5000);
    expect(sandbox.read('log')).toMatch(/bye\n$/);
  });
});

test.each(['SIGTERM', 'SIGALRM', 'SIGUSR1'])(
  '%s is passed on once, and the session goes on',
  async (signal) => {
    const terminal = await openPlainTerminal(sandbox);
    sandbox.write('job', `echo $$ >pid; exec ${FULL} ${COUNT_SIGNALS} ${signal}`);
    terminal.enter('sh job');
    await terminal.shows(/listening/);
    await terminal.isTaken();
    const taken = terminal.modes();
    kill(await pidIn('pid'), signal);
    await terminal.shows(/got/);
    await sleep(SETTLING);
    expect(terminal.modes()).toBe(taken);
    terminal.press('Enter');
    expect(await terminal.status()).toBe(0);
    expect(sandbox.read('log')).toBe(`listening\ngot ${signal}\n\n`);
  },
);

test('Ctrl-Z reaches a command that handles it once, and leaves it the keys', async () => {
  const terminal = await openPlainTerminal(sandbox);
  terminal.enter(`${FULL} ${COUNT_SIGNALS} SIGTSTP`);
  await terminal.shows(/listening/);
  await terminal.isTaken();
  terminal.press('C-z');
  await terminal.shows(/got/);
  await sleep(2 * SETTLING);
  terminal.press('Enter');
  expect(await terminal.status()).toBe(0);
  expect(sandbox.read('log')).toBe('listening\n^Zgot SIGTSTP\n\n');
});

test('a quoted Ctrl-C is a character, and spares the calling script', async () => {
  const terminal = await openPlainTerminal(sandbox);
  sandbox.write('job', `${FULL} sh -c 'head -1 >got'; exit 7`);
  terminal.enter('dash job');
  await terminal.isTaken();
  terminal.press('C-v');
  terminal.press('C-c', 'Enter');
  expect(await terminal.status()).toBe(7);
  expect(sandbox.read('got')).toBe('\x03\n');
});

test.each(['</dev/null', '<job'])('Ctrl-Z, fg and Ctrl-\\ work with %s', async (input) => {
  const terminal = await openPlainTerminal(sandbox);
  sandbox.write('job', `ulimit -c 0; ${FULL} sh -c 'echo $$ >pid; exec sleep 100' ${input}`);
  terminal.enter('dash job');
  const pid = await pidIn('pid');
  await untilJobHasKeys(sandbox, terminal, PLAIN);
  await sleep(SETTLING);
  terminal.press('C-z');
  await until(() => stateOf(pid) === 'T');
  await terminal.shows(/Stopped/);
  await terminal.isAsFound();
  terminal.enter('fg');
  await until(() => stateOf(pid) === 'S');
  terminal.press('C-\\');
  await terminal.shows(/Quit/);
  await until(() => !stateOf(pid));
  await terminal.isAsFound();
});

testWith('tmux', 'dash', 'zsh').each(['bash --norc', 'zsh -f', 'dash -i'])(
  '%s has its terminal back when the calling script dies before the command',
  async (shell) => {
    const terminal = await openTerminal(sandbox, { shell });
    sandbox.write('slow', `trap 'sleep 1.5; exit' QUIT; echo up; while :; do sleep 0.05; done`);
    sandbox.write('job', `ulimit -c 0; ${FULL} sh slow; :`);
    terminal.enter('stty -g >before; dash job');
    await terminal.shows(/up$/);
    await untilJobHasKeys(sandbox, terminal);
    terminal.press('C-\\');
    await sleep(2 * SETTLING);
    terminal.enter('stty -g >during');
    await until(() => !sandbox.processes().some(({ command }) => command.includes('slow')));
    terminal.enter('stty -g >after');
    await until(() => sandbox.read('after') !== '', 3000);
    expect(['during', 'after'].map(sandbox.read)).toEqual(Array(2).fill(sandbox.read('before')));
  },
);

test('fg takes the terminal again after a SIGSTOP to streamtool', async () => {
  const terminal = await openTerminal(sandbox);
  sandbox.write('job', `echo $$ >pid; exec ${FULL} sh -c 'echo up; head -1'`);
  terminal.enter('sh job');
  await terminal.shows(/up$/);
  await untilJobHasKeys(sandbox, terminal);
  kill(await pidIn('pid'), 'SIGSTOP');
  await terminal.shows(/Stopped/);
  terminal.enter('fg');
  await untilJobHasKeys(sandbox, terminal);
  terminal.enter('again');
  await terminal.shows(/job\nagain\nagain\nready\$$/);
});

test.each([
  ['stopped itself', 'kill -STOP $$;', ''],
  ['read in the background', '', '&'],
])('fg works for a command that %s, if Node reports SIGCONT late', async (_, stop, ending) => {
  const terminal = await openTerminal(sandbox);
  const preload = 'NODE_OPTIONS="--require $FIXTURES/late-continue.cjs"';
  sandbox.write('job', `echo $$ >pid; ${stop} read a; echo "read $a"`);
  terminal.enter(`set -b; ${preload} ${FULL} sh job ${ending}`);
  await terminal.shows(/Stopped/);
  terminal.enter('fg');
  await until(() => stateOf(sandbox.read('pid')) === 'S');
  terminal.enter('this');
  await terminal.shows(/read this\nready\$$/);
});

test('each of several Ctrl-C arrives once from inside a script', async () => {
  const terminal = await openPlainTerminal(sandbox);
  sandbox.write('job', `${FULL} ${COUNT_SIGNALS} SIGINT; :`);
  terminal.enter('bash job');
  await terminal.shows(/listening/);
  await terminal.isTaken();
  for (const [index, pause] of [100, 600, 600].entries()) {
    terminal.press('C-c');
    await until(() => sandbox.read('log').split('got').length > index + 1);
    await sleep(pause);
  }
  await terminal.isTaken();
  terminal.press('Enter');
  expect(await terminal.status()).toBe(0);
  expect(sandbox.read('log').match(/got/g)).toHaveLength(3);
});
