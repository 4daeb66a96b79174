import { until, useSandbox } from '../../support/sandbox';
import { COUNT_SIGNALS, FULL, openPlainTerminal, stateOf } from '../../support/session';
import { SYSTEM_PYTHON, testWith } from '../../support/tools';

const sandbox = useSandbox();
const test = testWith('tmux', 'dash', SYSTEM_PYTHON);

test('Ctrl-C and Ctrl-\\ reach the command once each', async () => {
  const terminal = await openPlainTerminal(sandbox);
  terminal.enter(`${FULL} ${COUNT_SIGNALS} SIGINT SIGQUIT`);
  await terminal.shows(/listening/);
  await terminal.isTaken();
  terminal.press('C-c');
  await terminal.shows(/got SIGINT/);
  terminal.press('C-\\');
  await terminal.shows(/got SIGQUIT/);
  // A second copy would come after the relay's wait.
  await new Promise((resolve) => setTimeout(resolve, 200));
  terminal.press('Enter');
  expect(await terminal.status()).toBe(0);
  expect(sandbox.read('log')).toBe('listening\n^Cgot SIGINT\n^\\got SIGQUIT\n\n');
});

test('Ctrl-Z stops the job, fg continues it, and Ctrl-C ends the calling loop', async () => {
  const terminal = await openPlainTerminal(sandbox);
  sandbox.write('loop', `for n in 1 2; do ${FULL} sh -c 'echo $$ >pid; exec cat'; done`);
  terminal.enter('bash loop');
  await terminal.isTaken();
  terminal.press('C-z');
  await terminal.shows(/Stopped/);
  await terminal.isAsFound();
  expect(stateOf(sandbox.read('pid'))).toBe('T');
  terminal.enter('fg');
  await terminal.isTaken();
  terminal.enter('again');
  await terminal.shows(/again\nagain/);
  terminal.press('C-c');
  expect(await terminal.status()).toBe(130);
  await terminal.isAsFound();
});

test.each([FULL, 'streamtool run --to log --'])(
  '%s stops when its command does, and SIGKILL then ends both',
  async (run) => {
    const terminal = await openPlainTerminal(sandbox);
    terminal.enter(`${run} sh -c 'echo $$ >pid; kill -TSTP $$; echo on; kill -TSTP $$'`);
    await terminal.shows(/Stopped/);
    terminal.enter('fg');
    await terminal.shows(/\non\n.*Stopped/);
    await terminal.isAsFound();
    terminal.enter('jobs -p >job; kill -9 $(cat job)');
    await until(() => stateOf(sandbox.read('pid')) === undefined);
  },
);
