// A SIGCONT undoes every stop that came before it, however soon after the stop it comes.
import { setTimeout as sleep } from 'node:timers/promises';
import { collect, eventually, FIXTURES, kill, until, useSandbox } from '../../../support/sandbox';
import { stateOf } from '../../../support/session';

const sandbox = useSandbox();

/** Starts `cat` as a job of a shell, since the system discards a stop in an orphaned group. */
async function startJob(flags, preload) {
  const env = preload && { NODE_OPTIONS: `--require "${FIXTURES}/${preload}"` };
  const run = `streamtool run ${flags} --to log -- sh -c 'echo $$; exec cat'`;
  const script = `set -m; ${run} & echo $! >job; exec sleep 100`;
  const shell = sandbox.spawn('bash', ['--norc', '-c', script], { env });
  const output = collect(shell.stdout);
  await until(() => output.text.includes('\n') && sandbox.read('job').includes('\n'));
  const [pid, commandPid] = [sandbox.read('job'), output.text].map(Number);
  let lines = 0;
  const job = {
    pid,
    hasStopped: () => eventually(() => expect([pid, commandPid].map(stateOf)).toEqual(['T', 'T'])),
    async answers() {
      const line = `line ${++lines}\n`;
      shell.stdin.write(line);
      await eventually(() => expect(output.text).toContain(line));
    },
  };
  await job.answers();
  return job;
}

/** A timer could not wait for less than a millisecond. */
function block(milliseconds) {
  Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, milliseconds);
}

describe.each(['', '--pty=output', '--pty=full'])('run %s', (flags) => {
  test.each([
    ['its group', -1],
    ['itself', 1],
  ])('goes on after SIGTSTP and a quick SIGCONT to %s, and can stop again', async (_, sign) => {
    const job = await startJob(flags);
    // streamtool takes about 25 ms to learn whether the command has received the signal too.
    for (const pause of [0, 0.1, 0.3, 10, 25, 25.5, 26, 26.5, 27, 35]) {
      kill(sign * job.pid, 'SIGTSTP');
      block(pause);
      kill(sign * job.pid, 'SIGCONT');
      await sleep(100);
      await job.answers();
    }
    kill(sign * job.pid, 'SIGTSTP');
    await job.hasStopped();
    kill(sign * job.pid, 'SIGCONT');
    await job.answers();
  });

  test('goes on after a SIGCONT that comes just before it would stop', async () => {
    const job = await startJob(flags, 'continue-at-last-moment.cjs');
    kill(-job.pid, 'SIGTSTP');
    await until(() => sandbox.exists('continued'));
    await job.answers();
  });

  test('goes on when Node reports SIGTSTP and SIGCONT in the wrong order', async () => {
    const job = await startJob(flags, 'swap-stop-and-continue.cjs');
    kill(job.pid, 'SIGTSTP');
    await until(() => sandbox.exists('held'));
    kill(job.pid, 'SIGCONT');
    await sleep(200);
    await job.answers();
  });
});
