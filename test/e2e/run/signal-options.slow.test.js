import { kill, printed, ROOT, until, useSandbox } from '../../support/sandbox';
import { testWith } from '../../support/tools';

const box = useSandbox();

describe('--timeout-signal', () => {
  testWith('java')('gets a thread dump from Java, which SIGKILL then ends', async () => {
    box.write(
      'A.java',
      'class A { public static void main(String[] a) throws Exception { System.out.println("up"); Thread.sleep(99999); } }',
    );
    const options = '--idle-timeout 2s --timeout-signal QUIT --kill-after 2s -q --to log';
    await box.sh('javac A.java');
    expect((await box.sh(`streamtool run ${options} java A`)).status).toBe(124);
    expect(box.read('log')).toMatch(/no output for 2s[^]*Full thread dump[^]*A\.main/);
  });

  test.each(['USR1', 'SIGUSR1', 'usr1', '$(kill -l USR1)'])('takes %s', async (name) => {
    const script = `trap 'echo got; exit' USR1; while :; do sleep 1; done 2>/dev/null`;
    const line = `streamtool run --timeout 0s500ms --timeout-signal ${name} -c "${script}"`;
    expect(await box.sh(line)).toMatchObject({ status: 124, stdout: 'got\n' });
  });

  test.each(['NOPE', '0', '999', ''])('refuses "%s" before a file is touched', async (name) => {
    const args = ['run', '--to', 'log', '--timeout', '1s', '--timeout-signal', name, 'true'];
    const stderr = expect.stringMatching(/^streamtool: --timeout-signal: invalid signal.*\n$/);
    expect(await box.streamtool(args)).toEqual({ status: 125, stdout: '', stderr });
    expect(box.list()).toEqual([]);
  });

  test('is an option of the library', async () => {
    const code = `require('${ROOT}').run('sleep', ['99'], { timeout: 100, timeoutSignal: 'SIGHUP' })
      .then(({ signal, timedOut }) => console.log(signal, timedOut))`;
    expect(await box.sh(`node -e "${code}"`)).toEqual(printed('SIGHUP true\n'));
  });
});

describe('--signal-descendants', () => {
  testWith('npm').each([[['--to', 'log']], [[]], [['--pty=full', '--to', 'log']]])(
    'lets the server of npm start clean up, with %j',
    async (options) => {
      // The handler outlasts the time that a command's children otherwise get.
      box.write(
        'server.js',
        `process.on('SIGTERM', () => setTimeout(() => (console.log('clean'), process.exit()), 1800));
        setInterval(() => {}, 1000); console.log('up');`,
      );
      box.write('package.json', JSON.stringify({ scripts: { start: 'node server.js; true' } }));
      const job = box.start(['run', '--signal-descendants', ...options, 'npm', '-s', 'start']);
      await until(() => job.stdout.text.includes('up'));
      job.signal('SIGTERM');
      await job.ended;
      expect(box.processes()).toEqual([]);
      expect((await job.result).stdout).toContain('clean\n');
    },
  );

  testWith('perl', 'setsid').each([
    ['streamtool alone', 1],
    ['the whole group', -1],
  ])('each gets a signal to %s once', async (_, sign) => {
    box.write(
      'count',
      `$SIG{USR1} = sub { $n++; print "got\\n" }; print "up\\n";
      select undef, undef, undef, 0.02 until -e 'done'; print "total $n\\n";`,
    );
    const script = 'perl count & setsid perl count & exec perl count';
    const job = box.start(['run', '--signal-descendants', '--to', 'log', '-c', script]);
    await until(() => job.stdout.text === 'up\n'.repeat(3));
    kill(sign * job.pid, 'SIGUSR1');
    await until(() => job.stdout.text.endsWith('got\n'.repeat(3)));
    box.write('done', '');
    expect(await job.result).toEqual(
      printed(['up', 'got', 'total 1'].map((line) => `${line}\n`.repeat(3)).join('')),
    );
  });

  test('one that ignores the signal is killed after --kill-after', async () => {
    const script = `(trap '' TERM; echo up; exec sleep 99) & wait`;
    const job = box.start(['run', '--signal-descendants', '--kill-after', '200ms', '-c', script]);
    await until(() => job.stdout.text === 'up\n');
    job.signal('SIGTERM');
    expect((await job.result).status).toBe('SIGTERM');
    expect(box.processes()).toEqual([]);
  });

  test('with no signal, a background child is left alone', async () => {
    const line = `streamtool run --signal-descendants -c 'sleep 99 >/dev/null 2>&1 &'`;
    expect(await box.sh(line)).toEqual(printed(''));
    await box.pidOf(/^sleep/);
  });
});
